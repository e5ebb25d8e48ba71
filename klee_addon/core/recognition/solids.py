"""Boxes back from a closed surface whose faces are all axis-aligned."""

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Ints
from ..base.errors import KleeError
from ..base.orthants import add_up, boxes_of_orthants


def boxes_of_surface(vertices: ArrayLike, triangles: ArrayLike) -> Floats:
    """Disjoint (m, 2, 3) boxes that fill all that a closed surface winds around.

    `vertices` is (k, 3) and `triangles` (t, 3). Each triangle must lie exactly across an axis.
    """
    positions = np.asarray(vertices, float).reshape(-1, 3)
    indices = np.asarray(triangles, np.intp).reshape(-1, 3)
    planes, ranks = zip(*(np.unique(c, return_inverse=True) for c in positions.T), strict=True)
    points = np.array([rank[indices] for rank in ranks])  # (3, t, 3)
    is_across = (points == points[:, :, :1]).all(axis=2)
    if not is_across.any(axis=0).all():
        raise KleeError("The surface has a slanted face. Align every face with the axes.")
    # The faces across any one axis describe a solid. They agree only if the surface is closed.
    across = [_orthants(points[:, is_across[axis]], axis) for axis in range(3)]
    corners, weights = across[0]
    if not all(np.array_equal(corners, c) and np.array_equal(weights, w) for c, w in across[1:]):
        raise KleeError("The surface is not closed. Fill its holes and recalculate its normals.")
    sides = boxes_of_orthants(corners, weights)
    return np.stack([planes[axis][sides[:, :, axis]] for axis in range(3)], axis=2)


def _orthants(points: Ints, axis: int) -> tuple[Ints, Ints]:
    """The corners and weights of the solid behind (3, t, 3) triangles across an axis."""
    tails, heads = points.reshape(3, -1), np.roll(points, -1, axis=2).reshape(3, -1)
    u, v = (axis + 1) % 3, (axis + 2) % 3
    # Slanted edges are diagonals of faces, so each must cancel with one running back.
    slanted = (tails[u] != heads[u]) & (tails[v] != heads[v])
    forward = (tails[u] < heads[u])[slanted]
    ends = np.vstack([tails[:, slanted], heads[:, slanted]])
    if len(add_up(np.where(forward, ends, np.roll(ends, 3, axis=0)), 2 * forward - 1)[1]):
        raise KleeError("The surface has a slanted edge. Close it, and align it with the axes.")
    along_u = tails[v] == heads[v]
    signs = np.repeat([-1, 1], np.count_nonzero(along_u))
    return add_up(np.hstack([tails[:, along_u], heads[:, along_u]]), signs)
