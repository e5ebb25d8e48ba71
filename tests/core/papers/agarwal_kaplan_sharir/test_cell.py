"""A cell against a painted grid, and the cost of long squares (lemma 3.1)."""

import numpy as np
import pytest

from klee_addon.core.papers.agarwal_kaplan_sharir.cell import Cell
from klee_addon.core.papers.sweep.plane import events
from klee_addon.core.papers.sweep.tally import Tally
from tests.core.papers.sweep.histories import comings_and_goings


def crossing_rectangles(random, width, height, count):
    """Rims, pillars, corners, floaters and strips, all about as often."""
    found = []
    while len(found) < count:
        spans = []
        for size in (width, height):
            low, high = sorted(random.choice(size + 1, 2, replace=False).tolist())
            spans.append(
                (low - size * (random.random() < 0.4), high + size * (random.random() < 0.4))
            )
        (left, right), (bottom, top) = spans
        if left > 0 or bottom > 0 or right < width or top < height:
            found.append(tuple(spans))
    return found


@pytest.mark.parametrize(("width", "height"), [(30, 20), (9, 31), (5, 5), (3, 1)])
def test_the_area_follows_insertions_and_deletions(width, height):
    for seed in range(40):
        squares = crossing_rectangles(np.random.default_rng(seed), width, height, 4 + seed // 2)
        cell, painted = Cell((0, width), (0, height), squares, Tally()), np.zeros((width, height))
        for square, change in comings_and_goings(seed, squares):
            cell.update(square, change)
            painted[tuple(slice(max(low, 0), high) for low, high in square)] += change
            assert cell.measure == np.count_nonzero(painted), seed


def cube(x, y, z, side):
    return (x, x + side), (y, y + side), (z, z + side)


def steps_for_long_squares(short_count, long_cubes):
    """The steps of each update of a long square, in a sweep of a cell full of short ones."""
    size = 100 * short_count
    random = np.random.default_rng(0)
    places = random.integers(1, size // 2, (short_count // 2, 2)).tolist()
    floaters = [cube(size // 2 + x, y, 0, size // 40) for x, y in places]
    stairs = range(1, size // 2, 100)
    corners = [cube(x - size, size // 2 - x - size, -size // 2, size) for x in stairs]
    long = long_cubes(size, random)
    cubes = long + floaters + corners
    tally = Tally()
    cell = Cell((0, size + size // 20), (0, size), cubes, tally)
    # The short squares come in one go, as a sweep would take O(µ²) over them.
    cell._floaters += map(cell._clipped, floaters)
    cell._corners += map(cell._clipped, corners[1:])
    cell.update(corners[0], 1)
    costs = []
    for _, change, row in events(long, 2, tally):
        before = tally.steps
        cell.update(long[row], change)
        costs.append(tally.steps - before)
    return costs


def pillars(size, random):
    """Each ends inside the cell, and comes and goes while the short squares stay."""
    xs = random.integers(1, size, 50).tolist()
    return [cube(x, 0, z - size // 100, size) for z, x in enumerate(xs)]


def rims(size, random):
    """Old ones go and then new ones come, so that the floor sinks and rises past every edge."""
    tops = range(100, size * 3 // 5, 100)
    old = [cube(0, top - 2 * size, size // 100 - 2 * size - top // 100, 2 * size) for top in tops]
    return old + [cube(0, top - 2 * size, size // 100 + top // 100, 2 * size) for top in tops]


def test_a_pillar_costs_a_logarithm_however_many_short_squares_there_are():
    few, many = (max(steps_for_long_squares(count, pillars)) for count in (32, 1024))
    assert many < 2.5 * few  # recomputing the cell would make it over 32 times as much
    assert many < 16 * np.log2(1024)


def test_a_rim_costs_a_logarithm_amortised():
    few, many = (steps_for_long_squares(count, rims) for count in (32, 1024))
    assert np.mean(many) < 2.5 * np.mean(few)
    assert np.mean(many) < 16 * np.log2(1024)


def test_one_rim_may_pass_all_floaters_but_the_rims_under_it_are_then_free():
    def tall_first(size, _):
        tops = range(size * 3 // 5, 0, -100)
        return [cube(0, top - 2 * size, z, 2 * size - 2 * z) for z, top in enumerate(tops)]

    first, *others, last = steps_for_long_squares(1024, tall_first)
    assert min(first, last) > 1024
    assert max(others) < 2 * np.log2(1024)
