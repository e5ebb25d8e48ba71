"""The segment tree against a count for each fragment."""

import itertools

import numpy as np
import pytest

from klee_addon.core.papers.sweep.segment_tree import SegmentTree
from klee_addon.core.papers.sweep.tally import Tally
from tests.core.papers.sweep.histories import comings_and_goings


@pytest.mark.parametrize("fragments", [1, 2, 3, 4, 7, 8, 9, 13])
def test_lengths_and_gaps_follow_insertions_and_deletions(fragments):
    random = np.random.default_rng(fragments)
    widths = random.integers(1, 50, fragments)
    tree = SegmentTree(np.cumsum([-7, *widths]).tolist(), Tally())
    ranges = list(itertools.combinations(range(fragments + 1), 2))
    depth = np.zeros(fragments, int)
    for seed in range(4):
        segments = [ranges[index] for index in random.integers(len(ranges), size=5)]
        for (first, end), change in comings_and_goings(seed, segments):
            tree.update(first, end, change)
            depth[first:end] += change
            assert tree.measure == widths[depth > 0].sum()
            for low, high in ranges:
                assert tree.covered_between(low, high) == (widths * (depth > 0))[low:high].sum()
                in_gaps = [index for gap in tree.gaps(low, high) for index in range(*gap)]
                assert in_gaps == [index for index in range(low, high) if depth[index] == 0]


def test_what_a_fragment_has_of_its_own_shows_where_no_segment_is():
    tree = SegmentTree([0, 10, 20, 30], Tally())
    tree.set_fragment(1, 3)
    tree.update(0, 2, 1)
    tree.set_fragment(1, 4)
    tree.set_fragment(2, 5)
    assert tree.measure == 25
    tree.update(0, 2, -1)
    assert tree.measure == 9


def test_an_update_visits_at_most_four_nodes_on_each_level():
    tally = Tally()
    tree = SegmentTree(list(range(2**12 + 1)), tally)
    before = tally.steps
    tree.update(1, 2**12 - 1, 1)
    assert 12 < tally.steps - before <= 4 * 12
