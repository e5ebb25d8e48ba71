"""`klee.colliders`."""

import bpy
import numpy as np
import pytest

from klee_addon.blender.results import Result
from klee_addon.pipeline.colliders import shapes
from tests.blender.builders import add_box, add_boxes, add_collection, new_material, select_only
from tests.blender.outcomes import snapshot, unite, world_bounds, world_vertices
from tests.cli.running import ROOT, klee
from tests.grid import Grid, tied_boxes

ELL = [(0, 0, 0, 1, 1, 1), (1, 0, 0, 2, 1, 1), (0, 1, 0, 1, 3, 1)]


def colliders():
    return [obj for obj in bpy.data.objects if "klee_collider" in obj]


def house():
    for number, box in enumerate(ELL):
        add_box(box, material=new_material(f"Paint {number}"))
    result = unite()
    result.name = "House"
    return result


@pytest.mark.parametrize("seed", range(3))
def test_they_are_disjoint_and_fill_the_solid(seed):
    boxes, cutters = tied_boxes(seed, 20), tied_boxes(seed + 9, 2)
    level = add_collection("Level")
    add_boxes(boxes, collection=level)
    for cutter in add_boxes(cutters, collection=level):
        cutter["klee_cutter"] = True
    bpy.ops.klee.colliders(collection="Level")
    rows = np.reshape([world_bounds(obj) for obj in colliders()], (-1, 2, 3))
    assert np.ptp(rows, axis=1).prod(axis=1).sum() == Grid(boxes, None, cutters).volume()
    assert Grid(boxes, None, np.concatenate([cutters, rows])).volume() == 0


def test_a_second_run_replaces_them_under_the_names_of_its_engine():
    result = house()
    for engine, pattern in [
        ("UNREAL", "UBX_House_0{}"),
        ("GODOT", "House_0{}-convcolonly"),
        ("UNITY", "House_Collider_0{}"),
        ("UNITY", "House_Collider_0{}"),
    ]:
        bpy.ops.klee.colliders(engine=engine)
        assert [obj.name for obj in colliders()] == [pattern.format(0), pattern.format(1)]
        assert {(obj.parent, obj.data.users) for obj in colliders()} == {(result, 1)}
    assert [each.name for each in bpy.data.collections if "Colliders" in each.name] == [
        "House Colliders"
    ]
    assert all(mesh.users for mesh in bpy.data.meshes)


def test_they_lie_on_a_result_that_is_turned_scaled_and_bevelled(capfd):
    result = house()
    result.location, result.rotation_euler, result.scale = (5, 6, 7), (0.1, 0.2, 0.3), (1, 2, 3)
    result.modifiers.new("Bevel", "BEVEL")
    bpy.ops.klee.colliders()
    assert "leave out the modifiers" in capfd.readouterr().out
    to_local = np.array(result.matrix_world.inverted())
    local = [world_vertices(obj) @ to_local[:3, :3].T + to_local[:3, 3] for obj in colliders()]
    rows = np.round([(points.min(axis=0), points.max(axis=0)) for points in local], 4)
    assert (Grid(rows).volume(), Grid(ELL, None, rows).volume()) == (4, 0)


def test_a_refusal_changes_nothing(monkeypatch):
    result = house()
    bpy.ops.klee.colliders()
    select_only(result)
    result.name = "Long" * 15
    bpy.ops.klee.update()
    assert Result.collider_status(result).problem.startswith("The name")
    before = snapshot()
    with pytest.raises(RuntimeError, match="too long to name colliders by"):
        bpy.ops.klee.colliders()
    monkeypatch.setattr(shapes, "MAX_COLLIDERS", 1)
    with pytest.raises(RuntimeError, match="takes 2 colliders, more than the limit of 1"):
        bpy.ops.klee.colliders()
    assert snapshot() == before


def imported_bounds(path):
    """The bounds of each object of an FBX file, as Blender's importer reads it."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=str(path))
    return {obj.name: np.reshape(world_bounds(obj), (2, 3)).round(4) for obj in bpy.data.objects}


def test_export_carries_them_under_exact_names_though_the_scene_has_some(tmp_path):
    result = house()
    result.location.x = 10
    bpy.ops.klee.colliders()
    select_only(*colliders(), result)
    before = snapshot()
    bpy.ops.klee.export(filepath=str(tmp_path / "a.fbx"), colliders="UNREAL", scale=2)
    assert snapshot() == before
    bounds = imported_bounds(tmp_path / "a.fbx")
    assert bounds.pop("House").tolist() == [[20, 0, 0], [24, 6, 2]]
    assert sorted(bounds) == ["UBX_House_00", "UBX_House_01"]
    rows = np.array([*bounds.values()]) / 2 - (10, 0, 0)
    assert (Grid(rows).volume(), Grid(ELL, None, rows).volume()) == (4, 0)


def test_the_command_line_adds_them_where_the_format_can(tmp_path):
    command = ("union", ROOT / "examples/hut.csv", "--colliders", "godot", "-o")
    assert "holds no colliders" in klee(*command, tmp_path / "hut.stl").err
    assert klee(*command, tmp_path / "hut.fbx").status == 0
    bounds = imported_bounds(tmp_path / "hut.fbx")
    del bounds["hut"]
    assert all(name.endswith("-convcolonly") for name in bounds)
    assert np.ptp([*bounds.values()], axis=1).prod(axis=1).sum() == pytest.approx(27.734375)
