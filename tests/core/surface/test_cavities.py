"""Enclosed voids, against a flood fill of the brute-force grid."""

import numpy as np
import pytest
from scipy import ndimage

from klee_addon.core import union_boundary
from tests.grid import Grid
from tests.meshcheck import assert_right_mesh


def hollow_cube(low, high):
    """Six walls of thickness 1."""
    walls = np.tile(np.array([[low] * 3, [high] * 3], float), (6, 1, 1))
    for axis in range(3):
        walls[axis, 1, axis], walls[3 + axis, 0, axis] = low + 1, high - 1
    return walls


def assert_cavities_agree(boxes, labels=None, cutters=()):
    grid = Grid(boxes, labels, cutters)
    voids, count = ndimage.label(~grid.filled)
    hollow_volume = grid.volume()
    grid.cells[voids > 1] = 0  # the first void holds the border, so it is the outside
    filled = union_boundary(boxes, labels=labels, cutters=cutters, fill_cavities=True)
    assert_right_mesh(filled, grid)
    for mesh in (filled, union_boundary(boxes, labels=labels, cutters=cutters)):
        assert (mesh.cavity_count, mesh.cavity_volume) == (count - 1, grid.volume() - hollow_volume)
    return filled


def test_a_filled_cavity_leaves_a_plain_cube():
    mesh = assert_cavities_agree(hollow_cube(0, 3))
    assert (mesh.volume, mesh.area, len(mesh.vertices), mesh.cavity_volume) == (27, 54, 8, 1)


def test_islands_and_their_cavities_go_too_but_those_outside_stay():
    cores = [[[4] * 3, [5] * 3], [[10] * 3, [11] * 3]]
    mesh = assert_cavities_agree(np.concatenate([hollow_cube(0, 9), hollow_cube(2, 7), cores]))
    assert (mesh.cavity_count, mesh.shell_count) == (2, 2)


def test_an_island_in_a_bay_of_a_cavitys_bounds_stays():
    bay = (4, 4, -1, 10, 10, 10)
    around_the_bay = [(1, 1, 1, 8, 3, 8), (1, 1, 1, 3, 8, 8)]
    block = union_boundary([(0, 0, 0, 9, 9, 9)], cutters=[bay, *around_the_bay])
    assert block.cavity_count == 1
    walls = [(0, 0, 0, 9, 4, 9), (0, 0, 0, 4, 9, 9), (5, 5, 5, 6, 6, 6)]
    assert assert_cavities_agree(walls, cutters=around_the_bay).shell_count == 2


def test_a_void_that_meets_the_outside_only_along_an_edge_is_enclosed():
    cutters = [(1, 1, 1, 2, 2, 2), (2, 2, 0, 3, 3, 3)]
    assert assert_cavities_agree([(0, 0, 0, 3, 3, 3)], cutters=cutters).cavity_count == 1


@pytest.mark.parametrize("seed", range(16))
def test_random_foam(seed):
    random = np.random.default_rng(seed)
    cells = np.argwhere(random.random((7, 7, 7)) < random.uniform(0.15, 0.85)) + 1
    boxes = np.stack([cells, cells + 1], axis=1)
    if seed % 2:
        boxes = np.concatenate([boxes, hollow_cube(0, 6)])
    labels = random.integers(0, 3, len(boxes)) if seed % 3 == 0 else None
    assert_cavities_agree(boxes, labels)
