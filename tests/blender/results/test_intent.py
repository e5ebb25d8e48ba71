"""Ordinary steps that must not lose work or change the wrong thing. `test_stateful` mixes them."""

import bpy
import pytest

from klee_addon.blender.results import Result
from klee_addon.cli import main
from tests.blender.builders import add_box, add_boxes, add_collection, new_material, select_only
from tests.blender.outcomes import (
    area_by_material,
    is_out_of_date,
    move,
    pause,
    remarks_on,
    shown,
    solid_volume,
    unite,
    world_bounds,
)

WALL, FLOOR, WINDOW = (0, 0, 0, 8, 1, 3), (0, 0, -1, 8, 6, 0), (1, -1, 1, 2, 2, 2)
ROOM, DOOR = (0, 0, 0, 6, 6, 3), (2, -2, 0, 3, 1, 2)
WALLS = 8 * 8 * 5 - 108  # the room with a Shell of 1


def add_cutter(box, name="Window", **properties):
    cutter = add_box(box, name, **properties)
    cutter["klee_cutter"] = True
    return cutter


def fault():
    pause()
    return Result.status(bpy.context).order_fault


def move_to(obj, collection):
    (old,) = obj.users_collection
    collection.objects.link(obj)
    old.objects.unlink(obj)
    pause()


@pytest.mark.parametrize("to_top", [False, True])
def test_boxes_follow_their_result_and_outlive_the_old_collection(to_top):
    old = add_collection("Blockout")
    add_box(WALL, collection=old)
    unite()
    add_box(FLOOR, collection=old)
    house = unite()
    move_to(house, bpy.context.scene.collection if to_top else add_collection("Final"))
    bpy.data.batch_remove([*old.all_objects, *old.children_recursive, old])
    move(bpy.data.objects["Box"], 0, 5, 0)
    bpy.ops.klee.update()
    assert (solid_volume(house), len(Result.of(house).boxes())) == (pytest.approx(72), 2)


@pytest.mark.parametrize("sources", ["HIDE", "KEEP"])
@pytest.mark.parametrize("how", ["exclude", "hide_viewport", "disable", "hide_select"])
def test_edit_shows_boxes_whose_collection_is_hidden(sources, how):
    walls = add_collection("Walls")
    boxes = {add_box(WALL, collection=walls), add_box(FLOOR)}
    unite(sources=sources, from_window=True)
    if how in ("exclude", "hide_viewport"):
        setattr(bpy.context.view_layer.layer_collection.children["Walls"], how, True)
    else:
        setattr(walls, how.replace("disable", "hide_viewport"), True)
    before = shown(), len(bpy.data.collections)
    bpy.ops.klee.edit_sources()
    assert set(bpy.context.selected_objects) == boxes
    bpy.ops.klee.finish_editing()
    assert (shown(), len(bpy.data.collections)) == before


@pytest.mark.parametrize("during_edit", [False, True])
def test_a_result_without_solid_boxes_takes_its_mesh_as_the_first(during_edit):
    room, _ = add_box(ROOM), add_cutter((0, 0, 0, 6, 3, 3))
    result = unite(shell=1)
    before = solid_volume(result)
    move(result, 10, 0, 0)
    if during_edit:
        bpy.ops.klee.edit_sources()
    bpy.data.objects.remove(room)
    pause()
    step = add_box((10, 0, 9, 11, 1, 10))
    if during_edit:
        step["klee_after_shell"] = True
        bpy.ops.klee.finish_editing()
    else:
        select_only(step, result)
        bpy.ops.klee.add_to_result(after_shell=True)
    assert (solid_volume(result), shown()) == (pytest.approx(before + 1), {"Union"})


@pytest.mark.parametrize("when", ["in the same Edit", "in another Edit", "after Finish"])
def test_a_pasted_box_comes_alone(when, tmp_path):
    bpy.context.preferences.filepaths.temporary_directory = str(tmp_path)
    add_box((0, 0, 9, 1, 1, 10))
    barn = unite()
    select_only(add_box(FLOOR), wall := add_box(WALL, "Wall"))
    move(house := unite(), 0, 20, 0)
    bpy.ops.klee.edit_sources()
    select_only(wall)
    bpy.ops.view3d.copybuffer()
    if when == "after Finish":
        bpy.ops.klee.finish_editing()
    elif when == "in another Edit":
        select_only(barn)
        bpy.ops.klee.edit_sources()
    before = set(bpy.data.objects), len(bpy.data.collections)
    bpy.ops.view3d.pastebuffer()
    pause()
    (pasted,) = set(bpy.data.objects) - before[0]
    assert (bpy.context.selected_objects, len(bpy.data.collections)) == ([pasted], before[1])
    assert world_bounds(pasted) == [0, 20, 0, 8, 21, 3]
    owners = [each for each in (house, barn) if pasted in Result.of(each).boxes()]
    assert owners == {"in the same Edit": [house], "in another Edit": [barn]}.get(when, [])
    assert pasted.hide_render == bool(owners)


