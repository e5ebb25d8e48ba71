"""Picking the face that shows at a point of a result, and painting it."""

import math

import bmesh
import bpy
import numpy as np
import pytest

from klee_addon.blender.results import Result
from klee_addon.core import KleeError
from klee_addon.core.csg import Operation
from tests.blender.builders import add_box, add_collection, add_object, new_material, select_only
from tests.blender.faces.textures import primitive
from tests.blender.outcomes import (
    area_by_material,
    is_out_of_date,
    move,
    pause,
    remarks_on,
    save_and_reload,
    unite,
    world_vertices,
)

UP = (0, 0, 1)


@pytest.fixture
def brick():
    return new_material("Brick")


def assign(result, name, chosen):
    """As Assign does in Edit Mode. `chosen` takes a face's centre in the world, and its normal."""
    material = bpy.data.materials.get(name) or new_material(name)
    select_only(result)
    if not result.data.materials:
        result.data.materials.append(None)
    if name not in result.data.materials:
        result.data.materials.append(material)
    bpy.ops.object.mode_set(mode="EDIT")
    for face in bmesh.from_edit_mesh(result.data).faces:
        if chosen(result.matrix_world @ face.calc_center_median(), face.normal):
            face.material_index = result.data.materials.find(name)
    bpy.ops.object.mode_set(mode="OBJECT")


def tops(_centre, normal):
    return normal.z > 0.9


def painted(obj, name="Gold"):
    """The normals of the object's own faces that have the material."""
    slots = [getattr(slot.material, "name", None) for slot in obj.material_slots] or [None]
    return [f.normal.to_tuple(3) for f in obj.data.polygons if slots[f.material_index] == name]


def pick(result, point, normal):
    return Result.of(result).pick(bpy.context, np.array(point, float), np.array(normal, float))


def test_a_pick_names_the_box_cutter_or_clip_that_makes_the_surface():
    wall, door, clip = (
        add_box((0, 0, 0, 8, 1, 3)),
        add_box((1, -1, 0, 2, 2, 2)),
        add_box((-1, -1, -1, 6, 2, 4)),
    )
    door["klee_cutter"] = clip["klee_clip"] = True
    result = unite()
    move(result, 10, 0, 0)
    for point, normal, *expected in (
        ((13, 0.5, 3), UP, wall, Operation.ADD, 2, 1),
        ((11, 0.5, 1), (1, 0, 0), door, Operation.CUT, 0, 0),
        ((16, 0.5, 1), (1, 0, 0), clip, Operation.CLIP, 0, 1),
    ):
        (found,) = pick(result, point, normal)
        assert [found.object, found.operation, found.axis, found.side] == expected
        assert found.to_world @ [*found.point, 1] == pytest.approx([*point, 1])
    assert pick(result, (13, 0.5, 2), UP) == []


def test_a_pick_goes_through_a_shell_into_a_nested_result():
    room = add_box((0, 0, 0, 4, 4, 3))
    inner = unite(shell=0.5)
    inner.location.z += 1
    inner.rotation_euler.z = math.pi / 2
    select_only(inner, add_box((20, 0, 0, 21, 1, 1)))
    outer = unite()
    x, y, _ = world_vertices(inner).mean(axis=0)
    first, second = pick(outer, (x, y, 1), UP)
    assert (first.object, second.result, second.object) == (inner, inner, room)
    assert (second.axis, second.side, second.box.tolist()) == (2, 0, [[0, 0, 0], [4, 4, 3]])


def test_a_pick_knows_the_boxes_that_act_after_the_shell():
    room, door, table = map(add_box, [(0, 0, 0, 4, 4, 3), (1, -1, 0, 2, 1, 2), (3, 3, 0, 4, 4, 1)])
    door["klee_cutter"] = door["klee_after_shell"] = table["klee_after_shell"] = True
    result = unite(shell=0.5)
    for point, normal, expected in (
        ((1.5, 0.5, 0), UP, room),
        ((1.5, -0.25, 0), UP, door),
        ((1, -0.25, 1), (1, 0, 0), door),
        ((3.5, 3.5, 1), UP, table),
        ((-0.25, -0.25, 3.5), UP, room),
    ):
        assert [each.object for each in pick(result, point, normal)] == [expected]


