"""The daily loop of editing a result, by mouse and keys."""

from pathlib import Path

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler

from benchmarks.scenes import blockout
from klee_addon.blender.results import caches, live
from klee_addon.blender.results.recipe import Recipe
from tests.blender.builders import add_box, add_object, boxes_mesh, new_material, select_only
from tests.window import states
from tests.window.scenario import in_window


def volume():
    return round(bpy.data.objects["Union"]["klee_result"]["volume"], 3)


def look_at(user, centre, distance):
    view = user.area().spaces.active.region_3d
    view.view_location, view.view_distance = centre, distance
    view.view_rotation = Euler((1.15, 0, 0.55)).to_quaternion()
    yield from user.wait()


def pixel(user, point):
    region = user.region()
    x, y = location_3d_to_region_2d(region, user.area().spaces.active.region_3d, point)
    return region.x + x, region.y + y


def transform(user, key, amounts):
    """G or S, with the amount for each axis typed in."""
    yield from user.press(key)
    for amount in amounts:
        yield from user.type(str(amount))
        yield from user.press("TAB")
    yield from user.press("RET")


def duplicate(user, axis, amount):
    yield from user.press("D", shift=True)
    yield from user.press(axis)
    yield from user.type(str(amount))
    yield from user.press("RET")


def add_cube(user, half_sizes, x=0, y=0, z=0):
    yield from user.move_to_view()
    yield from user.press("A", shift=True)
    yield from user.type("Mesh Cube")
    yield from user.press("RET")
    yield from transform(user, "S", half_sizes)
    yield from transform(user, "G", (x, y, z))


@in_window
def test_a_two_storey_house(user):
    yield from user.open_sidebar()
    yield from look_at(user, (1, 0, 3), 22)
    yield from add_cube(user, (3, 2, 1.5), z=1.5)
    yield from user.click("Unite Boxes")
    yield from user.click("Edit")
    yield from add_cube(user, (2.75, 1.75, 1.25), z=1.5)
    yield from user.press("X", alt=True)
    storey = 72 - 5.5 * 3.5 * 2.5
    yield from user.wait(lambda: volume() == storey)

    yield from add_cube(user, (0.5, 0.5, 0.5), x=-1.5, y=-2, z=1.75)
    yield from user.click("Cutter")
    yield from user.move_to_view()
    yield from duplicate(user, "X", 3)
    yield from user.press("A")
    yield from duplicate(user, "Z", 3)
    house = 2 * (storey - 0.5)
    yield from user.wait(lambda: volume() == house)
    yield from add_cube(user, (0.5, 0.5, 0.25), z=0.5)  # a step, in the carved room
    yield from add_cube(user, (3.5, 2.5, 0.125), z=6.125)
    house += 0.5 + 8.75
    yield from user.wait(lambda: volume() == house)

    with user.in_view():
        bpy.ops.wm.tool_set_by_id(name="builtin.primitive_cube_add")
    yield from user.drag(pixel(user, (1, 0, 6.25)), pixel(user, (2, 1, 6.25)))
    yield from user.move(*pixel(user, (2, 1, 7)))
    yield from user.click_at(*pixel(user, (2, 1, 7.5)))
    chimney = bpy.context.object.dimensions
    house += chimney.x * chimney.y * chimney.z
    yield from user.wait(lambda: abs(volume() - house) < 0.01)
    with user.in_view():
        bpy.ops.wm.tool_set_by_id(name="builtin.select_box")
    yield from user.screenshot("house-editing", user.area())
    yield from user.click("Finish Editing")
    assert [obj.name for obj in bpy.context.visible_objects] == ["Union"]

    yield from user.move_to_view()
    yield from transform(user, "G", [2])
    yield from add_cube(user, (0.5, 0.5, 1), x=2, y=-2, z=1.25)
    yield from user.click_at(*pixel(user, (2, -2, 4.5)), shift=True)
    yield from user.screenshot("house-door", user.area())
    yield from user.click("Cut")
    assert abs(volume() - (house - 0.5)) < 0.01
    assert bpy.context.object.location.x == 2
    yield from user.screenshot("house")


@in_window
def test_three_hundred_boxes_follow_a_drag(user):
    mesh = boxes_mesh([(0, 0, 0, 1, 1, 1)])
    for low, high in blockout(299):
        add_object(mesh, location=low, scale=high - low)
    box = add_box((0, 0, 90, 1, 1, 91))
    yield from user.run("klee.union")
    yield from user.run("klee.edit_sources")
    select_only(box)
    yield from user.move_to_view()
    yield from user.press("S")
    volumes = set()
    for _ in range(20):  # with no pause between the moves
        yield from user.move(user.pointer[0], user.pointer[1] - 9)
        volumes.add(volume())
    yield from user.press("ESC")
    assert len(volumes) > 10


