import numpy as np
import pytest

from klee_addon.core.base.steps import run
from klee_addon.core.papers.agarwal_steiger.true_corners import EDGES_OF_MASK, VertexLog
from klee_addon.core.surface.corners import FILLED, IS_CORNER
from tests.core.papers.agarwal_steiger.naive import by_position
from tests.grid import Grid


def test_no_corner_has_the_edges_of_another_mask():
    twins = (EDGES_OF_MASK[:, None] == EDGES_OF_MASK).sum(axis=1)
    assert (twins[IS_CORNER] == 1).all()


@pytest.mark.parametrize("seed", range(2))
def test_every_pattern_of_octants_is_recovered(seed):
    random = np.random.default_rng(seed)
    for pattern in FILLED[1:]:
        lows = np.argwhere(pattern)
        boxes = np.stack([lows, lows + 1], axis=1).astype(float)
        growth = (1 + random.permutation(len(boxes)))[:, None, None] / 32
        vertices = np.array(list(Grid(boxes + growth * [[-1], [1]]).corners())).T
        ranks = np.rint(vertices).astype(int)
        log = VertexLog((np.arange(3.0),) * 3, 100)
        log.add(2 * ranks + (vertices > ranks))
        assert by_position(run(log.corners())) == Grid(boxes).corners()
