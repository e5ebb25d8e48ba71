"""Between Edit and Finish, and adding boxes to a result."""

import bpy
import pytest

from tests.blender.builders import UNIT, add_box, add_boxes, add_collection, add_object, select_only
from tests.blender.outcomes import (
    is_out_of_date,
    move,
    pause,
    rendered,
    save_and_reload,
    shown,
    solid_volume,
    unite,
    world_bounds,
)

NEXT = (1, 0, 0, 2, 1, 1)
each_way = pytest.mark.parametrize(
    "options",
    [{}, {"sources": "KEEP"}, {"collection": "Walls"}, {"sources": "KEEP", "collection": "Walls"}],
    ids=["hidden", "kept", "named", "named and kept"],
)


def looks(objects):
    return [(obj.visible_get(), obj.hide_render, obj.display_type) for obj in objects]


@each_way
def test_editing_after_a_reload(options, tmp_path):
    add_boxes([UNIT, NEXT], collection=add_collection("Walls"))[0].display_type = "SOLID"
    unite(**options)
    save_and_reload(tmp_path)
    result, *boxes = (bpy.data.objects[name] for name in ("Union", "Box", "Box.001"))
    before = looks(boxes)
    bpy.ops.klee.edit_sources()
    assert set(bpy.context.selected_objects) == set(boxes)
    assert looks(boxes) == [(True, True, "WIRE")] * 2
    assert not is_out_of_date(result)
    move(boxes[1], -0.5, 0, 0)
    bpy.ops.klee.finish_editing()
    assert solid_volume(result) == pytest.approx(1.5)
    assert bpy.context.selected_objects == [result] == [bpy.context.object]
    assert looks(boxes) == before
    assert not is_out_of_date(result)


@each_way
def test_whatever_is_added_joins_and_the_result_follows(options):
    bystander = add_box((9, 9, 9, 10, 10, 10), name="Bystander")
    first, second = add_boxes([UNIT, NEXT], collection=add_collection("Walls"))
    select_only(first, second)
    result = unite(**options)
    bpy.ops.klee.edit_sources()
    select_only(second)
    bpy.ops.object.duplicate()
    move(bpy.context.object, 1, 0, 0)
    bpy.ops.object.light_add()
    bpy.ops.mesh.primitive_cube_add(size=1, location=(3.5, 0.5, 0.5))
    assert bpy.ops.klee.add_sources() == {"FINISHED"}
    pause()
    assert (world_bounds(result), rendered()) == ([0, 0, 0, 4, 1, 1], {"Union", "Bystander"})
    select_only(first)
    bpy.ops.klee.remove_sources()
    bpy.ops.klee.finish_editing()
    bpy.ops.klee.update()
    assert (world_bounds(result), solid_volume(result)) == ([1, 0, 0, 4, 1, 1], pytest.approx(3))
    kept = {"Box.001", "Box.002", "Cube"} if "sources" in options else set()
    assert shown() == {"Box", "Bystander", "Point", "Union"} | kept
    assert looks([first, bystander]) == [(True, False, "TEXTURED")] * 2


def test_a_plane_added_while_editing_stays_in_sight_where_it_is():
    add_box()
    move(unite(non_boxes="JOIN"), 0, 5, 0)
    bpy.ops.klee.edit_sources()
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.klee.finish_editing()
    assert shown() == rendered() == {"Union", "Plane"}
    assert world_bounds(bpy.data.objects["Plane"]) == [-1, -1, 0, 1, 1, 0]


def test_a_box_added_while_editing_comes_last_but_one_that_a_script_adds_keeps_its_order():
    old = add_box((1, 1, 1, 2, 2, 2), name="Old")
    select_only(add_box((0, 0, 0, 5, 5, 3)), room := add_box((1, 1, 1, 4, 4, 4)))
    room["klee_cutter"], room["klee_order"] = True, 4
    result = unite()
    bpy.ops.klee.edit_sources()
    step = add_box((3, 3, 1, 4, 4, 2))
    select_only(old)
    bpy.ops.klee.add_sources()
    bpy.ops.klee.finish_editing()
    assert (step["klee_order"], old.get("klee_order")) == (5, None)
    assert solid_volume(result) == pytest.approx(75 - 18 + 1)


