"""The Box tool, by mouse."""

import random
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from unittest import mock

import bpy
import numpy as np
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d
from mathutils import Euler, Matrix
from mathutils.bvhtree import BVHTree

from klee_addon.blender.box_tool.operators import KLEE_OT_select_box
from tests.blender.builders import add_box, add_boxes, select_only
from tests.blender.outcomes import (
    area_by_material,
    snapshot,
    solid_volume,
    unite,
    world_bounds,
    world_vertices,
)
from tests.window import tutorial
from tests.window.hand import Hand
from tests.window.scenario import in_window

WALL = (-2, 0, 0, 2, 0.3, 3)  # 3.6 in volume, and its back is off the grid
WINDOW = (-1, 0, 1, 0, 0.3, 2)


def volume(name="Union"):
    return round(bpy.data.objects[name]["klee_result"]["volume"], 4)


def wall():
    add_box(WALL, "Wall")
    return unite(cutter_materials=True)


def wall_with_window():
    add_box(WINDOW, "Window")["klee_cutter"] = True
    return wall()


def start(user, state, **view):
    hand = Hand(user)
    yield from hand.shrink_view()
    with user.in_view():
        state()
        bpy.ops.ed.undo_push()
    yield from hand.take_tool()
    yield from hand.look(**{"at": (0, 0, 1.5), "tilt": 1.15, "distance": 8} | view)
    return hand


def cut_door(hand, x=0.5):
    """It takes 0.6 from the wall."""
    yield from hand.draw((x + 0.03, 0, 0.04), (x + 0.97, 0, 2.03), (0, 0.8, 0))


def visible_points(user, result, count):
    """Random pixels that show the result, each with the box whose face it is, by brute force."""
    boxes = [obj for obj in bpy.data.objects if obj.type == "MESH" and obj != result]
    boxes.sort(key=lambda obj: obj.get("klee_order", 0))
    bounds = np.array([world_bounds(obj) for obj in boxes]).reshape(-1, 2, 3)
    cuts = np.array([bool(obj.get("klee_cutter")) for obj in boxes])
    faces = [face.vertices[:] for face in result.data.polygons]
    tree = BVHTree.FromPolygons(world_vertices(result).tolist(), faces)
    region, view, rng = user.region(), Hand(user).view, random.Random(1)
    while count:
        pixel = rng.randrange(60, region.width - 60), rng.randrange(60, region.height - 60)
        ray = [to(region, view, pixel) for to in (region_2d_to_origin_3d, region_2d_to_vector_3d)]
        point, normal, *_ = tree.ray_cast(*ray)
        if point is not None:
            sides = np.array([point - 1e-4 * normal, point + 1e-4 * normal])[:, None]
            has_solid, has_air = ((bounds[:, 0] < sides) & (sides < bounds[:, 1])).all(axis=2)
            (rows,) = np.nonzero((has_solid != has_air) & (has_air == cuts))
            yield (region.x + pixel[0], region.y + pixel[1]), boxes[rows[-1]].name
            count -= 1


def selected():
    return [obj.name for obj in bpy.context.view_layer.objects.selected]


def click_visible_points(user, count, button="LEFTMOUSE"):
    """To save frames, ten clicks are sent at a time, and the selection is noted after each."""

    def noting(operator, context):
        outcome = execute(operator, context)
        noted.append(selected())
        return outcome

    clicks = list(visible_points(user, bpy.data.objects["Union"], count))
    assert len({name for _, name in clicks}) > 1
    execute = KLEE_OT_select_box.execute
    with mock.patch.object(KLEE_OT_select_box, "execute", noting):
        for first in range(0, count, 10):
            noted, some = [], clicks[first : first + 10]
            steps = [(user.move(*pixel), user.press(button)) for pixel, _ in some]
            yield from Hand(user).at_once(*chain(*steps))
            assert noted == [[name] for _, name in some]
            assert selected() == noted[-1]


@contextmanager
def keymap(name, **preferences):
    def activate(name, **preferences):
        (folder,) = (Path(each) for each in bpy.utils.preset_paths("keyconfig"))
        bpy.utils.keyconfig_set(str(folder / f"{name}.py"))
        for key, value in preferences.items():
            setattr(bpy.context.window_manager.keyconfigs.active.preferences, key, value)

    activate(name, **preferences)
    try:
        yield
    finally:
        activate("Blender", select_mouse="LEFT")


