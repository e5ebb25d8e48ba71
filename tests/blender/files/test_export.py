"""`klee.export`, with each file read back by trimesh, lib3mf or Blender's importers."""

import math

import bmesh
import bpy
import numpy as np
import pytest
import trimesh

from tests.blender.builders import (
    UNIT,
    add_box,
    add_boxes,
    add_collection,
    add_cube,
    add_object,
    new_material,
    select_only,
)
from tests.formats.readback import read_solid, volume_of

BRICK = (0, 0, 0, 1, 2, 3)
EDGE_CONTACT = [UNIT, (1, 1, 0, 2, 2, 1)]
OWN = [".stl", ".3mf", ".obj", ".ply"]
# Blender 4.2 as a Python package crashes at exit once it has exported glTF.
GLTF = pytest.mark.skipif(bpy.app.version < (4, 3), reason="would crash at exit")
GLB = pytest.param(".glb", marks=GLTF)


def export(path, **options):
    assert bpy.ops.klee.export(filepath=str(path), **options) == {"FINISHED"}
    return path


def united(boxes, **options):
    add_boxes(boxes)
    bpy.ops.klee.union(**options)
    return bpy.context.active_object


def snapshot():
    context, data = bpy.context, bpy.data
    blocks = (data.objects, data.meshes, data.materials, data.scenes, data.collections)
    selected = {obj.name for obj in context.selected_objects}
    return (
        [each.keys() for each in blocks],
        selected,
        context.active_object,
        context.scene,
        context.mode,
    )


def reimported(path):
    """The world-space (k, 3) vertices in metres, and the object, by Blender's own importer."""
    bpy.ops.wm.read_homefile(use_empty=True)
    importer = bpy.ops.import_scene.fbx if path.suffix.lower() == ".fbx" else bpy.ops.wm.usd_import
    importer(filepath=str(path))
    bpy.context.view_layer.update()
    (obj,) = (obj for obj in bpy.data.objects if obj.type == "MESH")
    return np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices]), obj


@pytest.mark.parametrize(
    ("extension", "high"),
    [
        (".stl", [10, 20, 30]),
        (".3mf", [10, 20, 30]),
        (".ply", [1, 2, 3]),
        (".obj", [1, 3, -2]),
        pytest.param(".glb", [0.01, 0.03, -0.02], marks=GLTF),
        pytest.param(".gltf", [0.01, 0.03, -0.02], marks=GLTF),
    ],
)
def test_units_and_axes(tmp_path, extension, high):
    bpy.context.scene.unit_settings.scale_length = 0.01
    add_boxes([BRICK, UNIT])
    mesh = read_solid(export(tmp_path / f"a{extension}"))
    assert mesh.bounds == pytest.approx(np.sort([[0, 0, 0], high], axis=0), rel=1e-6)
    assert len(mesh.vertices) == 8


@pytest.mark.parametrize("extension", [".usda", ".usdc", ".usdz", ".FBX"])
def test_usd_and_fbx(tmp_path, extension):
    bpy.context.scene.unit_settings.scale_length = 0.01
    add_box(BRICK, material=new_material("Oak"))
    vertices, obj = reimported(export(tmp_path / f"a{extension}", faces="POLYGONS", uvs=True))
    assert vertices.max(axis=0) == pytest.approx([0.01, 0.02, 0.03], abs=1e-7)
    assert (len(obj.data.polygons), len(obj.data.uv_layers)) == (6, 1)
    assert obj.data.materials[0].name == "Oak"
    assert [each.name for each in tmp_path.iterdir()] == [f"a{extension}"]


@pytest.mark.parametrize("extension", [".stl", ".3mf"])
def test_millimetres(tmp_path, extension):
    bpy.context.scene.unit_settings.scale_length = 0.001
    add_cube(size=10)
    assert read_solid(export(tmp_path / f"a{extension}")).extents.tolist() == [10] * 3


@pytest.mark.parametrize(
    ("options", "side"),
    [({}, 1000), ({"unit": "CM"}, 100), ({"unit": "UNCHANGED"}, 1), ({"scale": 0.01}, 10)],
)
def test_unit_override(tmp_path, options, side):
    add_box()
    assert read_solid(export(tmp_path / "a.stl", **options)).extents.tolist() == [side] * 3


@pytest.mark.parametrize("extension", [*OWN, GLB, ".usda", ".fbx"])
@pytest.mark.parametrize("is_result", [False, True])
def test_the_scene_is_left_as_it_was_even_in_edit_mode(tmp_path, extension, is_result):
    add_box(BRICK, material=new_material("Oak"))
    if is_result:
        bpy.ops.klee.union()
    bpy.ops.object.mode_set(mode="EDIT")
    before = snapshot()
    assert export(tmp_path / f"a{extension}").stat().st_size
    assert snapshot() == before


def test_collection_and_cutters_with_nothing_selected(tmp_path):
    walls = add_collection("Walls")
    add_box((0, 0, 0, 3, 3, 3), collection=walls)
    add_box((1, -1, 0, 2, 4, 2), collection=walls)["klee_cutter"] = True
    add_box((9, 9, 9, 10, 10, 10))
    select_only()
    assert read_solid(export(tmp_path / "a.ply", collection="Walls")).volume == 21