@pytest.mark.parametrize("operator", ["toggle_cutters", "earlier"])
def test_a_change_of_role_or_order_puts_the_result_out_of_date(operator):
    add_box((0, 0, 0, 3, 1, 1))
    cutter = add_box(NEXT)
    cutter["klee_cutter"] = True
    result = unite(sources="KEEP")
    select_only(cutter)
    getattr(bpy.ops.klee, operator)()
    pause()
    assert is_out_of_date(result)


def test_one_operator_switches_between_adding_and_cutting():
    boxes = add_boxes([UNIT, NEXT])
    boxes[0]["klee_cutter"] = True
    for expected in (True, None):
        bpy.ops.klee.toggle_cutters()
        assert [box.get("klee_cutter") for box in boxes] == [expected] * 2


@pytest.mark.parametrize("fate", ["HIDE", "KEEP"])
@pytest.mark.parametrize(("cut", "volume"), [(False, 11), (True, 7)])
def test_boxes_are_added_to_a_moved_result_in_one_step(cut, volume, fate):
    add_box((0, 0, 0, 3, 1, 3))
    result = unite(sources=fate)
    move(result, 20, 0, 0)
    door = add_box((21, -1, 0, 22, 1, 2))
    bpy.ops.klee.add_to_result(cut=cut)
    for _ in ("added", "updated"):
        assert solid_volume(result) == pytest.approx(volume)
        assert (bpy.context.selected_objects, door.visible_get()) == ([result], False)
        bpy.ops.klee.update()
    bpy.ops.klee.edit_sources()
    assert world_bounds(door) == [21, -1, 0, 22, 1, 2]


def test_a_result_cannot_become_a_source_of_its_own_source():
    add_box()
    inner = unite()
    outer = unite(sources="KEEP")
    select_only(inner)
    bpy.ops.klee.edit_sources()
    outer.select_set(True)
    with pytest.raises(RuntimeError, match="not yet in the result"):
        bpy.ops.klee.add_sources()


def test_a_result_within_a_result_is_edited_from_there():
    add_box()
    inner = unite()
    add_box(NEXT)
    outer = unite()
    move(outer, 0, 5, 0)
    bpy.ops.klee.edit_sources()
    select_only(inner)
    bpy.ops.klee.edit_sources()
    add_box((0, 5, 1, 1, 6, 2))
    for _ in (inner, outer):
        bpy.ops.klee.finish_editing()
    assert (world_bounds(inner), world_bounds(outer)) == ([0, 5, 0, 1, 6, 2], [0, 5, 0, 2, 6, 2])
    assert shown() == {outer.name}


def test_the_child_of_a_removed_box_stays_in_the_result():
    parent = add_box(UNIT)
    add_box((0.5, -0.5, -0.5, 1.5, 0.5, 0.5), parent=parent)
    result = unite()
    move(result, 0, 5, 0)
    bpy.ops.klee.edit_sources()
    select_only(parent)
    bpy.ops.klee.remove_sources()
    bpy.ops.klee.finish_editing()
    assert (world_bounds(parent), world_bounds(result)) == ([0, 5, 0, 1, 6, 1], [1, 5, 0, 2, 6, 1])


def test_editing_can_be_finished_even_if_a_source_is_spoilt(capfd):
    box = add_box()
    result = unite()
    bpy.ops.klee.edit_sources()
    box.rotation_euler.z = 0.3
    bpy.ops.klee.finish_editing()
    assert "was not updated" in capfd.readouterr().out
    assert is_out_of_date(result)
    assert bpy.context.visible_objects == [result]


def test_the_boxes_join_the_local_view():
    box = add_box()
    add_object(None).select_set(False)
    unite()
    area = next(each for each in bpy.context.screen.areas if each.type == "VIEW_3D")
    with bpy.context.temp_override(area=area, region=area.regions[-1]):
        bpy.ops.view3d.localview(frame_selected=False)
        bpy.ops.klee.edit_sources()
        assert set(bpy.context.visible_objects) == {box, bpy.data.objects["Union"]}
