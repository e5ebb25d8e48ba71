import math
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from benchmarks.scenes import scatter
from klee_addon.blender.operators.notice import current_notice
from klee_addon.blender.operators.union import KLEE_OT_union
from klee_addon.blender.progress import Job
from tests.blender.builders import (
    UNIT,
    add_box,
    add_boxes,
    add_collection,
    add_cube,
    add_object,
    boxes_mesh,
    new_material,
    select_only,
)
from tests.blender.outcomes import (
    area_by_material,
    save_and_reload,
    snapshot,
    solid_volume,
    unite,
    world_bounds,
    world_vertices,
)
from tests.grid import Grid, tied_boxes

NEXT = (1, 0, 0, 2, 1, 1)
HOLLOW = [(*cell, *np.add(cell, 1)) for cell in np.ndindex(3, 3, 3) if cell != (1, 1, 1)]


def test_the_result_is_new_active_selected_and_carries_its_figures(tmp_path):
    add_boxes([UNIT, NEXT])
    result = unite()
    assert bpy.context.selected_objects == [result]
    assert [len(face.vertices) for face in result.data.polygons] == [4] * 6
    assert not any(face.use_smooth for face in result.data.polygons)
    save_and_reload(tmp_path)
    stored = bpy.data.objects["Union"]["klee_result"].to_dict()
    assert stored == {"format": 1, "volume": 2.0, "area": 10.0, "vertices": 8, "boxes": 2}
    assert type(stored["volume"]) is type(stored["area"]) is float


@pytest.mark.parametrize("faces", ["POLYGONS", "TRIANGLES"])
@pytest.mark.parametrize("seed", range(5))
def test_random_scenes_with_materials_and_cutters_agree_with_the_grid(seed, faces):
    boxes, cutters = tied_boxes(seed, 20), tied_boxes(seed + 100, 3)
    materials = [new_material(name) for name in "abc"]
    for row, box in enumerate(boxes):
        add_box(box, material=materials[row % 3])
    for cutter in add_boxes(cutters):
        cutter["klee_cutter"] = True
    result, grid = unite(faces=faces), Grid(boxes, cutters=cutters)
    assert solid_volume(result) == pytest.approx(grid.volume())
    assert sum(face.area for face in result.data.polygons) == pytest.approx(grid.area())
    assert result["klee_result"]["volume"] == grid.volume()
    assert result["klee_result"]["vertices"] == len(result.data.vertices)
    assert result["klee_details"]["faces"] == len(result.data.polygons)
    assert (faces == "TRIANGLES") == all(len(f.vertices) == 3 for f in result.data.polygons)


def test_rounding_gap():
    for x in (0.3, 0.4):
        add_cube((x, 0, 0), size=0.1)
    assert len(unite().data.vertices) == 8


def test_quarter_turns_also_through_a_parent():
    parent = add_object(None, rotation_euler=(0, 0, math.pi / 2))
    for turns in (1, 2, 3):
        add_cube(scale=(4, 1, 1), rotation_euler=(0, 0, turns * math.pi / 2))
    add_cube((0, 0, 1), scale=(4, 1, 1), parent=parent)
    result = unite()
    assert solid_volume(result) == pytest.approx(11)
    assert len(result.data.vertices) == 24


def test_mirror():
    add_box((0, 0, 0, 2, 1, 1))
    add_cube((-0.5, 0.5, 0.5), scale=(-1, 1, 1))
    assert solid_volume(unite()) == pytest.approx(3)


def test_instances():
    kit = add_collection(in_scene=False)
    add_cube(collection=kit)
    for x in (0, 0.5, 1):
        add_object(None, location=(x, 0, 0), instance_type="COLLECTION", instance_collection=kit)
    result = unite()
    assert solid_volume(result) == pytest.approx(2)
    assert bpy.context.visible_objects == [result]


def test_two_materials():
    add_box(UNIT, material=new_material("red"))
    add_box(NEXT, material=new_material("blue"))
    result = unite()
    assert [len(face.vertices) for face in result.data.polygons] == [4] * 10
    for face in result.data.polygons:
        assert result.data.materials[face.material_index].name == ["red", "blue"][face.center.x > 1]


@pytest.mark.parametrize("order", [1, -1])
def test_trim_shows_on_a_wall_and_paint_on_bare_boxes(order):
    parts = [((0, 0, 0, 4, 1, 4), "wall"), ((0, 0, 0, 4, 1, 1), "trim"), ((0, 0, 3, 1, 1, 4), None)]
    for box, name in parts[::order]:
        add_box(box, material=name and new_material(name))
    assert area_by_material(unite()) == {"trim": 14, "wall": 34}


def test_without_materials_faces_merge():
    add_box(UNIT, material=new_material("red"))
    add_box(NEXT, material=new_material("blue"))
    mesh = unite(materials=False).data
    assert (len(mesh.polygons), len(mesh.materials)) == (6, 0)


