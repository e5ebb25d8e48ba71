from math import inf

import pytest

from klee_addon.core.papers.agarwal_steiger.slab_tree import ROOT, balanced_splits


@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 7, 8, 21])
def test_the_splits_read_in_order_are_the_sorted_coordinates(count):
    splits = balanced_splits(reversed(range(count)))

    def in_order(node):
        if node >= len(splits):
            return []
        return [*in_order(2 * node), splits[node], *in_order(2 * node + 1)]

    assert in_order(ROOT) == [*range(count), *[inf] * (len(splits) - 1 - count)]
    assert len(splits) <= max(2 * count, 1)
