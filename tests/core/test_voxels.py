"""`voxel_boundary` against the brute-force grid, and against its voxels as boxes."""

import tracemalloc

import numpy as np
import pytest

from klee_addon.core import KleeError, union_boundary, union_volume, voxel_boundary
from klee_addon.core.base.errors import LimitError
from klee_addon.core.base.steps import run
from klee_addon.core.grids import voxel_corners
from klee_addon.core.voxels import voxel_steps
from tests.grid import Grid
from tests.meshcheck import assert_right_mesh

PALETTES = [
    np.array([True]),
    np.array([1, 2, 255], np.uint8),
    np.array([-128, -1, 127], np.int8),
    np.array([7, 2**40, -(2**62)], np.int64),
    np.array([3, 2**64 - 1], np.uint64),
]
COMPARED = (
    *("vertices", "triangles", "triangle_labels", "polygon_vertices", "polygon_sizes"),
    *("polygon_labels", "volume", "area", "cavity_count", "cavity_volume", "bridge_growth"),
)


def random_grid(random, palette):
    shape = random.integers(1, 9, 3)
    return random.choice(palette, shape) * (random.random(shape) < random.uniform(0.2, 0.95))


def as_boxes(grid, offset=0, origin=0.0, cell_size=1.0):
    cells = np.argwhere(grid) + np.asarray(offset, np.int64)
    return origin + np.stack([cells, cells + 1], axis=1) * np.asarray(cell_size)


def assert_identical(one, other):
    for name in COMPARED:
        assert np.array_equal(getattr(one, name), getattr(other, name)), name


@pytest.mark.parametrize("seed", range(30))
def test_a_grid_gives_what_its_voxels_give_as_boxes(seed, monkeypatch):
    monkeypatch.setattr(voxel_corners, "_BLOCK", 30 if seed % 2 else 10_000)
    grid = random_grid(np.random.default_rng(seed), PALETTES[seed % 5])
    grid = np.asfortranarray(grid) if seed % 4 == 0 else grid
    place = {"origin": (0.1, -7, 3), "cell_size": (0.3, 1, 2.5)}
    options = {"contacts": ("split", "weld", "bridge")[seed % 3], "fill_cavities": seed % 4 == 1}
    labels = None if grid.dtype == bool else grid[grid != 0]
    expected = union_boundary(as_boxes(grid, **place), labels=labels, **options)
    assert_identical(voxel_boundary(grid, **place, **options), expected)


@pytest.mark.parametrize("seed", range(3))
def test_a_grid_against_the_brute_force_one(seed):
    grid = random_grid(np.random.default_rng(seed), [1, 2, 3])
    assert_right_mesh(voxel_boundary(grid), Grid(as_boxes(grid), grid[grid != 0]))


@pytest.mark.parametrize("seed", range(10))
def test_grids_that_overlap_or_lie_far_apart(seed, monkeypatch):
    monkeypatch.setattr(voxel_corners, "_BLOCK", 100 if seed % 2 else 10_000)
    random = np.random.default_rng(seed)
    arrays = [random_grid(random, PALETTES[1 + number % 2]) for number in range(5)]
    offsets = random.integers(-4, 4, (5, 3)) + np.array([0, 0, 0, 2**40, 2**40])[:, None]
    boxes = np.concatenate(list(map(as_boxes, arrays, offsets)))
    labels = np.concatenate([array[array != 0] for array in arrays])
    assert_identical(run(voxel_steps(arrays, offsets)), union_boundary(boxes, labels=labels))


@pytest.mark.parametrize("arrays", [[], [np.zeros((2, 3, 4), int)], [np.ones((0, 3, 3), bool)]])
def test_no_voxels_give_an_empty_mesh(arrays):
    mesh = run(voxel_steps(arrays))
    assert (mesh.vertices.shape, mesh.triangles.shape, mesh.volume) == ((0, 3), (0, 3), 0)


def test_memory_is_a_few_bytes_a_cell_and_progress_rises():
    grid, fractions = np.ones((200, 200, 200), np.int32), []
    tracemalloc.start()
    try:
        mesh = voxel_boundary(grid, progress=fractions.append)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (mesh.volume, len(mesh.vertices)) == (grid.size, 8)
    assert peak < 3 * grid.size
    assert fractions == sorted(fractions)
    assert len(fractions) > 10
    assert fractions[-1] == 1


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        (np.ones((2, 2), int), {}, r"shape \(2, 2\)"),
        (np.ones((2, 2, 2)), {}, "float64.*threshold"),
        ([[[1], [1, 1]]], {}, "unequal length"),
        ([[[1]]], {"cell_size": 0}, "above 0"),
        ([[[1]]], {"cell_size": (1, 2)}, "cell_size as one finite number or three"),
        ([[[1]]], {"origin": (0, 0, np.nan)}, "origin"),
        ([[[1]]], {"origin": "here"}, "origin"),
        ([[[1]]], {"origin": (0, 1e20, 0)}, "y coordinates"),
        ([[[1]]], {"contacts": "glue"}, "Unknown contacts"),
    ],
)
def test_bad_input_is_refused(grid, options, message):
    with pytest.raises(KleeError, match=message):
        voxel_boundary(grid, **options)


def test_limits():
    with pytest.raises(LimitError, match="max_cells"):
        voxel_boundary(np.broadcast_to(True, (2000, 1100, 1000)))
    with pytest.raises(LimitError, match="max_vertices"):
        voxel_boundary(np.indices((9, 9, 9)).sum(axis=0) % 2, max_vertices=500)


@pytest.mark.parametrize("contacts", ["split", "weld", "bridge"])
def test_the_vertex_limit_is_exact_and_met_before_most_corners_are_listed(monkeypatch, contacts):
    monkeypatch.setattr("klee_addon.core.grids.voxel_corners._BLOCK", 200)
    board = np.indices((10, 10, 10)).sum(axis=0) % 2 == 0
    count = len(voxel_boundary(board, contacts=contacts).vertices)
    assert len(voxel_boundary(board, contacts=contacts, max_vertices=count).vertices) == count
    done = []
    with pytest.raises(KleeError, match="vertices"):
        voxel_boundary(board, contacts=contacts, max_vertices=count // 2, progress=done.append)
    assert max(done, default=0) < 0.05


def test_none_is_no_limit():
    cube = [(0, 0, 0, 1, 1, 1)]
    assert voxel_boundary([[[1]]], max_cells=None, max_vertices=None).volume == 1
    assert union_boundary(cube, grow=0.5, max_boxes=None, max_vertices=None).volume == 8
    assert union_volume(cube, max_boxes=None) == 1
