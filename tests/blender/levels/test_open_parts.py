"""The child that shows a result's open parts, through all that happens to a result."""

import math

import bpy
import numpy as np
import pytest
import trimesh

from klee_addon.blender.scene.open_child import open_child
from tests.blender.builders import add_box, add_collection, add_object, select_only
from tests.blender.levels.parts import add_faces, box, sheet, unite_all, volume_of
from tests.blender.outcomes import (
    is_out_of_date,
    move,
    pause,
    save_and_reload,
    shown,
    world_bounds,
)

FLOOR = [-5, -5, 0, 5, 5, 0]


def add_level():
    return add_faces("Level", box((0, 0, 0), (2, 2, 2)), sheet((-5, -5), (5, 5)), material="Tiles")


@pytest.fixture
def result():
    add_level()
    return unite_all()


def test_open_parts_show_in_a_child_and_count_in_no_figure(result):
    child = open_child(result)
    assert shown() == {"Union", "Union Open Parts"}
    assert (child.parent, world_bounds(child), len(child.data.polygons)) == (result, FLOOR, 1)
    figures = result["klee_result"]
    assert (figures["volume"], figures["area"], figures["vertices"]) == (8, 24, 8)
    pause()
    assert not is_out_of_date(result)


def test_they_keep_their_materials_uvs_and_shading_also_when_mirrored():
    bpy.ops.mesh.primitive_cylinder_add(vertices=8, end_fill_type="NOTHING", location=(5, 0, 0))
    bpy.ops.object.shade_smooth()
    tube = bpy.context.object
    tube.data.materials.append(bpy.data.materials.new("Pipe"))

    def loops(obj):
        mesh, matrix = obj.data, obj.matrix_world
        turn = matrix.to_3x3().inverted().transposed()
        rows = [
            (
                *matrix @ mesh.vertices[loop.vertex_index].co,
                *uv.vector,
                *(turn @ n.vector).normalized(),
            )
            for loop, uv, n in zip(
                mesh.loops, mesh.uv_layers[0].uv, mesh.corner_normals, strict=True
            )
        ]
        return sorted((np.round(rows, 2) + 0.0).tolist())

    level = add_box(material=bpy.data.materials.new("Crate"))
    bpy.ops.object.transform_apply()
    select_only(tube, level)
    bpy.ops.object.join()
    level.scale.x = -1
    bpy.context.view_layer.update()
    before = [row for row in loops(level) if row[0] < -2]
    child = open_child(unite_all())
    assert [each.name for each in child.data.materials] == ["Pipe"]
    assert np.allclose(loops(child), before, atol=0.02)


def test_the_child_is_rebuilt_with_the_result_and_goes_when_nothing_is_open(result):
    level = bpy.data.objects["Level"]
    move(result, 100, 0, 0)
    bpy.ops.klee.edit_sources()
    assert bpy.context.selected_objects == [level]
    move(level, 0, 0, 1)
    pause()
    bpy.ops.klee.finish_editing()
    assert world_bounds(open_child(result)) == [95, -5, 1, 105, 5, 1]
    assert result["klee_recipe"]["source_count"] == 1
    bpy.ops.klee.update(thicken=0.5)
    assert (volume_of(result), shown()) == (58, {"Union"})
    assert not any("Open Parts" in each.name for each in [*bpy.data.objects, *bpy.data.meshes])


def test_a_hidden_box_that_no_longer_encloses_anything_stays_in_sight():
    add_box()
    add_faces("Floor", sheet((-5, -5), (5, 5)))
    result = unite_all(thicken=1)
    bpy.ops.klee.update(thicken=0)
    assert (volume_of(result), world_bounds(open_child(result))) == (1, FLOOR)


@pytest.mark.parametrize("sources", ["KEEP", "DELETE"])
def test_keep_and_delete(sources):
    add_level()
    result = unite_all(sources=sources)
    assert world_bounds(open_child(result)) == FLOOR
    assert shown() == {"Union", "Union Open Parts", *["Level"] * (sources == "KEEP")}


@pytest.mark.parametrize("sources", ["HIDE", "DELETE"])
@pytest.mark.parametrize("non_boxes", ["JOIN", "STOP"])
def test_an_outer_result_takes_them_over(result, sources, non_boxes):
    add_box((3, 3, 0, 4, 4, 1))
    outer = unite_all(sources=sources, non_boxes=non_boxes)
    assert volume_of(outer) == 9
    assert shown() == {outer.name, open_child(outer).name}
    assert world_bounds(open_child(outer)) == FLOOR
    if sources == "HIDE":
        pause()
        assert not is_out_of_date(outer)
        bpy.data.objects.remove(outer)
        bpy.context.view_layer.update()
        bpy.ops.klee.restore_sources()
        assert shown() == {"Union", "Union Open Parts", "Box"}