@pytest.mark.parametrize("extension", [".obj", GLB])
@pytest.mark.parametrize("is_result", [False, True])
def test_materials_and_uvs(tmp_path, extension, is_result):
    add_box(UNIT, material=new_material("Red", (1, 0, 0, 1)))
    add_box((1, 0, 0, 3, 1, 1), material=new_material("Blue", (0, 0, 1, 1)))
    if is_result:
        bpy.ops.klee.union(uvs=True)
    path = export(tmp_path / f"a{extension}", uvs=not is_result)
    parts = {each.visual.material.name: each for each in trimesh.load_scene(path).geometry.values()}
    assert {name: each.area for name, each in parts.items()} == {"Red": 5, "Blue": 9}
    assert parts["Red"].visual.material.main_color[:3].tolist() == [255, 0, 0]
    assert np.ptp(parts["Blue"].visual.uv, axis=0).tolist() == [6, 1]


def test_stl_is_bridged_and_says_so(tmp_path, capfd):
    add_boxes(EDGE_CONTACT)
    assert read_solid(export(tmp_path / "a.stl")).volume == pytest.approx(2e9, rel=1e-5)
    assert "every face moved out by 0.00024 mm" in capfd.readouterr().out


@pytest.mark.parametrize("extension", [*OWN, GLB])
def test_a_result_goes_as_it_stands(tmp_path, extension):
    result = united([BRICK])
    for vertex in result.data.vertices:
        vertex.co.x += vertex.co.z  # a shear, so it is no longer a box
    result.modifiers.new("Array", "ARRAY").relative_offset_displace = (2, 0, 0)
    result.scale, result.rotation_euler = (-2, 1, 1), (0.1, 0.2, 0.3)
    mesh = read_solid(export(tmp_path / f"a{extension}", unit="M"))
    assert (mesh.volume, len(mesh.vertices)) == (pytest.approx(24, rel=1e-5), 16)


@GLTF
def test_a_result_keeps_its_name_in_gltf(tmp_path):
    united([BRICK]).name = name = 'Hall "A" <壁>'
    assert name in trimesh.load_scene(export(tmp_path / "a.glb")).graph.nodes


@pytest.mark.parametrize("contacts", ["SPLIT", "WELD", "BRIDGE"])
@pytest.mark.parametrize("extension", [".stl", ".3mf"])
def test_a_turned_and_moved_result_with_contacts_is_still_a_solid(tmp_path, extension, contacts):
    result = united(EDGE_CONTACT, contacts=contacts)
    result.location, result.rotation_euler.z = (300, 0, 0), math.radians(30)
    mesh = read_solid(export(tmp_path / f"a{extension}"))
    assert volume_of(mesh) == pytest.approx(2e9, rel=1e-3)
    assert mesh.bounds.mean(axis=0) == pytest.approx([300_366, 1366, 500], abs=1)


def test_a_result_that_was_edited_by_hand_is_mended_if_it_is_closed(tmp_path, capfd):
    result = united(EDGE_CONTACT)
    result.data.vertices[0].co.z -= 0.5
    assert read_solid(export(tmp_path / "a.stl", unit="M")).volume > 2
    mesh = bmesh.new()
    mesh.from_mesh(result.data)
    bmesh.ops.delete(mesh, geom=mesh.faces[:][2:], context="FACES")
    mesh.to_mesh(result.data)
    assert len(trimesh.load(export(tmp_path / "a.stl")).faces) == 4
    assert "could not be mended" in capfd.readouterr().out


def test_a_result_can_have_its_cavities_filled(tmp_path):
    add_box((1, 1, 1, 2, 2, 2))["klee_cutter"] = True
    united([(0, 0, 0, 3, 3, 3)])
    assert read_solid(export(tmp_path / "a.ply")).volume == 26
    assert read_solid(export(tmp_path / "a.ply", fill_cavities=True)).volume == 27


@pytest.mark.parametrize("extension", [".stl", ".3mf"])
@pytest.mark.parametrize("is_result", [False, True])
def test_far_from_the_origin(tmp_path, extension, is_result):
    add_boxes(np.add(EDGE_CONTACT, 100_000))
    if is_result:
        bpy.ops.klee.union()
    assert volume_of(read_solid(export(tmp_path / f"a{extension}"))) == pytest.approx(2e9, rel=1e-3)


def test_turned_scene(tmp_path):
    add_cube(scale=(4, 2, 1), rotation_euler=(0, 0, math.radians(30)))
    mesh = read_solid(export(tmp_path / "a.ply", axes="ACTIVE"))
    assert mesh.volume == pytest.approx(8)
    assert mesh.extents[0] == pytest.approx(4 * math.cos(math.radians(30)) + 1)


def test_non_boxes_stop_it_and_the_old_file_stays(tmp_path):
    add_cube(name="Leaning", rotation_euler=(0.3, 0, 0))
    add_object(bpy.data.cameras.new("Camera"))
    add_box()
    (path := tmp_path / "a.ply").write_text("old")
    with pytest.raises(RuntimeError, match="Leaning"):
        export(path)
    assert path.read_text() == "old"
    assert read_solid(export(path, non_boxes="SKIP")).volume == 1


@pytest.mark.parametrize(("name", "message"), [("a.step", "extension"), ("no/a.stl", "no folder")])
def test_bad_path(tmp_path, name, message):
    add_box()
    with pytest.raises(RuntimeError, match=message):
        export(tmp_path / name)


def test_path_relative_to_the_blend(tmp_path):
    add_box()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    export("//a.ply")
    assert read_solid(tmp_path / "a.ply").volume == 1