@in_window
def test_a_house_is_built_from_nothing_and_every_click_selects_the_box_that_is_seen(user):
    yield from user.open_sidebar()
    yield from user.click("Box Tool")
    yield from Hand(user).shrink_view()
    yield from tutorial.build_house(Hand(user))
    house = bpy.data.objects["Union"]
    assert house["klee_result"]["volume"] == round(solid_volume(house), 6) == tutorial.VOLUME
    areas = area_by_material(house)
    assert set(areas) == {"Plaster", "Tiles"}
    assert areas["Tiles"] == (2.75 + 2.5) * 3.5 + 2 * 1.5 * 0.75 + (1.5 + 2 * 0.75) * 0.25
    yield from click_visible_points(user, 100)


@in_window
def test_the_result_follows_each_gesture_and_cancelling_leaves_no_trace(user):
    hand = yield from start(user, wall_with_window)
    for key in ("ESC", "RIGHTMOUSE"):
        before = snapshot()
        if key == "ESC":
            yield from hand.drag((0.5, 0, 0), (1.5, 0, 2))
            for y, expected in ((-1, 5.3), (0.8, 2.7)):
                yield from hand.move_to((1.5, y, 2))
                yield from user.wait(lambda expected=expected: volume() == expected)
        else:
            yield from hand.hold((2, 0.15, 1), (3, 0.15, 1), shift=True)
            yield from user.wait(lambda: volume() == 4.2)
        yield from user.press(key)
        yield from user.release("LEFT_SHIFT")
        assert (user.is_busy(), volume()) == (False, 3.3)
        assert snapshot() == before
    yield from hand.click((-0.5, 0.15, 1))
    yield from hand.hold((-0.3, 0, 1.3), (2.2, 0, 1.3))
    yield from user.wait(lambda: volume() == 3.45)
    yield from user.press("ESC")
    assert volume() == 3.3
    assert np.allclose(world_bounds(bpy.data.objects["Window"]), WINDOW)


@in_window
def test_each_gesture_is_one_undo_step_and_can_be_adjusted(user):
    def adjust(**settings):
        for name, value in settings.items():
            setattr(bpy.context.window_manager.operators[-1].properties, name, value)
        with user.in_view():
            bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
        yield from user.wait()

    hand = yield from start(user, wall)
    yield from cut_door(hand)
    yield from adjust(high=(1.5, 0.3, 1))
    assert volume() == 3.3
    yield from user.press("F9")
    yield from user.press("ESC")
    assert "New Result" in user.texts()
    yield from hand.click((-1, 0, 1))
    handle = np.add(hand.pixel((0, 0.15, 3)), (0, 22))
    yield from user.move(*handle)
    yield from user.wait()
    yield from user.drag(handle, handle + hand.pixel((0, 0.15, 3.5)) - hand.pixel((0, 0.15, 3)))
    assert volume() == 3.9
    yield from adjust(distance=1)
    assert volume() == 4.5
    yield from hand.click((0.5, 0.15, 0.5))
    yield from hand.drag((1.1, 0, 0.8), (1.1, 0, 0.3))  # well clear of the handles
    assert volume() == 4.65
    for expected in (4.5, 4.5, 3.3, 3.3, 3.6):
        yield from user.press("Z", ctrl=True)
        assert volume() == expected
    assert len(bpy.data.objects["Union"].data.vertices) == 8


@in_window
def test_sizes_are_typed_in_the_scenes_units_and_the_view_turns_meanwhile(user):
    hand = yield from start(user, wall)
    bpy.context.scene.unit_settings.length_unit = "CENTIMETERS"
    yield from hand.drag((0, 0, 1), (1, 0, 2))
    yield from hand.move_to((1, -1, 2))
    turn, (x, y) = hand.view.view_rotation.copy(), user.pointer
    yield from user.hold("MIDDLEMOUSE")
    yield from user.move(x + 150, y)
    yield from user.release("MIDDLEMOUSE")
    yield from user.move(x + 151, y)
    assert hand.view.view_rotation != turn
    yield from user.wait(lambda: volume() == 4.6)
    yield from hand.at_once(
        user.type("40"), user.press("TAB"), user.type("1.1mx"), user.press("RET")
    )
    assert user.is_busy()
    yield from user.press("BACK_SPACE")
    yield from user.press("RET")
    assert np.allclose(world_bounds(bpy.data.objects["Box"]), (0, -0.4, 1, 1.1, 0, 2))