def test_the_child_is_never_read_as_a_box():
    # Stop takes a box without a top as whole, and Join leaves it open.
    add_faces("Level", box((0, 0, 0), (1, 1, 1)), box((2, 0, 0), (4, 2, 2), without="+z"))
    result = unite_all()
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.klee.measure()
    assert volume_of(bpy.context.scene) == 1
    home = add_collection(in_scene=False)
    for obj in (result, open_child(result)):
        home.objects.link(obj)
    select_only(add_object(None, instance_type="COLLECTION", instance_collection=home))
    bpy.ops.klee.union()
    assert volume_of(bpy.context.object) == 1
    assert world_bounds(open_child(bpy.context.object)) == [2, 0, 0, 4, 2, 2]


@pytest.mark.parametrize("linked", [False, True])
def test_a_copy_gets_a_child_of_its_own(result, linked):
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.object
    move(copy, 20, 0, 0)
    assert world_bounds(open_child(copy)) == [15, -5, 0, 25, 5, 0]
    bpy.ops.klee.edit_sources()
    move(bpy.context.selected_objects[0], 0, 0, 1)
    bpy.ops.klee.finish_editing()
    assert world_bounds(open_child(copy))[2] == 1
    assert world_bounds(open_child(result))[2] == linked


def test_a_copy_whose_child_came_after_its_undo_step_survives_undo(result):
    bpy.ops.ed.undo_push()
    result.users_collection[0].objects.link(result.copy())
    bpy.ops.ed.undo_push()
    assert "Union.001 Open Parts" in shown()
    bpy.ops.ed.undo()
    assert shown() == {"Union", "Union Open Parts"}
    bpy.ops.ed.redo()
    add_box()
    assert "Union.001 Open Parts" in shown()


def test_apply_and_set_origin_leave_them_in_place(result):
    result.rotation_euler.z, result.scale = math.pi / 2, (2, 2, 2)
    bpy.ops.object.transform_apply()
    bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")
    for _ in range(2):
        assert np.allclose(world_bounds(open_child(result)), np.multiply(FLOOR, 2), atol=1e-5)
        bpy.ops.klee.update()


def test_undo_saving_and_appending(tmp_path):
    add_level()
    bpy.ops.ed.undo_push()
    bpy.ops.klee.union("EXEC_DEFAULT", True, non_boxes="JOIN")
    bpy.ops.ed.undo()
    assert shown() == {"Level"}
    bpy.ops.ed.redo()
    save_and_reload(tmp_path)
    pause()
    assert shown() == {"Union", "Union Open Parts"}
    assert not is_out_of_date(bpy.data.objects["Union"])
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "saved.blend" / "Object"), filename="Union")
    assert shown() == {"Union", "Union Open Parts"}


def test_a_deleted_child_comes_back_with_the_next_update(result):
    select_only(open_child(result))
    bpy.ops.object.delete()
    assert shown() == {"Union"}
    select_only(result)
    bpy.ops.klee.update()
    assert world_bounds(open_child(result)) == FLOOR


@pytest.mark.parametrize(
    ("of_result", "options"),
    [
        (False, {"non_boxes": "JOIN"}),
        (True, {}),
        (True, {"grow": 0.5}),
        (True, {"straighten": 0.1}),
    ],
)
def test_they_go_into_an_obj_and_not_into_an_stl(of_result, options, tmp_path, capfd):
    obj = add_level()
    move(unite_all() if of_result else obj, 0, 0, 3)
    bpy.ops.object.select_all(action="SELECT")
    for name in ("level.obj", "level.stl"):
        bpy.ops.klee.export(filepath=str(tmp_path / name), unit="M", up="Z", **options)
    solid = trimesh.load(tmp_path / "level.stl")
    both = trimesh.load(tmp_path / "level.obj", force="mesh")
    assert solid.is_watertight
    assert both.area == pytest.approx(solid.area + 100)
    assert [-5, -5, 3] in both.vertices.tolist()
    assert "STL" in "".join(line for line in capfd.readouterr().out.splitlines() if "open" in line)
