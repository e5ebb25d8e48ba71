import math

import bpy
import pytest
import trimesh
from mathutils import Matrix

from klee_addon.blender.operators.measure import figures_as_text
from klee_addon.blender.results.recipe import Recipe
from klee_addon.pipeline.options import FOR_RESULT
from tests.blender.builders import (
    UNIT,
    add_box,
    add_boxes,
    add_object,
    boxes_mesh,
    new_material,
    select_only,
)
from tests.blender.outcomes import (
    area_by_material,
    is_out_of_date,
    move,
    pause,
    remarks_on,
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
    assert "without 1 box" in capfd.readouterr().out


def test_with_every_source_deleted_the_mesh_stays():
    box = add_box()
    result = unite()
    bpy.data.objects.remove(box)
    with pytest.raises(RuntimeError, match="no boxes left"):
        bpy.ops.klee.update()
    assert solid_volume(result) == pytest.approx(1)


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
    "one face": lambda obj: obj.data.transform(Matrix.Diagonal((1, 1, 2, 1))),
    "colours": lambda obj: obj.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT"),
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
    assert "edited by hand" in remarks_on(result)[0]
    bpy.ops.klee.update(overwrite=True)
    assert solid_volume(result) == pytest.approx(1)
    assert remarks_on(result) == []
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


@pytest.mark.parametrize("painted", [False, True])
def test_a_material_given_to_the_result_is_kept(painted):
    add_box(material=new_material("old") if painted else None)
    result = unite()
    result.active_material = new_material("new")
    for _ in range(2):
        bpy.ops.klee.update()
        assert area_by_material(result) == {"new": 6}


def test_a_scaled_or_modified_result_says_so():
    add_box()
    result = unite()
    result.scale.x = 2
    bpy.context.view_layer.update()
    result.modifiers.new("Normals", "WEIGHTED_NORMAL")
    assert remarks_on(result) == ["As scaled, its volume is 2 m³. The figures are unscaled."]
    result.modifiers.new("Array", "ARRAY")
    assert "modifiers" in remarks_on(result)[1]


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


def test_a_material_linked_to_the_object_is_kept_when_the_slots_change_places():
    add_box((0, 0, 0, 2, 2, 2), material=new_material("a"))
    box = add_box((2, 0, 0, 3, 1, 1), material=new_material("b"))
    result = unite()
    slot = result.material_slots["a"]
    slot.link, slot.material = "OBJECT", new_material("mine")
    box.scale.x, box.location.x = 20, 12
    bpy.ops.klee.update()
    assert [(s.link, s.name) for s in result.material_slots] == [("DATA", "b"), ("OBJECT", "mine")]
    assert {f.material_index for f in result.data.polygons if f.center.x < 2} == {1}


def test_use_bounds_holds_only_for_the_objects_that_it_was_given_for():
    box = add_box()
    bpy.ops.mesh.primitive_uv_sphere_add(location=(5, 0, 0))
    box.select_set(True)
    result = unite(non_boxes="BOUNDS")
    bpy.ops.klee.update()
    box.rotation_euler.z = math.pi / 4
    with pytest.raises(RuntimeError, match='1 object is not a box: "Box"'):
        bpy.ops.klee.update()
    for options in ({"non_boxes": "BOUNDS"}, {}):
        bpy.ops.klee.update(**options)
        assert solid_volume(result) == pytest.approx(10, rel=1e-5)


def test_out_of_date_and_update_pass_along_a_chain():
    box = add_boxes([UNIT, NEXT])[1]
    results = [unite()]
    for z in (1, 2):
        add_box((0, 0, z, 1, 1, z + 1))
        results.append(unite())
    move(box, -1, 0, 0)
    for _ in ("suspected", "checked"):
        assert list(map(is_out_of_date, results)) == [True] * 3
        pause()
    bpy.ops.klee.update()
    pause()
    assert [each["klee_result"]["volume"] for each in results] == [1, 2, 3]
    assert not any(map(is_out_of_date, results))


def test_the_options_of_a_result_are_its_own():
    add_box()
    result = unite(faces="TRIANGLES")
    select_only(add_box(NEXT))
    other = unite()
    assert (result.klee_options.faces, other.klee_options.faces) == ("TRIANGLES", "POLYGONS")
    result.klee_options.faces = "POLYGONS"
    result.klee_options.uvs = True
    assert (len(result.data.polygons), len(result.data.uv_layers)) == (6, 1)
    assert (is_out_of_date(result), other.klee_options.uvs) == (False, False)
    assert all(hasattr(result.klee_options, name) for name in FOR_RESULT)


def test_an_option_does_not_overwrite_edits():
    add_box()
    result = unite()
    result.data.vertices[0].co.x = -1
    result.klee_options.faces = "TRIANGLES"
    pause()
    assert (len(result.data.polygons), is_out_of_date(result)) == (6, True)
    bpy.ops.klee.update(overwrite=True)
    assert len(result.data.polygons) == 12


@pytest.mark.parametrize("key", ["klee_result", "klee_recipe"])
def test_data_of_a_newer_format_is_left_alone(key):
    box = add_box()
    result = unite()
    result.klee_live = True
    result[key]["format"] = 3
    before = {name: value.to_dict() for name, value in result.items()}
    move(box, 1, 0, 0)
    pause()
    with pytest.raises(RuntimeError, match="newer Klee"):
        bpy.ops.klee.update()
    assert {name: value.to_dict() for name, value in result.items()} == before
    assert world_bounds(result) == [*UNIT]


def test_export_writes_the_boxes_as_they_are_now_or_else_the_edits(tmp_path, capfd):
    box = add_boxes([UNIT, NEXT])[1]
    result, path = unite(), str(tmp_path / "union.obj")
    for edit, length in ((False, 5), (True, 6)):
        move(box, 3, 0, 0)
        if edit:
            result.data.vertices[0].co.x = -1
        bpy.ops.klee.export(filepath=path)
        assert trimesh.load_mesh(path).extents[0] == length
        assert ("edited by hand" in capfd.readouterr().out) == edit


def test_the_warnings_of_the_last_build_stay_readable(tmp_path):
    add_boxes([UNIT, (3, 0, 0, 4, 1, 0.01)])
    unite(snap="DISTANCE", snap_distance=0.1)
    save_and_reload(tmp_path)
    assert "flattened" in remarks_on(bpy.context.object)[0]
    bpy.ops.klee.update(snap="AUTO")
    assert remarks_on(bpy.context.object) == []


@pytest.mark.parametrize(
    ("other", "gap"),
    [
        ((1.001, 0, 0, 2, 1, 1), 0.002),
        ((0.2, 0.2, 1.00003, 0.8, 0.8, 2), 0.00005),
        ((1.1, 0, 0, 2, 1, 1), 0),  # meant to be there
        ((1.001, 2, 0, 2, 3, 1), 0),  # not face to face
    ],
)
def test_a_hairline_gap_is_noticed_with_the_distance_that_closes_it(other, gap):
    add_boxes([UNIT, other])
    recipe = Recipe(unite())
    assert recipe.gap == gap
    bpy.ops.klee.update(snap="DISTANCE", snap_distance=gap)
    assert (recipe.gap, recipe.owner["klee_details"]["shells"]) == (0, 1 if gap else 2)


@pytest.mark.parametrize("x", [0, 7.3, 30.1])
@pytest.mark.parametrize("width", [0.1, 0.25, 1.5])
def test_figures_do_not_show_the_rounding_of_float32(x, width):
    mesh = boxes_mesh([(x, 0, 0, x + width, 1, 1)])
    add_object(mesh)
    unite()
    assert figures_as_text(bpy.context, "Volume") == f"{width} m³"