def test_agarwal_steiger_names_its_case_and_copes_with_materials(capfd):
    add_box(UNIT, material=new_material("red"))
    add_box(NEXT, material=new_material("blue"))
    result = unite(method="AGARWAL_STEIGER")
    reports = capfd.readouterr().out
    assert "agarwal-steiger (congruent" in reports
    assert "cannot keep materials apart" in reports
    assert "congruent" in result["klee_details"]["method"]
    assert (solid_volume(result), len(result.data.materials)) == (pytest.approx(2), 1)


def test_a_box_that_a_method_refuses_is_named():
    add_box(UNIT)
    add_box((0, 0, 0, 100, 1, 1), name="Beam")
    with pytest.raises(RuntimeError, match='"Beam"'):
        unite(method="AGARWAL_STEIGER")


def test_box_uvs_follow_the_world_upright_and_unmirrored():
    add_box((100, 0, 0, 102, 4, 6))
    result = unite(uvs=True, uv_size=2)
    points, uvs = world_vertices(result), result.data.uv_layers[0].uv
    for face in result.data.polygons:
        u, v = np.array([uvs[corner].vector for corner in face.loop_indices]).T
        assert (u @ np.roll(v, -1) - v @ np.roll(u, -1)) / 2 == pytest.approx(face.area / 4)
        height = points[list(face.vertices), 1 if face.normal.z else 2]
        assert v == pytest.approx(height / 2)


@pytest.mark.parametrize(("fill", "volume", "vertices"), [(False, 26, 16), (True, 27, 8)])
def test_cavities_are_counted_and_filled(fill, volume, vertices):
    add_object(boxes_mesh(HOLLOW))
    result = unite(fill_cavities=fill)
    assert (solid_volume(result), len(result.data.vertices)) == (pytest.approx(volume), vertices)
    details = result["klee_details"]
    assert (details["cavities"], details["cavity_volume"], details["overlap"]) == (1, 1, 0)


@pytest.mark.parametrize(("contacts", "shells"), [("SPLIT", 2), ("BRIDGE", 1)])
def test_edge_contact(contacts, shells, capfd):
    add_boxes([UNIT, (1, 1, 0, 2, 2, 1)])
    result = unite(contacts=contacts)
    assert solid_volume(result) == pytest.approx(2, rel=1e-4)
    assert result["klee_details"]["shells"] == shells
    assert ("Bridging" in capfd.readouterr().out) == (contacts == "BRIDGE")


def test_marked_cutters_are_wire_and_carve_until_unmarked():
    wall, door = add_boxes([(0, 0, 0, 3, 1, 3), (1, -1, 0, 2, 2, 2)])
    select_only(door)
    bpy.ops.klee.mark_cutters()
    assert (door.display_type, door.hide_render) == ("WIRE", True)
    with pytest.raises(RuntimeError, match="All these boxes are cutters"):
        unite()
    select_only(wall, door)
    assert solid_volume(unite(sources="KEEP")) == pytest.approx(7)
    select_only(wall, door)
    bpy.ops.klee.unmark_cutters()
    assert (door.display_type, door.hide_render) == ("TEXTURED", False)
    assert solid_volume(unite()) == pytest.approx(13)


def test_a_turned_scene():
    turn = Matrix.Translation((50, -20, 3)) @ Matrix.Rotation(math.radians(30), 4, "Z")
    for box in add_boxes([UNIT, NEXT]):
        box.matrix_world = turn @ box.matrix_world
    with pytest.raises(RuntimeError, match=r"tilted by 30.*set Axes to Active Object"):
        unite()
    result = unite(axes="ACTIVE")
    unturned = (world_vertices(result) - turn.translation) @ np.array(turn.to_3x3())
    assert len(unturned) == 8
    assert [*unturned.min(0), *unturned.max(0)] == pytest.approx((0, 0, 0, 2, 1, 1), abs=1e-4)


def test_objects_in_edit_mode_are_read_as_edited():
    add_box(UNIT)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.primitive_cube_add(size=1, location=(1.5, 0.5, 0.5))
    assert solid_volume(unite()) == pytest.approx(2)
    assert bpy.context.mode == "OBJECT"
    assert len(bpy.data.objects["Box"].data.vertices) == 16


@pytest.mark.parametrize("snap", [{}, {"snap": "DISTANCE", "snap_distance": 0}])
@pytest.mark.parametrize("distance", [0, 1e4, 1e6])
def test_the_mesh_is_valid_in_float32_far_from_the_origin(distance, snap):
    for low, high in scatter(40) * 3.1:
        add_box((low + distance, high + distance))
    result = unite(faces="TRIANGLES", **snap)
    assert solid_volume(result) == pytest.approx(result["klee_result"]["volume"], rel=1e-5)
    assert world_vertices(result).min() == pytest.approx(distance, abs=1)


def test_with_no_snapping_small_boxes_survive_far_out():
    add_cube((1e6, 0, 0), size=0.01)
    assert solid_volume(unite(snap="DISTANCE", snap_distance=0)) == pytest.approx(1e-6, rel=1e-4)