def test_a_pasted_result_still_brings_its_boxes(tmp_path):
    bpy.context.preferences.filepaths.temporary_directory = str(tmp_path)
    add_boxes([WALL, FLOOR])
    unite()
    bpy.ops.view3d.copybuffer()
    bpy.ops.view3d.pastebuffer()
    select_only(bpy.data.objects["Union.001"])
    bpy.ops.klee.edit_sources()
    pause()
    assert {obj.name for obj in bpy.context.selected_objects} == {"Box.002", "Box.003"}


@pytest.mark.parametrize(
    ("later", "is_reported"),
    [
        pytest.param((0, 1.5, 0, 8, 1.75, 3), True, id="a second wall across the window"),
        pytest.param((0, -1, 0, 8, 2, 3), True, id="a block around it"),
        pytest.param((1, 0, 1, 2, 0.1, 2), False, id="a pane in it"),
        pytest.param((1, 0, 1, 2, 2, 1.1), False, id="a sill in it"),
        pytest.param((0, 2, 0, 8, 3, 3), False, id="a wall that touches it"),
    ],
)
def test_a_later_solid_that_fills_a_cutter_is_named(later, is_reported):
    add_box(WALL)
    window = add_cutter(WINDOW)
    add_box(later, "Later")["klee_order"] = 3
    unite()
    assert ('"Window" cannot cut "Later"' in fault()) == is_reported
    bpy.ops.klee.fix_order()
    assert (fault(), window.get("klee_order", 0)) == ("", 3 * is_reported)


@pytest.mark.parametrize("sources", ["HIDE", "KEEP"])
def test_joining_a_cutter_to_a_wall_is_named_and_put_right(sources):
    window, wall, _ = add_cutter(WINDOW), add_box(WALL, "Wall"), add_box(FLOOR)
    result = unite(sources=sources)
    bpy.ops.klee.edit_sources()
    select_only(window, wall)
    bpy.ops.object.join()
    assert '"Window" the role and order of "Wall"' in fault()
    assert solid_volume(result) == pytest.approx(74)
    bpy.ops.klee.fix_order()
    assert fault() == ""
    bpy.ops.klee.finish_editing()
    assert world_bounds(bpy.data.objects["Window"]) == pytest.approx(WINDOW)
    assert solid_volume(result) == pytest.approx(71)


def test_a_door_a_round_window_and_a_room_in_one_shelled_result():
    add_box(ROOM, material=new_material("Stone"))
    result = unite(shell=1, non_boxes="JOIN", cutter_materials=True)
    door = add_box(DOOR, material=new_material("Frame"))
    bpy.ops.klee.add_to_result(cut=True, after_shell=True)
    assert (solid_volume(result), area_by_material(result)["Frame"]) == (WALLS - 2, 6)
    bpy.ops.mesh.primitive_cylinder_add(vertices=4, radius=1, depth=3, location=(3, 3, 3.5))
    result.select_set(True)
    bpy.ops.klee.add_to_result(cut=True, after_shell=True)
    assert solid_volume(result) == pytest.approx(WALLS - 2 - 2, rel=1e-5)
    bpy.ops.klee.edit_sources()
    select_only(door)
    bpy.ops.klee.toggle_rooms()
    pause()
    assert "Frame" in area_by_material(result)
    assert solid_volume(result) > WALLS - 2


def test_a_non_box_before_the_shell_is_still_refused_by_name():
    add_box(ROOM, "Tilted", rotation_euler=(0.3, 0, 0))
    add_cutter(DOOR)["klee_after_shell"] = True
    with pytest.raises(RuntimeError, match=r"Grow and Shell take only boxes.*Tilted"):
        unite(shell=1, non_boxes="JOIN")


def test_measure_colliders_and_the_command_line_see_the_door(tmp_path, capfd):
    add_box(ROOM)
    add_cutter(DOOR)["klee_after_shell"] = True
    bpy.ops.klee.measure(shell=1)
    assert bpy.context.scene["klee_result"]["volume"] == WALLS - 2
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    result = unite(shell=1)
    assert (result["klee_result"]["boxes"], is_out_of_date(result), remarks_on(result)) == (
        1,
        0,
        [],
    )
    bpy.ops.klee.colliders()
    colliders = [obj for obj in bpy.data.objects if obj.get("klee_collider")]
    assert sum(map(solid_volume, colliders)) == pytest.approx(WALLS - 2)
    capfd.readouterr()
    assert main(["volume", str(tmp_path / "a.blend"), "--shell", "1"]) == 0
    assert str(WALLS - 2) in capfd.readouterr().out


def test_unite_as_new_keeps_box_uvs_unless_told_otherwise():
    add_box(ROOM)
    inner = unite(uvs=True, uv_size=2, sources="KEEP")
    assert unite(sources="KEEP").klee_options.uv_size == 2
    assert len(bpy.context.object.data.uv_layers) == 1
    select_only(inner)
    assert not unite(uvs=False).klee_options.uvs