def test_paint_goes_to_the_boxes_and_outlasts_a_cut(brick):
    wall = add_box((0, 0, 0, 8, 1, 3), material=brick)
    floor = add_box((0, 0, -1, 8, 6, 0), material=new_material("Stone"))
    result = unite()
    assign(result, "Gold", lambda centre, _: centre.z == 3)
    pause()
    assert (painted(wall), painted(floor)) == ([UP], [])
    assert not is_out_of_date(result)
    assert remarks_on(result) == []
    select_only(add_box((1, -1, 0, 2, 2, 4)), result)
    bpy.ops.klee.add_to_result(cut=True)
    assert area_by_material(result)["Gold"] == 7


def test_a_merged_face_paints_each_box_in_it_and_no_other_user_of_their_mesh(brick):
    first = add_box((0, 0, 0, 1, 1, 1), material=brick)
    others = [add_object(first.data, location=(x, 0.5, 0.5)) for x in (1.5, 2.25, 5, 9)]
    others[-1].select_set(False)
    result = unite()
    assign(result, "Gold", lambda centre, normal: tops(centre, normal) and centre.x < 3)
    bpy.ops.klee.update()
    assert [painted(each) for each in (first, *others)] == [[UP], [UP], [UP], [], []]
    assert area_by_material(result)["Gold"] == 2.75


def test_a_script_may_move_a_box_before_the_update(brick):
    box = add_box((0, 0, 0, 1, 1, 1), material=brick)
    result = unite()
    assign(result, "Gold", tops)
    box.location.z, box.scale.x = 7, 3
    bpy.ops.klee.update()
    assert area_by_material(result)["Gold"] == 3


def test_a_box_without_a_material_keeps_none_on_its_other_faces():
    add_box()
    result = unite()
    assign(result, "Gold", tops)
    bpy.ops.klee.update()
    assert area_by_material(result) == {None: 5, "Gold": 1}


def test_a_box_without_a_material_does_not_shift_the_slots(brick):
    add_box((0, 0, 0, 4, 1, 1), material=brick)
    add_box((0, 0, 1, 1, 1, 2), material=new_material("Wood"))
    result = unite()
    select_only(add_box((9, 0, 0, 10, 1, 1)), result)
    bpy.ops.klee.add_to_result()
    assert [getattr(m, "name", None) for m in result.data.materials] == ["Brick", "Wood", None]
    assert area_by_material(result) == {"Brick": 17, "Wood": 5, None: 6}


@pytest.mark.parametrize("cutter_materials", [False, True])
def test_a_cut_face_paints_the_cutter_or_else_the_box_behind(brick, cutter_materials):
    wall, door = add_box((0, 0, 0, 8, 1, 3), material=brick), add_box((1, -1, -1, 2, 2, 2))
    door["klee_cutter"] = True
    result = unite(cutter_materials=cutter_materials)
    assign(result, "Gold", lambda centre, _: centre.x == 1)
    bpy.ops.klee.update()
    expected = ([], [(-1, 0, 0)]) if cutter_materials else ([(1, 0, 0)], [])
    assert (painted(wall), painted(door)) == expected


def test_a_hidden_twin_does_not_take_the_paint_away(brick):
    for _ in range(2):
        add_box((0, 0, 0, 1, 1, 1), material=brick)
    add_box((5, 0, 0, 9, 4, 4), material=new_material("Gold"))
    result = unite()
    assign(result, "Gold", tops)
    bpy.ops.klee.update()
    assert area_by_material(result) == {"Brick": 5, "Gold": 97}


def test_through_a_shell_and_a_nested_result_only_the_boxes_that_show(brick):
    rooms = [add_box((x, 0, 0, x + 4, 4, 3), material=brick) for x in (0, 4)]
    inner = unite(shell=0.5)
    select_only(inner, add_box((3.5, 0, 0, 4.5, 4, 3), material=brick))
    outer = unite()
    assign(outer, "Gold", lambda centre, _: centre.z == 0 and centre.x < 4)
    bpy.ops.klee.update()
    assert [painted(room) for room in rooms] == [[(0, 0, -1)], []]
    assert area_by_material(outer)["Gold"] == 3.5 * 4 + 4.5 * 5


