"""From boxes to files, read back by trimesh and lib3mf."""

import re
import sys
from dataclasses import replace
from zipfile import ZipFile

import numpy as np
import pytest
import trimesh

from klee_addon.core import KleeError
from klee_addon.core.base.steps import run
from klee_addon.formats import BoxSet
from klee_addon.formats.exporting import export_steps, usable_options
from klee_addon.formats.target import Target
from klee_addon.formats.writing import write_steps
from klee_addon.pipeline.materials import Material
from klee_addon.pipeline.mesh_object import MeshObject
from klee_addon.pipeline.model import Model
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.uniting import solid_steps
from tests.formats.readback import read_3mf, read_solid, volume_of
from tests.grid import Grid, tied_boxes

EXTENSIONS = [".stl", ".obj", ".ply", ".3mf"]
BRICK = [(0, 0, 0, 1, 2, 3)]
EDGE_CONTACT = [(0, 0, 0, 1, 1, 1), (1, 1, 0, 2, 2, 1)]
RED, BLUE = Material("Red", (1, 0, 0, 1)), Material("Blue", (0, 0, 1, 1))
AWKWARD = 'a "b" <c> & \\\nv 9 9 9\r#\x01 壁 end_header \\'


def box_set(boxes, **fields):
    rows = np.array(boxes, float).reshape(-1, 2, 3)
    return replace(BoxSet("Test", rows, "row {}".format), **fields)


def two_colours(first=RED, second=BLUE, **fields):
    boxes = [(0, 0, 0, 1, 1, 1), (1, 0, 0, 3, 1, 1)]
    return box_set(boxes, labels=np.array([0, 1]), materials=[first, second], **fields)


def file_options(**options):
    return Options(**{"contacts": "AUTO", "faces": "TRIANGLES"} | options)


def export(found, path, options=None, **settings):
    target = Target(path, **settings)
    options, warnings = usable_options(options or file_options(), target)
    return warnings + run(export_steps(Model(found, options), target)).warnings


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("seed", range(8))
def test_solid_of_the_right_volume(tmp_path, extension, seed):
    boxes, cutters = tied_boxes(seed, 30, longest=2), tied_boxes(seed + 100, 3)
    found = box_set(boxes, labels=np.arange(30) % 3, materials=[None, RED, BLUE])
    export(found.cut_by(box_set(cutters)), path := tmp_path / f"a{extension}")
    accuracy = 1e-4 if extension == ".stl" else 1e-12
    assert read_solid(path).volume == pytest.approx(Grid(boxes, None, cutters).volume(), accuracy)


@pytest.mark.parametrize("seed", range(40))
def test_stl_stays_a_solid_however_it_is_scaled_turned_and_moved(tmp_path, seed):
    random = np.random.default_rng(seed)
    boxes = tied_boxes(seed, 30, longest=2) * 0.1
    volume = Grid(boxes).volume()
    boxes += random.normal(size=boxes.shape) * 10.0 ** random.integers(-12, -6)
    boxes += random.normal(size=3) * 10.0 ** random.integers(0, 9)
    turn = trimesh.transformations.random_rotation_matrix(random.random(3))[:3, :3]
    scale = 10 ** random.uniform(-3, 3)
    export(box_set(boxes, rotation=turn if seed % 2 else None), tmp_path / "a.stl", scale=scale)
    mesh = read_solid(tmp_path / "a.stl")
    assert np.cross(*np.diff(mesh.triangles, axis=1).transpose(1, 0, 2)).any(axis=1).all()
    assert volume_of(mesh) == pytest.approx(volume * scale**3, rel=0.01)


def test_stl_normals_point_out(tmp_path):
    export(box_set(BRICK), path := tmp_path / "a.stl")
    facets = np.frombuffer(path.read_bytes()[84:], "(4,3)<f4,<u2")["f0"]
    assert not path.read_bytes().startswith(b"solid")
    assert np.allclose(facets[:, 0], trimesh.triangles.normals(facets[:, 1:])[0])


