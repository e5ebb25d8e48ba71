from random import Random

import pytest

from klee_addon.core.papers.agarwal_steiger.rope import items
from klee_addon.core.papers.agarwal_steiger.slab_tree import balanced_splits
from klee_addon.core.papers.agarwal_steiger.wall import Wall
from tests.core.papers.agarwal_steiger.naive import odd_numbers


@pytest.mark.parametrize("seed", range(25))
def test_holes_are_the_ends_that_no_interval_covers(seed):
    random = Random(seed)
    xs = sorted(odd_numbers(random, 2 * seed + 2), key=lambda x: x + random.uniform(0, 200))
    intervals = [tuple(sorted(xs[i : i + 2])) for i in range(0, len(xs), 2)]
    wall, present = Wall(balanced_splits(xs)), set()
    for interval in random.choices(intervals, k=60):
        (wall.delete if interval in present else wall.insert)(*interval)
        present ^= {interval}
        low, high = sorted(random.sample(range(0, 1002, 2), 2))
        ends = {low, high, *(x for pair in present for x in pair if low < x < high)}
        free = sorted(x for x in ends if not any(a < x < b for a, b in present))
        assert [x for x, _ in items(wall.holes(low, high))] == free
        assert wall.is_free(low) == (low in free)