def test_a_flattened_box_is_named(capfd):
    add_box(UNIT)
    add_box((3, 0, 0, 4, 1, 0.01), name="Sheet")
    assert solid_volume(unite(snap="DISTANCE", snap_distance=0.1)) == pytest.approx(1)
    assert 'flattened 1 thin box ("Sheet")' in capfd.readouterr().out


@pytest.fixture
def ball():
    cube = add_box(UNIT)
    bpy.ops.mesh.primitive_uv_sphere_add(location=(5, 0, 0))
    sphere = bpy.context.object
    select_only(cube, sphere, add_object(bpy.data.cameras.new("Camera"), "Camera"))
    return sphere


def test_a_non_box_stops_the_operator_and_can_be_selected(ball):
    before = snapshot()
    with pytest.raises(RuntimeError, match='1 object is not a box: "Sphere"'):
        unite()
    assert snapshot() == before
    assert current_notice(bpy.context).stopped == "klee.union"
    select_only()
    bpy.ops.klee.select_non_boxes(from_notice=True)
    assert bpy.context.selected_objects == [ball]


@pytest.mark.parametrize("change", ["undo", "delete"])
def test_the_notice_goes_when_it_has_become_false(ball, change):
    bpy.ops.ed.undo_push()
    bpy.ops.klee.union("EXEC_DEFAULT", True, non_boxes="SKIP")
    assert current_notice(bpy.context)
    select_only(ball)
    bpy.ops.ed.undo() if change == "undo" else bpy.ops.object.delete()
    assert current_notice(bpy.context) is None


def test_non_boxes_can_be_found_without_an_error_first(ball):
    bpy.ops.klee.select_non_boxes()
    assert bpy.context.selected_objects == [ball]


def test_a_skipped_non_box_is_named_and_left_alone(ball, capfd):
    assert solid_volume(unite(non_boxes="SKIP", sources="DELETE")) == pytest.approx(1)
    assert 'Skipped 1 non-box: "Sphere"' in capfd.readouterr().out
    assert {obj.name for obj in bpy.context.visible_objects} == {"Sphere", "Camera", "Union"}


def test_a_non_box_can_stand_for_its_bounds(ball):
    assert solid_volume(unite(non_boxes="BOUNDS")) == pytest.approx(9, rel=1e-5)


def test_a_script_names_a_collection_and_selects_nothing():
    walls = add_collection("Walls")
    add_boxes([UNIT, NEXT], collection=walls)
    add_box((5, 5, 5, 6, 6, 6))
    view_layer = bpy.context.view_layer
    view_layer.active_layer_collection = view_layer.layer_collection.children["Walls"]
    select_only()
    with pytest.raises(RuntimeError, match="Select some boxes, or name a collection"):
        unite()
    result = unite(collection="Walls")
    assert world_bounds(result) == [0, 0, 0, 2, 1, 1]
    assert result.name not in walls.objects


def test_a_disabled_operator_says_why():
    with pytest.raises(RuntimeError, match="Add some boxes first"):
        unite()
    add_box()
    select_only()
    with (
        bpy.context.temp_override(klee_button=bpy.context.scene),
        pytest.raises(RuntimeError, match="Select some boxes first"),
    ):
        unite()


@pytest.mark.parametrize("limit", [{"max_boxes": 1}, {"max_vertices": 8}])
def test_past_a_limit_nothing_changes(limit):
    add_boxes([UNIT, (3, 3, 3, 4, 4, 4)])
    before = snapshot()
    with pytest.raises(RuntimeError, match="more than the limit"):
        unite(**limit)
    assert snapshot() == before


def test_cutting_everything_away_is_refused():
    add_boxes([UNIT, UNIT])[1]["klee_cutter"] = True
    before = snapshot()
    with pytest.raises(RuntimeError, match="Nothing is left"):
        unite()
    assert snapshot() == before


def test_cancelling_after_any_step_leaves_the_scene_untouched():
    add_boxes(scatter(30))
    before = snapshot()
    operator = SimpleNamespace(collection="", sources="DELETE", from_window=True)
    job = Job("", KLEE_OT_union.work(operator, bpy.context))
    fractions = []
    while job.fraction < 1:
        assert not job.advance(0)
        assert snapshot() == before
        fractions.append(job.fraction)
    job.steps.close()
    assert snapshot() == before
    assert len(fractions) > 3
    assert fractions == sorted(fractions)


@pytest.mark.parametrize("sources", ["HIDE", "KEEP", "DELETE"])
def test_one_undo_step(sources):
    add_boxes([UNIT, NEXT])
    before = snapshot()
    bpy.ops.ed.undo_push()
    bpy.ops.klee.union("EXEC_DEFAULT", True, sources=sources)
    after = snapshot()
    bpy.ops.ed.undo()
    assert snapshot() == before
    bpy.ops.ed.redo()
    assert snapshot() == after
