"""T(C) and T(R) against a painted grid, while pillars, floor and ceiling move."""

import itertools

import numpy as np
import pytest

from klee_addon.core.papers.agarwal_kaplan_sharir.corner_tree import CornerTree
from klee_addon.core.papers.agarwal_kaplan_sharir.decomposition import (
    Rectangle,
    corner_columns,
    floater_rectangles,
    staircases,
)
from klee_addon.core.papers.agarwal_kaplan_sharir.floater_tree import FloaterTree
from klee_addon.core.papers.sweep.segment_tree import SegmentTree
from klee_addon.core.papers.sweep.tally import Tally
from tests.core.papers.agarwal_kaplan_sharir.shapes import (
    HEIGHT,
    WIDTH,
    paint,
    random_corners,
    random_rectangles,
    random_span,
)
from tests.core.papers.sweep.histories import comings_and_goings


def moving_pillars(random, tree_type):
    """Yield the tree, and the width that is free in each column, after each change of a pillar."""
    widths = random.integers(1, 100, WIDTH)
    pillars = SegmentTree(np.cumsum([0, *widths]).tolist(), Tally())
    tree, depth = tree_type(pillars, HEIGHT), np.zeros(WIDTH, int)
    for _ in range(3):
        spans = [random_span(random, WIDTH) for _ in range(3)]
        for (first, end), change in comings_and_goings(random, spans):
            tree.follow_pillar(pillars.update(first, end, change))
            depth[first:end] += change
            yield tree, widths * (depth == 0)


@pytest.mark.parametrize("seed", range(15))
def test_corner_area_queries(seed):
    random, corners = np.random.default_rng(seed), []
    for tree, free in moving_pillars(random, CornerTree):
        if random.random() < 0.4:
            corners = random_corners(random, random.integers(8))
            tree.replace(staircases(corner_columns(corners, WIDTH, HEIGHT, Tally()), HEIGHT))
        rows = free @ (paint(corners) > 0)
        for floor, ceiling in itertools.combinations(range(HEIGHT + 1), 2):
            assert tree.area_between(floor, ceiling) == rows[floor:ceiling].sum()


@pytest.mark.parametrize("seed", range(30))
def test_the_floater_area_also_after_the_floor_has_passed_the_ceiling(seed):
    random, floaters = np.random.default_rng(seed), []
    floor, ceiling = 0, HEIGHT
    no_corners = corner_columns([], WIDTH, HEIGHT, Tally())
    for tree, free in moving_pillars(random, FloaterTree):
        for action, level in random.integers(0, (5, HEIGHT + 1), (4, 2)).tolist():
            if action == 0:
                floaters = random_rectangles(random, level)
                tree.replace(floater_rectangles(floaters, no_corners, Tally()))
            elif action < 3:
                tree.move_floor(floor := level)
            else:
                tree.move_ceiling(ceiling := level)
            if floor <= ceiling:
                assert tree.area() == (free @ (paint(floaters) > 0))[floor:ceiling].sum()


def test_a_floor_that_passes_no_edge_visits_no_node():
    tally = Tally()
    tree = FloaterTree(SegmentTree(list(range(1025)), tally), 100)
    tree.replace([Rectangle(x, x + 1, 0, 90) for x in range(0, 1024, 2)])
    before = tally.steps
    tree.move_floor(50)
    assert tree.area() == 512 * 40
    assert tally.steps - before <= 11  # the search in the list of 1,024 edges