@in_window
def test_a_large_result_follows_from_its_cache_and_counts_cavities_in_the_pause(user):
    mesh = boxes_mesh([(0, 0, 0, 1, 1, 1)])
    for x in range(600):
        add_object(mesh, location=(3 + x, 0, 0))
    add_box((0, 0, 0, 3, 3, 3))
    add_box((1, 1, 1, 2, 2, 3))["klee_cutter"] = True
    lid = add_box((0, 0, 4, 3, 3, 5))
    yield from user.run("klee.union")
    yield from user.run("klee.edit_sources")
    result = bpy.data.objects["Union"]
    yield from user.wait(lambda: caches.of(Recipe(result)).is_warm)
    select_only(lid)
    yield from user.move_to_view()
    yield from transform(user, "G", (0, 0, -1))
    yield from user.wait(lambda: result["klee_details"].get("cavities") == 1)
    yield from user.press("Z", ctrl=True)
    yield from user.wait(lambda: bpy.data.objects["Union"]["klee_details"].get("cavities") == 0)


@in_window
def test_undo_and_redo_across_what_the_result_did_unasked(user):
    yield from user.enter(states.result)
    yield from user.run("klee.edit_sources")
    yield from add_cube(user, (1, 1, 1), z=5)
    yield from user.wait(lambda: volume() == 11)
    bpy.context.object.data.materials.append(new_material("New"))
    bpy.context.object.data.update()
    bpy.ops.ed.undo_push()
    yield from user.wait(lambda: "New" in bpy.data.objects["Union"].data.materials)
    for _ in range(5):
        yield from user.press("Z", ctrl=True)
    yield from user.wait(lambda: volume() == 3)
    assert "Cube" not in bpy.data.objects
    assert not any(bpy.data.objects["Union"].data.materials)
    for _ in range(5):
        yield from user.press("Z", ctrl=True, shift=True)
    yield from user.wait(lambda: volume() == 11)
    assert "New" in bpy.data.objects["Union"].data.materials


@in_window
def test_options_are_the_results_own_and_undo_takes_them_back(user):
    yield from user.open_sidebar(unfolded=["Options"])
    yield from user.enter(states.result)
    yield from user.click("uvs")
    assert len(bpy.context.object.data.uv_layers) == 1
    yield from user.screenshot("options", user.region("UI"))
    yield from user.move_to_view()
    yield from user.press("Z", ctrl=True)
    assert (bpy.context.object.klee_options.uvs, len(bpy.context.object.data.uv_layers)) == (0, 0)


@in_window
def test_a_hairline_gap_is_closed_by_its_button(user):
    yield from user.open_sidebar()
    yield from user.enter(states.hairline_gap)
    yield from user.click("Close Gaps")
    yield from user.redraw()
    assert len(bpy.context.object.data.vertices) == 8
    assert "Close Gaps" not in user.texts()


# The main button in each state, and something else that the panel must say.
PANEL_TEXTS = {
    states.boxes: ("Unite Boxes", "Order 0"),
    states.result: ("Edit", "3 m³"),
    states.out_of_date: ("Edit", "Out of date"),
    states.scaled: ("Edit", "its volume is 6 m³"),
    states.edited_by_hand: ("Edit", "edited by hand"),
    states.box_beside_a_result: ("Add", 'change "Union"'),
    states.editing: ("Finish Editing", "4 m³"),
    states.editing_a_result_within_a_result: ("Finish Editing", "Union.001"),
    states.editing_a_spoilt_box: ("Finish Editing", "tilted"),
    states.boxes_deleted: ("Unite Boxes", "3 m³"),
    states.result_deleted: ("Unite Boxes", "Restore Boxes"),
}


@in_window
def test_the_panel_suits_each_state(user):
    yield from user.open_sidebar()
    for state, (button, words) in PANEL_TEXTS.items():
        yield from user.enter(state)
        yield from user.wait(lambda: not live.CHECK.is_waiting)
        yield from user.redraw()
        yield from user.screenshot(f"state-{state.__name__}", user.region("UI"))
        texts = user.texts()
        assert (texts[:2], words in " ".join(texts)) == (["Box Tool", button], True), texts


@in_window
def test_a_result_of_format_1_is_appended_and_undone(user):
    file = Path("tests/release/0.1.0/plain.blend").resolve()
    bpy.ops.ed.undo_push()
    with user.in_view():
        bpy.ops.wm.append("EXEC_DEFAULT", True, directory=f"{file}/Object/", filename="Hut")
    for keys, names in (({}, []), ({"shift": True}, ["Hut"])):
        yield from user.wait()
        for _ in range(2):  # converting it is a step of its own
            yield from user.press("Z", ctrl=True, **keys)
        assert [obj.name for obj in bpy.context.visible_objects] == names
