"""Boxes back from a solid whose faces are all axis-aligned.

Such a solid is a signed sum of orthants, one at each corner and reaching up all three axes.
Clamping every corner to one side of a plane gives the part of the solid on that side, so it
can be halved again and again, until each part has just the eight corners of a box.
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints, run_lengths, run_numbers, run_offsets, sort_order, starts_run
from .errors import KleeError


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


def boxes_of_orthants(corners: Ints, weights: Ints) -> Ints:
    """Disjoint (m, 2, 3) boxes, in ranks, where the orthants at (3, k) corners do not cancel."""
    points = np.vstack([np.zeros(len(weights), np.intp), corners])  # row 0 numbers the part
    boxes = [np.empty((0, 2, 3), np.intp)]
    while True:
        points, weights = _add_up(points, weights)
        if len(weights) == 0:
            return np.concatenate(boxes)
        sizes = run_lengths(starts_run(points[0]))
        offsets, part, corners = run_offsets(sizes), run_numbers(sizes), points[1:]
        low = np.minimum.reduceat(corners, offsets, axis=1)
        high = np.maximum.reduceat(corners, offsets, axis=1)
        is_inner = (corners > low[:, part]) & (corners < high[:, part])
        inner_counts = np.add.reduceat(is_inner, offsets, axis=1, dtype=np.intp)
        is_box = ~inner_counts.any(axis=0)
        boxes.append(np.stack([low.T, high.T], axis=1)[is_box])

        # Cut through the median inner corner, on the axis that has most.
        axis = inner_counts.argmax(axis=0)[part]
        coordinate = corners[axis, np.arange(len(part))]
        inner = np.flatnonzero(is_inner[axis, np.arange(len(part))])
        inner = inner[sort_order(part[inner], coordinate[inner])]
        counts = inner_counts.max(axis=0)[~is_box]
        cut = np.repeat(coordinate[inner[run_offsets(counts) + counts // 2]], sizes[~is_box])
        rows = np.flatnonzero(~is_box[part])
        halves = []
        for side, clamp in enumerate((np.minimum, np.maximum)):
            half = np.vstack([2 * part[rows] + side, corners[:, rows]])
            half[1 + axis[rows], np.arange(len(rows))] = clamp(coordinate[rows], cut)
            halves.append(half)
        points, weights = np.hstack(halves), np.tile(weights[rows], 2)


def _orthants(points: Ints, axis: int) -> tuple[Ints, Ints]:
    """The corners and weights of the solid behind (3, t, 3) triangles across an axis."""
    tails, heads = points.reshape(3, -1), np.roll(points, -1, axis=2).reshape(3, -1)
    u, v = (axis + 1) % 3, (axis + 2) % 3
    # Slanted edges are diagonals of faces, so each must cancel with one running back.
    slanted = (tails[u] != heads[u]) & (tails[v] != heads[v])
    forward = (tails[u] < heads[u])[slanted]
    ends = np.vstack([tails[:, slanted], heads[:, slanted]])
    if len(_add_up(np.where(forward, ends, np.roll(ends, 3, axis=0)), 2 * forward - 1)[1]):
        raise KleeError("The surface has a slanted edge. Close it, and align it with the axes.")
    along_u = tails[v] == heads[v]
    signs = np.repeat([-1, 1], np.count_nonzero(along_u))
    return _add_up(np.hstack([tails[:, along_u], heads[:, along_u]]), signs)


def _add_up(keys: Ints, weights: Ints) -> tuple[Ints, Ints]:
    """Sort the columns of `keys`, add the weights of equal ones, and drop those that cancel."""
    if len(weights) == 0:
        return keys, weights
    order = sort_order(*keys)
    keys = keys.take(order, axis=1)
    first = np.flatnonzero(starts_run(*keys))
    sums = np.add.reduceat(weights.take(order), first, dtype=np.intp)
    return keys.take(first[sums != 0], axis=1), sums[sums != 0]
