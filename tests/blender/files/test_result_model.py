"""Export, colliders, measure and the command line all see the same solid in a result."""

import bpy
import numpy as np
import pytest
import trimesh

from tests.blender.builders import add_box, add_boxes, add_cube, new_material, select_only
from tests.blender.files.test_export import export
from tests.blender.outcomes import is_out_of_date, move, pause, snapshot, solid_volume, unite
from tests.cli.running import ROOT, klee
from tests.formats.readback import read_solid


def volumes_by_every_route(result, folder, undo=lambda: None):
    """`undo` puts the result back into the state that is being tried."""
    undo()
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "a.blend"), copy=True)
    volumes = {"export": read_solid(export(folder / "a.ply")).volume}
    undo()
    bpy.ops.klee.measure()
    volumes["measure"] = bpy.context.scene["klee_result"]["volume"]
    undo()
    bpy.ops.klee.colliders()
    volumes["colliders"] = sum(solid_volume(c) for c in result.children if "klee_collider" in c)
    return volumes | {"command": klee("volume", folder / "a.blend", "--json").json["volume"]}


def test_a_result_that_is_out_of_date_is_updated_first(tmp_path):
    _, second = add_boxes([(0, 0, 0, 2, 2, 2), (1, 0, 0, 3, 2, 2)])
    result = unite()

    def make_stale():
        second.location.x = 2
        bpy.ops.klee.update()
        move(second, 0.5, 0, 0)
        assert solid_volume(result) == 12

    volumes = volumes_by_every_route(result, tmp_path, make_stale)
    assert volumes == pytest.approx(dict.fromkeys(volumes, 14))


def test_a_turned_result_is_read_along_its_own_axes(tmp_path):
    add_boxes([(0, 0, 0, 2, 2, 2), (1, 0, 0, 3, 2, 1)])
    result = unite()
    result.rotation_euler = (0.1, 0.2, 0.3)
    volumes = volumes_by_every_route(result, tmp_path)
    assert volumes == pytest.approx(dict.fromkeys(volumes, 10), rel=1e-5)


def test_a_result_with_joined_non_boxes_is_measured_and_stays_up_to_date():
    add_box((0, 0, 0, 2, 2, 2))
    add_cube((5, 0, 0), rotation_euler=(0.3, 0, 0))
    unite(non_boxes="JOIN")
    bpy.ops.klee.measure()
    assert bpy.context.scene["klee_result"]["volume"] == pytest.approx(9, rel=1e-5)
    move(bpy.context.object, 0, 0, 0)
    pause()
    assert not is_out_of_date(bpy.context.scene)


def wall_with_window():
    add_box((0, 0, 0, 3, 1, 3), material=new_material("Wall"))
    add_box((1, -1, 1, 2, 2, 2), material=new_material("Glass"))["klee_cutter"] = True


def areas(path):
    parts = trimesh.load_scene(path).geometry.values()
    return {each.visual.material.name: round(each.area, 4) for each in parts}


@pytest.mark.parametrize("options", [{}, {"uvs": True}])
def test_cutter_materials_reach_the_export_of_a_result_that_lacks_them(tmp_path, options):
    wall_with_window()
    result = unite()
    result.location, result.rotation_euler.z = (5, 0, 0), 0.5
    result.data.materials[0] = new_material("Brick")
    before = snapshot()
    path = export(tmp_path / "a.obj", cutter_materials=True, up="Z", **options)
    assert areas(path) == {"Brick": 28, "Glass": 4}
    centre = np.array(result.matrix_world) @ (1.5, 0.5, 1.5, 1)
    assert trimesh.load_scene(path).bounds.mean(axis=0) == pytest.approx(centre[:3], abs=1e-5)
    assert (snapshot(), len(result.data.materials)) == (before, 1)


def test_a_result_that_cannot_be_rebuilt_says_so(tmp_path, capfd):
    wall_with_window()
    select_only(unite(sources="DELETE"))
    assert areas(export(tmp_path / "a.obj", cutter_materials=True)) == {"Wall": 32}
    assert 'Cutter Materials has no effect on the result "Union"' in capfd.readouterr().out


def test_klee_boxes_takes_cutter_materials_but_does_not_offer_it(tmp_path):
    ran = klee("boxes", ROOT / "examples/hut.csv", "-o", tmp_path / "a.csv", "--cutter-materials")
    assert (ran.status, "Cutter Materials has no effect" in ran.err) == (0, True)
    assert "cutter-materials" not in klee("boxes", "--help").out
