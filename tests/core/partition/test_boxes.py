"""`Boundary.boxes` against the brute-force grid, and against greedy merging on that grid."""

import pickle
from itertools import permutations

import numpy as np
import pytest
from scipy import ndimage

from benchmarks.grid_merging import best_greedy_count, compressed_grid, greedy_count
from benchmarks.scenes import blockout, pile, scatter
from klee_addon.core import union_boundary, voxel_boundary
from klee_addon.core.base.steps import run
from klee_addon.core.partition import carving, greedy, regions
from tests.core.rows import union_steps
from tests.grid import Grid, layered_scene, tied_boxes, tied_scene
from tests.meshcheck import assert_fills


def assert_few_exact_boxes(mesh, planes, cells):
    assert_fills(mesh.boxes, mesh.box_labels, planes, cells)
    assert len(mesh.boxes) <= best_greedy_count(
        [cells == label for label in set(cells.flat) - {-1}]
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_sweep_gives_as_many_boxes_as_greedy_merging_on_the_grid(seed, monkeypatch):
    monkeypatch.setattr(greedy, "_WINDOW", 5 if seed % 2 else 100)
    boxes = tied_boxes(seed, 60, size=9)
    odd = run(union_boundary(boxes)._inside()).ranks
    for order in permutations(range(3)):
        corners = odd[list(order)]
        faces = run(greedy.rectangle_steps(corners))
        count = greedy_count(Grid(boxes).filled.transpose(order))
        assert run(greedy.greedy_steps(corners, faces, count + 1)).shape[2] == count
        assert run(greedy.greedy_steps(corners, faces, count)) is None


@pytest.mark.parametrize("seed", range(16))
def test_tied_boxes(seed):
    boxes, contacts = tied_scene(seed) * 0.1, ("split", "bridge")[seed % 2]
    mesh, grid = union_boundary(boxes, contacts=contacts), Grid(boxes)
    assert mesh.box_labels is None
    assert_few_exact_boxes(mesh, grid.planes, grid.cells)


@pytest.mark.parametrize("seed", range(6))
def test_the_promise_does_not_rest_on_lucky_flips(seed, monkeypatch):
    def no_flips(sides):
        yield 1.0
        return sides

    monkeypatch.setattr(regions, "flip_steps", no_flips)
    boxes = tied_boxes(seed, 60, size=9)
    assert len(union_boundary(boxes).boxes) == best_greedy_count([Grid(boxes).filled])


@pytest.mark.parametrize("seed", [seed for seed in range(48) if seed % 2 == 0 or seed % 4 == 1])
def test_labels_order_cutters_and_clipping(seed):
    boxes, options = layered_scene(seed, 40, 6)
    grid = Grid(boxes, **options)
    assert_few_exact_boxes(run(union_steps(boxes, **options)), grid.planes, grid.cells)


@pytest.fixture
def carving_only(monkeypatch):
    for name in ("_LEAST_CORNERS", "_LEAST_CELLS", "_CORNERS_A_ROW"):
        monkeypatch.setattr(carving, name, 0)
    monkeypatch.setattr(regions, "greedy_steps", None)


@pytest.mark.parametrize("seed", range(24))
def test_carving_is_exact(seed, carving_only):
    boxes, random = tied_boxes(seed, 40, size=9), np.random.default_rng(seed)
    options = {
        "labels": random.integers(0, 3, 40) if seed % 2 else None,
        "subtracts": random.random(40) < 0.3 if seed % 4 > 1 else None,
        "cutters": tied_boxes(seed + 50, seed % 3, size=9),
    }
    mesh, grid = union_boundary(boxes, **options), Grid(boxes, **options)
    assert_fills(mesh.boxes, mesh.box_labels, grid.planes, grid.cells)


@pytest.mark.parametrize(("scene", "count"), [(scatter, 40), (blockout, 200)])
def test_carving_gives_fewer_boxes_than_greedy_merging(scene, count, carving_only):
    boxes = scene(count)
    assert len(union_boundary(boxes).boxes) < best_greedy_count([compressed_grid(boxes)])


def test_a_heap_needs_a_fifth_fewer_than_greedy_merging():
    boxes = pile(40)
    assert len(union_boundary(boxes).boxes) <= 0.8 * best_greedy_count([compressed_grid(boxes)])


@pytest.mark.parametrize("seed", range(10))
def test_voxels_with_their_cavities_filled_by_the_highest_label_around(seed):
    random = np.random.default_rng(seed)
    voxels = random.choice([3, 5, 70_000 if seed % 2 else 9], (7, 7, 7), p=[0.6, 0.3, 0.1])
    voxels *= random.random(voxels.shape) < 0.75
    cells = np.pad(np.where(voxels, voxels, -1), 1, constant_values=-1)
    voids, count = ndimage.label(cells < 0)
    assert count > 1
    highest_around = ndimage.maximum_filter(
        cells, footprint=ndimage.generate_binary_structure(3, 1)
    )
    for void in range(2, count + 1):
        cells[voids == void] = highest_around[voids == void].max()
    mesh = voxel_boundary(voxels, fill_cavities=True)
    low, labels = np.argwhere(voxels), voxels[voxels != 0]
    voxels[:] = 0  # the result must not lean on the caller's array
    assert_few_exact_boxes(mesh, [np.arange(8)] * 3, cells)
    same = union_boundary(np.hstack([low, low + 1]), labels=labels, fill_cavities=True)
    assert np.array_equal(same.boxes, mesh.boxes)


def test_an_island_in_a_filled_cavity_keeps_its_label_and_so_does_its_own_cavity():
    nested = [(*[step] * 3, *[9 - step] * 3) for step in range(4)]
    mesh = union_boundary(
        nested, labels=[1, 0, 7, 0], subtracts=[0, 1, 0, 1], fill_cavities=True, contacts="bridge"
    )
    assert mesh.boxes[mesh.box_labels == 7].tolist() == [[[2, 2, 2], [7, 7, 7]]]
    assert mesh.box_labels.tolist() == [1] * 6 + [7]


def test_inside_a_box_has_the_label_of_most_of_its_faces():
    faces = [[[4, 4, 9], [4, 4, 2]], [[1, 1, 1], [3, 3, 3]]]
    mesh = run(union_steps([(0, 0, 0, 1, 1, 1), (1, 0, 0, 2, 1, 1)], labels=faces))
    assert mesh.box_labels.tolist() == [3, 4]


@pytest.mark.parametrize("labels", [None, []])
def test_nothing_has_no_boxes(labels):
    assert union_boundary([], labels=labels).boxes.shape == (0, 2, 3)


def test_boxes_can_be_prepared_in_steps_or_after_pickling():
    boxes, labels, fractions = tied_boxes(1, 30), np.arange(30) % 3, []
    steps = union_steps(boxes, labels=labels, prepare=("boxes", "polygons"))
    prepared = run(steps, fractions.append)
    assert prepared._built_boxes is not None
    assert np.diff(fractions).min() > -1e-12
    copy = pickle.loads(pickle.dumps(union_boundary(boxes[::-1], labels=labels[::-1])))
    assert np.array_equal(copy.boxes, prepared.boxes)
