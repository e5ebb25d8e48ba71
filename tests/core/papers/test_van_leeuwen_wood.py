"""The rectangle tree, and the size of its umbrellas."""

import numpy as np
import pytest

from klee_addon.core.base.steps import run
from klee_addon.core.papers.sweep.effort import lift_effort
from klee_addon.core.papers.sweep.tally import Tally
from klee_addon.core.papers.van_leeuwen_wood import RectangleTree, umbrella_sizes
from tests.core.papers.sweep.histories import as_spans, comings_and_goings
from tests.grid import tied_boxes


def steps_to_insert(tree, tally, rectangle):
    before = tally.steps
    tree.update(rectangle, 1)
    return tally.steps - before


@pytest.mark.parametrize("seed", range(30))
def test_the_area_follows_insertions_and_deletions(seed):
    rectangles = as_spans(tied_boxes(seed, 1 + seed, size=1 + seed, longest=12, dimensions=2))
    tree, painted = RectangleTree(rectangles, Tally()), np.zeros((45, 45), int)
    for rectangle, change in comings_and_goings(seed, rectangles):
        tree.update(rectangle, change)
        painted[slice(*rectangle[0]), slice(*rectangle[1])] += change
        assert tree.measure == np.count_nonzero(painted)
    assert tree.val == tree.count == {}  # no node outlives its umbrellas


@pytest.mark.parametrize("size", [64, 1024])
def test_an_umbrella_has_linear_size_in_a_tree_of_quadratic_size(size):
    worst = ((1, size - 1), (1, size - 1))
    tally = Tally()
    tree = RectangleTree([((i, i + 1), (i, i + 1)) for i in range(size)], tally)
    assert 4 * size < steps_to_insert(tree, tally, worst) < 16 * size
    assert len(tree.val) < 16 * size


@pytest.mark.parametrize("seed", range(20))
def test_umbrella_sizes_are_foreseen_exactly(seed):
    boxes = tied_boxes(seed, 1 + 2 * seed, size=40, longest=20)
    boxes[:, :, 1 + seed % 2] = tied_boxes(seed, len(boxes), size=1 + seed, dimensions=1)[:, :, 0]
    sections, _ = run(lift_effort(boxes, 0))
    tally = Tally()
    tree = RectangleTree(as_spans(boxes), tally)
    visited = [steps_to_insert(tree, tally, box) for box in as_spans(boxes)]
    assert umbrella_sizes(sections)[0].tolist() == visited