@in_window
def test_in_a_local_and_orthographic_view_what_is_not_shown_is_not_in_the_way(user):
    def state():
        screen = add_box((-5, -2, 0, 5, -1, 5), "Screen")
        screen.select_set(False)
        wall()
        bpy.ops.view3d.localview(frame_selected=False)

    hand = yield from start(user, state, tilt=np.pi / 2, turn=0, ortho=True)
    yield from hand.draw((0.52, 0, 0.02), (1.48, 0, 2), (0, 0, -0.6))  # down is in
    assert volume() == 3
    yield from hand.drag((2.52, 0, 0.02), (3.48, 0, 2))
    yield from hand.move_to((3.48, 0, 2.5))
    yield from user.wait(lambda: volume() == 4)
    yield from hand.click()
    assert np.allclose(world_bounds(bpy.data.objects["Box"]), (2.5, -0.5, 0, 3.5, 0, 2))
    yield from hand.click((3, -0.5, 1))
    assert bpy.context.object.name == "Box"
    assert bpy.context.object.visible_get(viewport=user.area().spaces.active)
    assert bpy.data.objects["Wall"].visible_get(viewport=user.area().spaces.active)
    yield from user.run("view3d.localview")


@in_window
def test_a_door_is_cut_in_a_shelled_room_within_a_turned_and_scaled_result(user):
    placed = Matrix.LocRotScale((30, -20, 4), Euler((0, 0, 0.5)), None)

    def state():
        add_boxes([(-1, 0.15, 0.15, 1, 2, 1.5)], name="Room")
        unite(shell=0.15).name = "Rooms"
        add_box((1.15, 0, 0, 1.5, 1, 0.5), "Porch")
        house = unite()
        house.matrix_basis = placed @ Matrix.Scale(2, 4) @ house.matrix_basis

    hand = yield from start(user, state)
    hand.matrix, house = placed, bpy.data.objects["Union"]
    yield from hand.look(at=(0, 0, 1.5), tilt=1.15, distance=10)
    before = solid_volume(house)
    yield from hand.draw((0.53, 0, 0.33), (1.47, 0, 2.03), (0, 0.8, 0))
    assert round(before - solid_volume(house), 4) == 0.51
    yield from hand.click((-1, 0, 2))
    assert bpy.context.object.name == "Room"
    yield from hand.drag((-1, 1, 3.3), (-1, 1, 4.03), shift=True)
    assert round(world_bounds(house)[5], 4) == 4 + 4


@in_window
def test_the_industry_compatible_keymap(user):
    with keymap("Industry_Compatible"):
        hand = yield from start(user, wall_with_window)
        yield from hand.drag((0.5, 0, 0), (1.5, 0, 2))
        yield from hand.move_to((1.5, 0.8, 2))
        turn, (x, y) = hand.view.view_rotation.copy(), user.pointer
        yield from user.hold("LEFTMOUSE", alt=True)
        yield from user.move(x + 20, y, alt=True)
        yield from user.release("LEFTMOUSE", alt=True)
        assert hand.view.view_rotation != turn
        assert user.is_busy()
        yield from hand.click()
        assert volume() == 2.7
        yield from hand.take_tool("builtin.select_box")
        yield from click_visible_points(user, 10)


@in_window
def test_blenders_own_tools_select_the_box_that_is_seen(user):
    def state():
        add_box((-2, 0.5, 0, 2, 0.8, 3), "Behind")
        add_box((-1.5, 0.1, 0.5, 1.5, 0.2, 0.9), "Within")
        add_box((-1, -1, 0, 1, 0, 0.75), "Step")
        wall_with_window()
        bpy.ops.klee.edit_sources()
        select_only()

    hand = yield from start(user, state)
    for tool in ("builtin.select_box", "builtin.select"):
        yield from hand.take_tool(tool)
        yield from click_visible_points(user, 10)
    yield from hand.click((1.5, 0, 2))
    yield from hand.click((0, -1, 0.4), shift=True)
    assert set(selected()) == {"Wall", "Step"}
    yield from hand.drag((1.5, 0, 2), (1.5, 0, 3))  # the Tweak tool still moves them
    assert world_bounds(bpy.data.objects["Step"])[2] > 0.5
    yield from user.press("Z", ctrl=True)
    with keymap("Blender", select_mouse="RIGHT"):
        yield from hand.take_tool("builtin.select_box")
        select_only()
        yield from click_visible_points(user, 10, "RIGHTMOUSE")


@in_window
def test_a_material_is_picked_up_and_painted_with(user):
    def state():
        add_box((2, 0, 0, 3, 1, 1), "Sample", material=bpy.data.materials.new("Brick"))
        wall()

    hand = yield from start(user, state)
    yield from hand.click((2.5, 0, 0.5), ctrl=True, shift=True)
    yield from hand.click((0, 0, 1), ctrl=True)
    assert area_by_material(bpy.data.objects["Union"])["Brick"] > 12 + 5
    yield from user.press("Z", ctrl=True)
    assert area_by_material(bpy.data.objects["Union"])["Brick"] < 6
