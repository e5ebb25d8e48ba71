"""Parts, sizes and thin walls."""

import itertools

import manifold3d
import numpy as np
import pytest
import trimesh

from klee_addon.core import union_boundary
from klee_addon.core.analysis.thinness import thin_volume_steps
from klee_addon.core.base.steps import run
from klee_addon.formats.target import Target
from klee_addon.formats.writing import write_steps
from klee_addon.pipeline.mesh_object import MeshObject, boundary_mesh
from tests.cli.running import klee
from tests.formats.readback import read_3mf, read_3mf_meshes, read_parts, read_solid
from tests.formats.test_exporting import (
    AWKWARD,
    BLUE,
    BRICK,
    EXTENSIONS,
    RED,
    box_set,
    export,
    file_options,
    two_colours,
)
from tests.grid import tied_boxes

PARTS = file_options(parts="MATERIAL")


def painted(boxes, labels):
    """Unit cells by brute force: the highest label in each, and -1 where it is empty."""
    cells = np.full(boxes.max(axis=(0, 1)).astype(int), -1)
    for row in np.argsort(labels):
        cells[tuple(map(slice, *boxes[row].astype(int)))] = labels[row]
    return cells


def whole_boxes(seed, count, longest):
    random = np.random.default_rng(seed)
    low = random.integers(0, 6, (count, 3))
    return np.stack([low, low + random.integers(1, longest + 1, (count, 3))], axis=1).astype(float)


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("seed", range(3))
def test_each_part_is_a_solid_of_its_materials_volume(tmp_path, extension, seed):
    boxes, labels = whole_boxes(seed, 30, 3), np.arange(30) % 3
    found = box_set(boxes, labels=labels, materials=[None, RED, BLUE])
    export(found, path := tmp_path / f"a{extension}", PARTS)
    cells = painted(boxes, labels)
    expected = {name: (cells == n).sum() for n, name in enumerate(["Default", "Red", "Blue"])}
    volumes = {name: part.volume for name, part in read_parts(path).items()}
    assert volumes == pytest.approx(expected, rel=1e-4 if extension == ".stl" else 1e-12)


def test_parts_fill_the_union_with_no_overlap_or_gap(tmp_path):
    boxes = tied_boxes(0, 30)
    found = box_set(boxes, labels=np.arange(30) % 3, materials=[None, RED, BLUE])
    found = found.cut_by(box_set(tied_boxes(1, 2)))
    export(found, tmp_path / "whole.ply")
    export(found, tmp_path / "a.3mf", PARTS)
    whole, *parts = (
        manifold3d.Manifold(manifold3d.Mesh(np.float32(each.vertices), np.uint32(each.faces)))
        for each in (read_solid(tmp_path / "whole.ply"), *read_parts(tmp_path / "a.3mf").values())
    )
    assert [(a ^ b).volume() for a, b in itertools.combinations(parts, 2)] == [0, 0, 0]
    assert (whole - parts[0] - parts[1] - parts[2]).volume() == 0
    assert sum(part.volume() for part in parts) == pytest.approx(whole.volume())


def test_3mf_parts_are_the_coloured_components_of_one_object(tmp_path):
    export(two_colours(name="Bar").relative_to(np.full(3, -1e9)), tmp_path / "a.3mf", PARTS)
    model, meshes = read_3mf_meshes(tmp_path / "a.3mf")
    items = model.GetBuildItems()
    assert (items.Count(), items.MoveNext()) == (1, True)
    whole = items.GetCurrent().GetObjectResource()
    assert (whole.GetName(), whole.GetComponentCount()) == ("Bar", 2)
    reds = {}
    for mesh in meshes:
        (number,) = {face.ResourceID for face in mesh.GetAllTriangleProperties()}
        group = model.GetColorGroupByID(number)
        assert (group.GetCount(), mesh.GetObjectLevelProperty()[0]) == (1, number)
        reds[mesh.GetName()] = group.GetColor(group.GetAllPropertyIDs()[0]).Red
    assert reds == {"Red": 255, "Blue": 0}


def test_obj_parts_keep_their_uvs(tmp_path):
    export(two_colours(), tmp_path / "a.obj", file_options(parts="MATERIAL", uvs=True))
    parts = trimesh.load_scene(tmp_path / "a.obj").geometry.values()
    assert sorted(np.ptp(part.visual.uv, axis=0).tolist() for part in parts) == [[2, 1], [6, 1]]


def test_files_of_parts_have_safe_and_different_names(tmp_path):
    found = two_colours(RED._replace(name="../a:b"), BLUE._replace(name="../A?B"))
    (note,) = export(found, tmp_path / "a.stl", PARTS)
    names = sorted(each.name for each in tmp_path.iterdir())
    assert names == ["a____A_B.2.stl", "a____a_b.stl"]
    assert all(name in note for name in names)
    export(two_colours(RED._replace(name=AWKWARD)), tmp_path / "b.3mf", PARTS)
    assert len(read_3mf_meshes(tmp_path / "b.3mf")[1]) == 2