def test_one_instance_of_a_collection(brick):
    pieces = add_collection(in_scene=False)
    piece = add_box(material=brick, collection=pieces)
    for x in (0, 5):
        add_object(None, instance_type="COLLECTION", instance_collection=pieces, location=(x, 0, 0))
    result = unite()
    assign(result, "Gold", lambda centre, _: centre.x < 2 and centre.z > 0.1)
    bpy.ops.klee.update()
    assert (painted(piece), area_by_material(result)) == ([], {"Brick": 7, "Gold": 5})
    assert (
        len([each for each in bpy.data.collections if each.name.startswith(pieces.name + ".")]) == 1
    )


def test_modifiers_triangles_and_joined_meshes(brick):
    row = add_box(material=brick)
    row.modifiers.new("Array", "ARRAY").count = 3
    row.modifiers.new("Triangulate", "TRIANGULATE")
    ramp = primitive("cone", brick, vertices=5, location=(9, 0, 0))
    tilted = add_box((4, 0, 0, 5, 1, 1), material=brick, rotation_euler=(0, 0, 0.4))
    result = unite(non_boxes="JOIN")
    assign(result, "Gold", lambda _, normal: normal.z < -0.9)
    expected = area_by_material(result)
    bpy.ops.klee.update()
    assert [painted(each) for each in (row, ramp, tilted)] == [[(0, 0, -1)]] * 3
    assert area_by_material(result) == pytest.approx(expected)


def test_a_duplicate_is_painted_alone(brick):
    box = add_box(material=brick)
    original = unite()
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    assign(copy, "Gold", tops)
    bpy.ops.klee.update()
    select_only(original)
    bpy.ops.klee.update()
    assert (painted(box), painted(original), painted(copy)) == ([], [], [UP])


def test_paint_that_was_saved_before_it_reached_the_boxes(brick, tmp_path):
    add_box(material=brick)
    assign(unite(), "Gold", tops)
    save_and_reload(tmp_path)
    bpy.ops.klee.update()
    assert painted(bpy.data.objects["Box"]) == [UP]


def test_a_result_that_release_0_2_0_built(brick):
    box = add_box(material=brick)
    add_box((2, 0, 0, 3, 1, 1), material=new_material("Wood"))
    result = unite()
    result.data.attributes.remove(result.data.attributes[".klee_material"])
    assign(result, "Gold", tops)
    bpy.ops.klee.update()
    assert painted(box) == [UP]


def test_moving_slots_paints_nothing_and_a_replaced_material_stays(brick):
    boxes = (
        add_box((0, 0, 0, 2, 1, 1), material=brick),
        add_box((3, 0, 0, 4, 1, 1), material=new_material("Wood")),
    )
    result = unite()
    bpy.ops.object.material_slot_move(direction="DOWN")
    bpy.ops.klee.update()
    assert area_by_material(result) == {"Brick": 10, "Wood": 6}
    result.data.materials[0] = new_material("Marble")
    assign(result, "Marble", tops)
    bpy.ops.klee.update()
    assert area_by_material(result) == {"Marble": 11, "Wood": 5}
    assert painted(boxes[1], "Brick") == [UP]


def test_paint_that_no_box_can_take_is_a_hand_edit(brick):
    box = add_box(material=brick)
    result = unite(materials=False)
    assign(result, "Gold", tops)
    pause()
    assert "Keep Materials" in " ".join(remarks_on(result))
    with pytest.raises(RuntimeError, match="by hand"):
        bpy.ops.klee.update()
    assert (painted(box), painted(result)) == ([], [UP])


def test_painting_at_a_point(brick):
    box = add_box(material=brick)
    result, gold = Result.of(unite()), new_material("Gold")
    with pytest.raises(KleeError, match="No box has a face there"):
        result.paint(bpy.context, np.array((0.5, 0.5, 3)), np.array(UP), gold)
    result.paint(bpy.context, np.array((0.5, 0.5, 1)), np.array(UP), gold)
    assert painted(box) == [UP]
