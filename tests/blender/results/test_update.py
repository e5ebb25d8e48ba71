import math

import bpy
import pytest
from mathutils import Matrix

from klee_addon.blender.panel import remarks_on
from klee_addon.blender.results.recipe import Recipe
from tests.blender.builders import UNIT, add_box, add_boxes, add_object, new_material, select_only
from tests.blender.outcomes import (
    area_by_material,
    is_out_of_date,
    move,
    pause,
    save_and_reload,
    solid_volume,
    unite,
    world_bounds,
    world_vertices,
)

NEXT = (1, 0, 0, 2, 1, 1)


def test_update_keeps_name_modifiers_parent_and_options():
    box = add_boxes([UNIT, NEXT])[1]
    result = unite(faces="TRIANGLES", uvs=True)
    result.name, result.parent, box.name = "House", add_object(None), "Renamed"
    result.modifiers.new("Bevel", "BEVEL")
    move(box, 1, 0, 0)
    select_only(result)
    bpy.ops.klee.update()
    assert (result.name, result.parent.name, len(result.modifiers)) == ("House", "Object", 1)
    assert (len(result.data.polygons), len(result.data.uv_layers)) == (24, 1)
    assert (result["klee_result"]["vertices"], len(bpy.data.meshes)) == (16, 3)
    assert not is_out_of_date(result)
    bpy.ops.klee.update(faces="POLYGONS")
    bpy.ops.klee.update()
    assert len(result.data.polygons) == 12


@pytest.mark.parametrize("remove", ["operator", "data"])
def test_a_deleted_source_is_left_out_with_a_word(remove, capfd):
    box = add_boxes([UNIT, NEXT])[1]
    result = unite(sources="KEEP")
    select_only(box)
    bpy.ops.object.delete() if remove == "operator" else bpy.data.objects.remove(box)
    assert is_out_of_date(result)
    select_only(result)
    bpy.ops.klee.update()
    assert solid_volume(result) == pytest.approx(1)
    assert "without 1 source" in capfd.readouterr().out


def test_with_every_source_deleted_the_mesh_stays():
    box = add_box()
    result = unite()
    bpy.data.objects.remove(box)
    with pytest.raises(RuntimeError, match="no sources left"):
        bpy.ops.klee.update()
    assert solid_volume(result) == pytest.approx(1)


def test_a_duplicate_is_updated_alone_and_where_it_was_put():
    box = add_boxes([UNIT, NEXT])[1]
    original = unite()
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    move(copy, 0, 10, 0)
    move(box, 1, 0, 0)
    bpy.ops.klee.update()
    assert world_bounds(copy) == [0, 10, 0, 3, 11, 1]
    assert world_bounds(original) == [0, 0, 0, 2, 1, 1]
    assert (is_out_of_date(original), is_out_of_date(copy)) == (True, False)


def test_a_linked_duplicate_gets_the_figures_of_the_mesh_it_shares():
    box = add_boxes([UNIT, NEXT])[1]
    original = unite()
    bpy.ops.object.duplicate(linked=True)
    move(box, -1, 0, 0)
    bpy.ops.klee.update()
    pause()
    assert (original["klee_result"]["volume"], is_out_of_date(original)) == (1, False)


@pytest.mark.parametrize(
    "transform",
    [
        Matrix.Translation((5, 6, 7)),
        Matrix.Translation((5, 0, 0)) @ Matrix.Rotation(0.5, 4, "Z"),
        Matrix.Diagonal((2, 3, 1, 1)),
        Matrix.Diagonal((-1, 1, 1, 1)),
    ],
)
def test_a_result_moved_with_its_sources_is_not_moved_twice(transform):
    boxes = add_boxes([(40, 0, 0, 41, 1, 1), (41, 0, 0, 42, 2, 1)])
    result = unite()
    parent = add_object(None)
    for obj in (*boxes, result):
        obj.parent = parent
    parent.matrix_world = transform
    before = world_bounds(result)
    select_only(result)
    bpy.ops.klee.update()
    assert world_bounds(result) == pytest.approx(before, abs=1e-4)
    assert solid_volume(result) == pytest.approx(3 * abs(transform.determinant()), rel=1e-4)
    pause()
    assert not is_out_of_date(result)


def test_a_turned_result_follows_when_its_sources_turn_again():
    parent = add_object(None, rotation_euler=(0, 0, math.radians(30)))
    add_boxes([UNIT, NEXT], parent=parent)
    result = unite(axes="ACTIVE")
    child = add_box(parent=result)
    child_before = world_bounds(child)
    parent.rotation_euler.z = math.pi / 2
    select_only(result)
    bpy.ops.klee.update()
    assert world_bounds(result) == pytest.approx([-1, 0, 0, 0, 2, 1], abs=1e-5)
    assert world_bounds(child) == pytest.approx(child_before, abs=1e-5)


