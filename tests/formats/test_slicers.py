"""What slicers need of a print. `tests/consumers` checks the same in PrusaSlicer itself."""

import re
from zipfile import ZipFile

import numpy as np
import pytest
from lxml import etree
from scipy import ndimage

from klee_addon.core.analysis import pieces
from klee_addon.core.base.steps import run
from klee_addon.pipeline.materials import named_material
from tests.cli.running import klee
from tests.formats.readback import read_3mf, read_3mf_meshes, read_parts, read_solid
from tests.formats.test_exporting import AWKWARD, BLUE, RED, box_set, export, two_colours
from tests.formats.test_printing import PARTS, painted, whole_boxes


def text_of(path, name="3D/3dmodel.model"):
    with ZipFile(path) as package:
        return package.read(name)


def stripes(count):
    """A bar of so many colours, each 5 long."""
    boxes = [(5 * x, 0, 0, 5 * x + 5, 10, 4) for x in range(count)]
    materials = [named_material(f"Colour {number}", number) for number in range(count)]
    return box_set(boxes, labels=np.arange(count), materials=materials)


def test_one_solid_in_colour_is_painted_with_a_filament_for_each(tmp_path):
    (warning,) = export(stripes(18), path := tmp_path / "a.3mf")
    assert "16 painted colours, and this has 18" in warning
    assert read_solid(path).volume == 18 * 200
    found = re.findall(r'p1="(\d+)"(?: slic3rpe:mmu_segmentation="(\w+)")?', text_of(path).decode())
    expected = ["4", "8", *(f"{digit}C" for digit in "0123456789ABCD"), "4", "4"]
    assert {(int(colour), paint) for colour, paint in found} == set(enumerate(expected))


def test_one_colour_and_standard_parts_are_not_painted(tmp_path):
    for boxes, options in (stripes(1), None), (stripes(3), PARTS):
        assert export(boxes, tmp_path / "a.3mf", options) == []
        assert b"mmu_segmentation" not in text_of(tmp_path / "a.3mf")


def test_for_prusaslicer_parts_are_closed_ranges_of_one_object(tmp_path):
    boxes = two_colours(RED._replace(name=AWKWARD), BLUE)
    path = tmp_path / "a.3mf"
    assert export(boxes, path, PARTS, slicer="PRUSA") == []
    _, mesh = read_3mf(path)
    assert mesh.IsManifoldAndOriented()
    points = np.array([vertex.Coordinates[:] for vertex in mesh.GetVertices()])
    corners = points[[triangle.Indices[:] for triangle in mesh.GetTriangleIndices()]]
    volumes = {}
    for volume in etree.fromstring(text_of(path, "Metadata/Slic3r_PE_model.config"))[0]:
        own = corners[int(volume.get("firstid")) : int(volume.get("lastid")) + 1]
        volumes[volume[1].get("value"), volume[0].get("value")[:4]] = np.linalg.det(own).sum() / 6
    assert volumes == pytest.approx({("1", 'a "b'): 1, ("2", "Blue"): 2})


def test_the_slicer_option_says_that_one_solid_needs_none(tmp_path):
    (warning,) = export(two_colours(), tmp_path / "a.3mf", slicer="PRUSA")
    assert warning.startswith("Slicer has no effect")


@pytest.mark.parametrize("options", [None, PARTS])
def test_a_3mf_is_moved_into_the_positive_octant(tmp_path, options):
    boxes = two_colours().relative_to(np.array([5, -7, 0.5]))
    for keep_position, low in (False, [0, 7, 0]), (True, [-5, 7, -0.5]):
        export(boxes, path := tmp_path / "a.3mf", options, keep_position=keep_position)
        assert read_3mf_meshes(path)[0].GetOutbox().MinCoordinate[:] == low


@pytest.mark.parametrize("seed", range(12))
def test_pieces_are_the_places_that_a_cube_can_slide_between(seed, monkeypatch):
    boxes, side = whole_boxes(seed, 14, 3), 1 + seed % 2
    if seed % 3 == 0:
        monkeypatch.setattr(pieces, "pair_steps", lambda _: iter(()))
    solid = painted(boxes, np.zeros(14, int)) == 0
    fits = np.lib.stride_tricks.sliding_window_view(solid, (side,) * 3).all(axis=(3, 4, 5))
    found = run(pieces.piece_steps(boxes * 0.1, (side - 0.3) * 0.1))
    assert found.number == ndimage.label(fits)[1]


@pytest.fixture
def fence(tmp_path):
    """Eleven voxels in two colours that touch only along edges, printed 5 mm wide."""
    grid = np.zeros((11, 1, 2), int)
    grid[np.arange(11), 0, np.arange(11) % 2] = 1 + np.arange(11) % 2
    np.save(tmp_path / "a.npy", grid)
    common = "union", tmp_path / "a.npy", "--array=grid", "--scale=5", "--nozzle=0.4", "-o"
    return lambda name, *flags: klee(*common, tmp_path / name, *flags)


@pytest.mark.parametrize("name", ["a.stl", "a.3mf"])
def test_a_fence_is_eleven_pieces_until_it_gets_joints(fence, tmp_path, name):
    assert "The print is 11 separate pieces" in fence(name).err
    assert fence(name, "--joints").err == ""
    mesh = read_solid(tmp_path / name)
    assert (mesh.body_count, mesh.extents.tolist()) == (1, [55, 5, 10])
    assert mesh.volume == pytest.approx(11 * 125 + 10 * 2 * 0.16 * 5)


def test_joints_take_nothing_from_the_parts(fence, tmp_path):
    assert fence("a.3mf", "--joints", "--parts=material").err == ""
    volumes = [part.volume for part in read_parts(tmp_path / "a.3mf").values()]
    assert sum(volumes) == pytest.approx(11 * 125 + 16)
    assert min(volumes) >= 5 * 125


@pytest.mark.parametrize("seed", range(6))
def test_joints_join_all_that_touches_and_nothing_else(tmp_path, seed):
    grid = np.random.default_rng(seed).random((6, 6, 4)) < 0.12
    np.save(tmp_path / "a.npy", grid)
    flags = ["--nozzle=0.2", "--joints", "-o", tmp_path / "a.ply", *["--grow=0.05"] * (seed % 2)]
    said = klee("union", tmp_path / "a.npy", *flags).err
    count = ndimage.label(grid, np.ones((3, 3, 3)))[1]
    assert re.findall(r"warning: ([^.]*)", said) == [f"The print is {count} separate pieces"] * (
        count > 1
    )
