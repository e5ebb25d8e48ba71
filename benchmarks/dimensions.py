"""Seeded scenes in any dimension, each an (n, 2, d) array of low and high corners."""

import numpy as np

from klee_addon.core.base.arrays import Floats


def strewn(count: int, dimensions: int, room: float) -> Floats:
    """Unit cubes with their low corners in a cube of side `room`."""
    low = np.random.default_rng(0).uniform(0, room, (count, dimensions))
    return np.stack([low, low + 1], axis=1)


def front(shape: str, dimensions: int, count: int) -> Floats:
    """Boxes from points of which none dominates another, on a plane or on a sphere."""
    random = np.random.default_rng(0)
    if shape == "linear":
        points = random.dirichlet(np.ones(dimensions), count)
    else:
        points = np.abs(random.normal(size=(count, dimensions)))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    return np.stack([points, np.ones_like(points)], axis=1)