def test_the_origin_follows_sources_that_go_far_away():
    box = add_box()
    result = unite(snap="DISTANCE", snap_distance=0)
    box.scale = (0.01, 0.01, 0.01)
    move(box, 1e6, 0, 0)
    bpy.ops.klee.update()
    assert solid_volume(result) == pytest.approx(1e-6, rel=1e-4)
    assert world_vertices(result)[:, 0].mean() == pytest.approx(1e6 + 0.5, abs=1e-4)


HAND_EDITS = {
    "vertex": lambda obj: setattr(obj.data.vertices[0].co, "x", -1),
    "uv map": lambda obj: obj.data.uv_layers.new(),
    "shading": lambda obj: obj.data.shade_smooth(),
    "face material": lambda obj: setattr(obj.data.polygons[0], "material_index", 1),
    "vertex group": lambda obj: obj.vertex_groups.new(),
    "shape key": lambda obj: obj.shape_key_add(),
}


@pytest.mark.parametrize("edit", HAND_EDITS)
def test_hand_edits_are_overwritten_only_when_asked(edit):
    add_box()
    result = unite()
    HAND_EDITS[edit](result)
    result.data.update()
    with pytest.raises(RuntimeError, match="edited by hand"):
        bpy.ops.klee.update()
    assert "edited by hand" in remarks_on(Recipe(result))[0]
    bpy.ops.klee.update(overwrite=True)
    assert solid_volume(result) == pytest.approx(1)
    assert remarks_on(Recipe(result)) == []
    bpy.ops.klee.update()


def test_a_look_in_edit_mode_and_a_reload_are_no_edits(tmp_path):
    add_box(UNIT, material=new_material("red"))
    add_box((1, 0, 0, 2, 2, 2), material=new_material("blue"))
    unite(uvs=True)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="INVERT")
    with pytest.raises(RuntimeError, match="Object Mode"):
        bpy.ops.klee.update()
    bpy.ops.object.mode_set(mode="OBJECT")
    save_and_reload(tmp_path)
    assert bpy.ops.klee.update() == {"FINISHED"}


def test_an_origin_set_by_hand_is_kept():
    add_box()
    result = unite()
    bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")
    bpy.ops.klee.update(overwrite=True)
    assert (world_bounds(result), result.location[:]) == ([*UNIT], (0.5, 0.5, 0.5))


@pytest.mark.parametrize("painted", [False, True])
def test_a_material_given_to_the_result_is_kept(painted):
    add_box(material=new_material("old") if painted else None)
    result = unite()
    result.active_material = new_material("new")
    for _ in range(2):
        bpy.ops.klee.update()
        assert area_by_material(result) == {"new": 6}


def test_a_scaled_result_says_so():
    add_box()
    result = unite()
    result.scale.x = 2
    bpy.context.view_layer.update()
    assert "scaled" in remarks_on(Recipe(result))[0]


def test_undoing_something_else_raises_no_notice():
    add_boxes([UNIT, NEXT])
    bpy.ops.ed.undo_push()
    bpy.ops.klee.union("EXEC_DEFAULT", True)
    add_box()
    bpy.ops.ed.undo_push()
    for step in (bpy.ops.ed.undo, bpy.ops.ed.undo, bpy.ops.ed.redo):
        step()
        bpy.context.view_layer.update()
        assert "Union" not in bpy.data.objects or not is_out_of_date(bpy.data.objects["Union"])


def test_undoing_an_update():
    box = add_boxes([UNIT, NEXT])[1]
    unite()
    move(box, 1, 0, 0)
    bpy.ops.ed.undo_push()
    bpy.ops.klee.update("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    result = bpy.data.objects["Union"]
    assert (len(result.data.vertices), is_out_of_date(result)) == (8, True)
    bpy.ops.klee.update()
    assert len(result.data.vertices) == 16


@pytest.mark.parametrize("key", ["klee_result", "klee_recipe"])
def test_data_of_a_newer_format_is_left_alone(key):
    box = add_box()
    result = unite()
    result.klee_live = True
    result[key]["format"] = 2
    before = {name: value.to_dict() for name, value in result.items()}
    move(box, 1, 0, 0)
    pause()
    with pytest.raises(RuntimeError, match="newer Klee"):
        bpy.ops.klee.update()
    assert {name: value.to_dict() for name, value in result.items()} == before
    assert world_bounds(result) == [*UNIT]
