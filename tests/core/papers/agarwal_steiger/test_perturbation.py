import numpy as np
import pytest

from tests.core.papers.agarwal_steiger import scenes
from tests.core.papers.agarwal_steiger.naive import perturbed


@pytest.mark.parametrize("scene", [scenes.tied, scenes.multiscale, scenes.rounded])
@pytest.mark.parametrize("seed", range(5))
def test_faces_keep_their_order_and_ties_put_low_faces_first(seed, scene):
    boxes = scene(np.random.default_rng(seed), 40)
    cubes = perturbed(boxes)
    for axis in range(3):
        moved = cubes.lows[axis] + cubes.highs[axis]
        true = [(value, side) for side in (0, 1) for value in boxes[:, side, axis]]
        assert len(set(moved)) == len(moved)
        assert all(value > 0 and value % 2 for value in moved)
        assert [face for _, face in sorted(zip(moved, true, strict=True))] == sorted(true)
        codes = [divmod(cubes.faces[axis][value], 2) for value in moved]
        assert [(cubes.planes[axis][rank], side) for rank, side in codes] == true


def test_exact_cubes_stay_exact_cubes():
    cubes = perturbed(scenes.tied(np.random.default_rng(0), 40) / 8 - 3)
    x, y, z = np.array(cubes.highs) - np.array(cubes.lows)
    assert x.tolist() == y.tolist() == z.tolist()