def test_bridging_is_reported_only_when_it_changed_the_shape(tmp_path):
    assert export(box_set(BRICK), tmp_path / "a.stl") == []
    (note,) = export(box_set(EDGE_CONTACT, metres=1.0), tmp_path / "a.stl")
    assert "moved out by 0.00024 mm, which adds 0.00014% to the volume" in note
    assert export(box_set(EDGE_CONTACT), tmp_path / "a.3mf") == []


def test_far_stl_moves_only_if_it_must_and_may(tmp_path):
    path = tmp_path / "a.stl"
    assert export(box_set(np.add(BRICK, 1e6)), path) == []
    assert read_solid(path).bounds[0].tolist() == [1e6] * 3
    (note,) = export(box_set(np.add(BRICK, 1e9)), path)
    assert "moved by (-1000000000, -1000000000, -1000000000)" in note
    assert read_solid(path).bounds.tolist() == [[0, 0, 0], [1, 2, 3]]
    with pytest.raises(KleeError, match=r"Nothing is left.*flattened 1 thin box"):
        export(box_set(np.add(BRICK, 1e9)), path, keep_position=True)


def test_detail_that_stl_cannot_hold_is_warned_of(tmp_path):
    boxes = [(0, 0, 0, 1, 1, 1), (1 + 1e-9, 0, 0, 2, 1, 1)]
    assert "seven digits" in export(box_set(boxes), tmp_path / "a.stl")[0]
    assert len(read_solid(tmp_path / "a.stl").vertices) == 8


@pytest.mark.parametrize("extension", [".obj", ".ply", ".3mf"])
@pytest.mark.parametrize("offset", [0, 1e9])
def test_every_digit_is_kept(tmp_path, extension, offset):
    box = np.array([[0.1, 1 / 3, 1e-20], [np.pi, np.e, 0.1 + 0.2]]) + offset
    export(box_set(box), path := tmp_path / f"a{extension}", up="Z")
    assert read_solid(path).bounds.tolist() == box.tolist()


def test_far_3mf_holds_its_shape_in_float32(tmp_path):
    export(box_set(np.add(BRICK, 1e9)), tmp_path / "a.3mf")
    _, mesh = read_3mf(tmp_path / "a.3mf")
    assert np.ptp([v.Coordinates[:] for v in mesh.GetVertices()], axis=0).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("name", "metres", "settings", "bounds"),
    [
        ("a.stl", 1.0, {}, [[0, 0, 0], [1000, 2000, 3000]]),
        ("a.STL", 0.001, {}, [[0, 0, 0], [1, 2, 3]]),
        ("a.stl", None, {"scale": 2}, [[0, 0, 0], [2, 4, 6]]),
        ("a.stl", 0.3048, {"unit": "IN"}, [[0, 0, 0], [12, 24, 36]]),
        ("a.stl", 1.0, {"unit": "UNCHANGED"}, [[0, 0, 0], [1, 2, 3]]),
        ("a.3mf", 0.01, {}, [[0, 0, 0], [10, 20, 30]]),
        ("a.ply", 0.01, {}, [[0, 0, 0], [1, 2, 3]]),
        ("a.obj", 0.01, {}, [[0, 0, -2], [1, 3, 0]]),
    ],
)
def test_units_and_axes(tmp_path, name, metres, settings, bounds):
    export(box_set(BRICK, metres=metres), tmp_path / name, **settings)
    assert read_solid(tmp_path / name).bounds.tolist() == bounds


@pytest.mark.parametrize(("unit", "declared"), [("auto", "MilliMeter"), ("in", "Inch")])
def test_3mf_declares_its_unit(tmp_path, unit, declared):
    export(box_set(BRICK), tmp_path / "a.3mf", unit=unit.upper())
    assert read_3mf(tmp_path / "a.3mf")[0].GetUnit().name == declared


def test_obj_materials(tmp_path):
    export(two_colours(), tmp_path / "my part.obj")
    parts = trimesh.load_scene(tmp_path / "my part.obj").geometry.values()
    found = {
        p.visual.material.name: (p.visual.material.diffuse[:3].tolist(), p.area) for p in parts
    }
    assert found == {"Red": ([255, 0, 0], 5), "Blue": ([0, 0, 255], 9)}


