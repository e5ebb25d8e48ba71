from math import inf
from random import Random

import pytest

from klee_addon.core.papers.agarwal_steiger.slab_tree import balanced_splits
from klee_addon.core.papers.agarwal_steiger.staircases import Staircases
from tests.core.papers.agarwal_steiger.naive import as_rectangle, odd_numbers, random_quadrants


@pytest.mark.parametrize("seed", range(25))
def test_holes_and_heights_match_a_look_at_every_quadrant(seed):
    random = Random(seed)
    xs = odd_numbers(random, seed + 1)
    stairs, present = Staircases(balanced_splits(xs)), set()
    for quadrant in random.choices(random_quadrants(random, xs), k=60):
        stairs.toggle(quadrant)
        present ^= {quadrant}
        x, y = random.randrange(0, 1000, 2), random.randrange(0, 1000, 2)
        at_y = [q for q in present if as_rectangle(q)[1] < y < as_rectangle(q)[3]]
        assert stairs.hole(y) == (
            max((q.x for q in at_y if q.corner in (0, 2)), default=-inf),
            min((q.x for q in at_y if q.corner in (1, 3)), default=inf),
        )
        at_x = [q for q in present if as_rectangle(q)[0] < x < as_rectangle(q)[2]]
        ys = [[q.y for q in at_x if q.corner == corner] for corner in range(4)]
        floors, ceilings = [max([-inf, *v]) for v in ys[:2]], [min([inf, *v]) for v in ys[2:]]
        assert list(stairs.heights(x)) == floors + ceilings