def test_one_material_is_one_solid_under_the_name_given(tmp_path):
    assert export(box_set(BRICK), tmp_path / "a.stl", PARTS) == []
    assert read_solid(tmp_path / "a.stl").volume == 6


def test_a_box_of_several_materials_goes_to_one_part_with_a_warning(tmp_path):
    faces = np.repeat([0, 1], 6).reshape(2, 2, 3)
    faces[0, 1, 2] = 1
    (note,) = export(two_colours(face_labels=faces), tmp_path / "a.3mf", PARTS)
    assert "most of its faces" in note
    assert read_parts(tmp_path / "a.3mf")["Red"].volume == 1


def test_parts_of_voxels_from_the_command_line(tmp_path):
    grid = np.full((3, 3, 3), 4)
    grid[1, 1, 1] = 9
    np.save(tmp_path / "a.npy", grid)
    flags = "-o", tmp_path / "a.3mf", "--parts", "material", "--json"
    figures = klee("union", tmp_path / "a.npy", *flags).json
    assert (figures["volume"], figures["area"], figures["parts"]) == (27, 54, 2)
    volumes = {name: part.volume for name, part in read_parts(tmp_path / "a.3mf").items()}
    assert volumes == {"Label 4": 26, "Label 9": 1}


def test_face_colours_reach_3mf(tmp_path):
    cube = boundary_mesh(union_boundary(BRICK))
    colours = np.where(np.arange(12)[:, None] < 2, [1.0, 0, 0, 1], 1)
    mesh = MeshObject.of(cube.with_face_data(colours=colours), "Cube", materials=[BLUE])
    run(write_steps(mesh, Target(tmp_path / "a.3mf"), None))
    model, written = read_3mf(tmp_path / "a.3mf")
    faces = written.GetAllTriangleProperties()
    reds = [model.GetColorGroupByID(f.ResourceID).GetColor(f.PropertyIDs[0]).Red for f in faces]
    assert reds == [255] * 2 + [0] * 10


@pytest.mark.parametrize("has_materials", [False, True])
@pytest.mark.parametrize("options", [None, PARTS], ids=["whole", "parts"])
def test_lib3mf_accepts_each_kind_of_file(tmp_path, has_materials, options):
    export(two_colours() if has_materials else box_set(BRICK), tmp_path / "a.3mf", options)
    meshes = read_3mf_meshes(tmp_path / "a.3mf")[1]
    count = 2 if has_materials and options else 1
    assert [mesh.IsManifoldAndOriented() for mesh in meshes] == [True] * count


@pytest.fixture
def house(tmp_path):
    """A block 9.3 m long, with a wall of 20 mm and 1% of its volume on top."""
    rows = "0,0,0,9.3,1.98,1\n0,0,1,9.3,0.02,2"
    (tmp_path / "a.csv").write_text(f"xmin (m),ymin,zmin,xmax,ymax,zmax\n{rows}")
    return lambda *flags: klee("union", tmp_path / "a.csv", "-o", tmp_path / "a.3mf", *flags)


@pytest.mark.parametrize(
    ("flags", "length"),
    [("", 9300), ("--scale 1:100", 93), ("--scale 0.5", 4650), ("--longest-side 150", 150)],
)
def test_size(house, tmp_path, flags, length):
    assert house(*flags.split()).err == ""
    assert read_solid(tmp_path / "a.3mf").extents[0] == pytest.approx(length, rel=1e-12)


@pytest.mark.parametrize("scale", ["1:0", "-1:-2", "1:2:3", "big", "0", "nan"])
def test_bad_scale(house, scale):
    outcome = house(f"--scale={scale}")
    assert (outcome.status, "such as 1:100" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "is_thin"),
    [("--scale 1:100", True), ("--scale 1:50", False), ("--longest-side 180", True)],
)
@pytest.mark.parametrize("unit", ["mm", "in"])
def test_nozzle(house, flags, is_thin, unit):
    message = house("--nozzle", "0.4", "--unit", unit, *flags.split()).err
    is_thin = is_thin and (unit, flags) != ("in", "--longest-side 180")
    assert ("thinner than the 0.4 mm nozzle make up 1% of" in message) == is_thin


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("side", [1, 2, 3])
def test_thin_volume_is_what_no_cube_reaches(seed, side):
    boxes = whole_boxes(seed, 12, 5)
    solid = painted(boxes, np.zeros(12, int)) == 0
    reached = np.zeros_like(solid)
    for low in np.ndindex(*np.subtract(solid.shape, side - 1)):
        cube = tuple(slice(each, each + side) for each in low)
        reached[cube] |= solid[cube].all()
    thin = run(thin_volume_steps(union_boundary(boxes * 0.1), (side - 0.3) * 0.1))
    expected = (solid & ~reached).sum()
    assert (thin, bool(thin)) == (pytest.approx(expected / 1000), bool(expected))