def test_3mf_materials_and_awkward_names(tmp_path):
    export(two_colours(RED._replace(name=AWKWARD), name=AWKWARD), tmp_path / "a.3mf")
    model, mesh = read_3mf(tmp_path / "a.3mf")
    faces = mesh.GetAllTriangleProperties()
    colours = [model.GetColorGroupByID(f.ResourceID).GetColor(f.PropertyIDs[0]) for f in faces]
    reds = [colour.Red == 255 for colour in colours]
    assert b"<m:colorgroup " in ZipFile(tmp_path / "a.3mf").read("3D/3dmodel.model")
    group = model.GetBaseMaterialGroupByID(1)
    assert read_solid(tmp_path / "a.3mf").area_faces[reds].sum() == 5
    names = [mesh.GetName(), group.GetName(group.GetAllPropertyIDs()[0])]
    assert names == [re.sub("[\x01\r\n]", " ", AWKWARD)] * 2


def test_ply_face_colours(tmp_path):
    export(two_colours(), tmp_path / "a.ply")
    mesh = trimesh.load(tmp_path / "a.ply", process=False)
    assert mesh.area_faces[mesh.visual.face_colors[:, 0] == 255].sum() == 5


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_awkward_names_add_no_geometry(tmp_path, extension):
    first, second = RED._replace(name=AWKWARD), BLUE._replace(name=AWKWARD.replace(" ", "\t"))
    export(two_colours(first, second, name=AWKWARD), path := tmp_path / f"壁 & 'a'{extension}")
    mesh = read_solid(path)
    assert (mesh.volume, len(mesh.vertices)) == (3, 8 if extension == ".stl" else 12)
    if extension == ".obj":
        assert len(trimesh.load_scene(path).geometry) == 2


def test_obj_polygons_and_uvs(tmp_path):
    export(
        box_set(BRICK), tmp_path / "a.obj", file_options(faces="POLYGONS", uvs=True, uv_size=0.5)
    )
    assert (tmp_path / "a.obj").read_text().count("\nf ") == 6
    mesh = trimesh.load(tmp_path / "a.obj")
    a, b = np.diff(mesh.visual.uv[mesh.faces], axis=1).transpose(1, 2, 0)
    assert ((a[0] * b[1] - a[1] * b[0]) / 2).tolist() == (4 * mesh.area_faces).tolist()


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_stopping_leaves_the_old_file_and_nothing_else(tmp_path, extension):
    (path := tmp_path / f"a{extension}").write_text("old")
    target = Target(path)
    solid = run(solid_steps(two_colours(), file_options(), target.storage(two_colours())))
    steps = write_steps(solid.mesh, target, None)
    next(steps)
    assert len(list(tmp_path.iterdir())) == 2
    steps.close()
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes, and Wine no links")
def test_a_link_stays_a_link_and_the_mode_is_kept(tmp_path):
    (real := tmp_path / "real.stl").touch(0o640)
    (link := tmp_path / "link.stl").symlink_to(real)
    export(box_set(BRICK), link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)
    assert read_solid(real).volume == 6


@pytest.mark.parametrize(
    ("name", "boxes", "message"),
    [
        ("a.step", BRICK, "extension picks the format"),
        ("nowhere/a.stl", BRICK, "no folder"),
        ("a.stl", [], "Nothing is left"),
        ("a.stl", np.multiply(BRICK, 1e50), "cannot hold"),
    ],
)
def test_refusal(tmp_path, name, boxes, message):
    with pytest.raises(KleeError, match=message):
        export(box_set(boxes), tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_open_parts_are_written_unless_the_format_is_for_solids(tmp_path, extension):
    corners = np.array([[0.0, 0, 0], [4, 0, 0], [0, 4, 0]])
    floor = MeshObject(corners, np.arange(3), np.array([3]), name="", materials=[BLUE])
    boxes = two_colours(open_parts=replace(floor, origin=np.array([0, 0, -1.0])))
    warnings = export(boxes, path := tmp_path / f"a{extension}", up="Z")
    scene, is_for_solids = trimesh.load_scene(path), extension in (".stl", ".3mf")
    assert (scene.area, scene.bounds[0, 2]) == ((14, 0) if is_for_solids else (22, -1))
    assert len(warnings) == is_for_solids
    if extension == ".obj":
        assert path.with_suffix(".mtl").read_text().count("newmtl") == 2
