"""Klee's glTF in the Khronos validator, its USD in usd-core, and its 3MF in OpenSCAD."""

import json

import bpy
import pytest

from tests.blender.builders import new_material
from tests.blender.files import levels
from tests.blender.files.test_colliders import colliders
from tests.blender.files.test_export import export
from tests.cli.running import ROOT
from tests.consumers.running import output_of
from tests.formats import test_exporting
from tests.formats.readback import read_solid
from tests.formats.test_slicers import stripes
from tools.consumers import gltf_validator, openscad

VALIDATE_GLTF = """
const [validator, file] = process.argv.slice(1);
require(validator)
  .validateBytes(new Uint8Array(require("fs").readFileSync(file)))
  .then((report) => console.log(JSON.stringify(report)));
"""
# It has an environment of its own, since bpy brings another build of the same libraries.
USD_PYTHON = ROOT / ".venv-usd/bin/python"
DESCRIBE_USD = """
import json, sys
from pxr import Usd, UsdGeom, UsdPhysics, UsdValidation

stage, meshes = Usd.Stage.Open(sys.argv[1]), []
for prim in filter(UsdGeom.Mesh, stage.Traverse()):
    collides = prim.HasAPI(UsdPhysics.CollisionAPI)
    shape = collides and UsdPhysics.MeshCollisionAPI(prim).GetApproximationAttr().Get()
    meshes.append([UsdGeom.Imageable(prim).ComputePurpose(), shape])
validators = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
problems = UsdValidation.ValidationContext(validators).Validate(stage)
print(json.dumps({"meshes": meshes, "problems": [each.GetMessage() for each in problems]}))
"""


@pytest.fixture
def house():
    result = levels.furnished_room()
    result.data.materials.append(new_material("Plaster"))
    bpy.ops.klee.colliders(engine="GODOT")
    return result


@pytest.mark.parametrize("route", ["GODOT", "UNREAL", "UNITY", "Blender's exporter"])
def test_gltf_is_valid(tmp_path, house, route):
    path = tmp_path / "a.glb"
    if route.isupper():
        export(path, colliders=route)
    else:
        bpy.ops.export_scene.gltf(filepath=str(path))
    report = json.loads(output_of(["node", "-e", VALIDATE_GLTF, gltf_validator(), path], tmp_path))
    assert report["info"]["totalTriangleCount"] > len(house.data.polygons)
    assert (report["issues"]["numErrors"], report["issues"]["numWarnings"]) == (0, 0), report


@pytest.mark.parametrize("extension", [".usda", ".usdc", ".usdz"])
def test_usd_is_valid_and_its_colliders_collide_unseen(tmp_path, house, extension):
    path = export(tmp_path / f"a{extension}", colliders="GODOT")
    report = json.loads(output_of([USD_PYTHON, "-c", DESCRIBE_USD, path], tmp_path))
    convex = [["guide", "convexHull"]] * (len(colliders()) - 1)
    assert sorted(report["meshes"]) == [["default", False], *convex, ["guide", "none"]]
    assert report["problems"] == []


def test_openscad_reads_a_3mf_that_is_painted_for_prusaslicer(tmp_path):
    test_exporting.export(stripes(3), tmp_path / "a.3mf")
    (tmp_path / "a.scad").write_text('import("a.3mf");')
    output_of(openscad().command("-o", tmp_path / "a.stl", tmp_path / "a.scad"), tmp_path)
    assert read_solid(tmp_path / "a.stl").volume == pytest.approx(600)
