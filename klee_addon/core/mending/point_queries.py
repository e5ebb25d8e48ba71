"""Where many points lie among many boxes, triangles or solids, in near-linear time."""

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Flags, Floats, Ints, run_numbers
from ..mesh.polygon_mesh import unit
from ..recognition.surfaces import Surfaces

_BRANCHES = 4  # of each node in the tree of points
_BATCH_PAIRS = 200_000
_CURVE_BITS = 20  # for each axis
# A ray through a round coordinate would often meet an edge, so rays start this far off it.
_OFF_EDGES = np.array([0.7548776662, 0.5698402910]) * 2.0**-32


def points_in_boxes(
    points: Floats, boxes: Floats, groups: tuple[Ints, Ints] | None = None
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of pairs: the index of one of (n, d) points, and of an (m, 2, d) box that holds it.

    `groups` has a number for each point and for each box. Only equal numbers then pair up.
    """
    if len(points) == 0 or len(boxes) == 0:
        return
    order = np.argsort(_z_order(points))
    axes, sides = list(points.T), list(np.ascontiguousarray(boxes.T))
    if groups is not None and np.ptp(np.concatenate(groups)) > 0:
        order = order[np.argsort(groups[0][order], kind="stable")]
        axes.append(groups[0].astype(float))
        sides.append(np.stack([groups[1], groups[1]]).astype(float))
    levels = _tree([values[order] for values in axes])
    waiting = [(len(levels) - 1, np.arange(len(boxes)), np.zeros(len(boxes), np.intp))]
    while waiting:
        level, rows, nodes = waiting.pop()
        if len(rows) > _BATCH_PAIRS:
            waiting.append((level, rows[_BATCH_PAIRS:], nodes[_BATCH_PAIRS:]))
            rows, nodes = rows[:_BATCH_PAIRS], nodes[:_BATCH_PAIRS]
        meets = np.ones((len(rows), _BRANCHES), bool)
        for (lows, highs), (low, high) in zip(levels[level], sides, strict=True):
            meets &= lows.take(nodes, axis=0) <= high.take(rows)[:, None]
            meets &= highs.take(nodes, axis=0) >= low.take(rows)[:, None]
        pairs, branches = np.nonzero(meets)
        rows, nodes = rows.take(pairs), _BRANCHES * nodes.take(pairs) + branches
        if level == 0:
            yield order.take(nodes), rows
        elif len(rows):
            waiting.append((level - 1, rows, nodes))


def pairs_in_boxes(points: Floats, boxes: Floats) -> tuple[Ints, Ints]:
    """All the pairs of `points_in_boxes` at once."""
    none = np.empty(0, np.intp)
    inner, outer = zip((none, none), *points_in_boxes(points, boxes), strict=True)
    return np.concatenate(inner), np.concatenate(outer)


def windings(solids: Surfaces, points: Floats, solid_of: Ints) -> Ints:
    """(n,) how often the (n,) given solid winds around each of (n, 3) points: 1 inside, 0 outside.

    It counts the faces that a ray crosses on its way up: 1 for each that faces up, -1 for others.
    """
    asked, solid_of = np.unique(solid_of, return_inverse=True)
    solids = solids.take(asked)
    corners = solids.vertices[solids.triangles]
    signs = np.sign(_cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    rows = np.flatnonzero(signs)
    corners, signs, groups = corners[rows], signs[rows], run_numbers(solids.triangle_counts)[rows]
    starts = points[:, :2] + _OFF_EDGES * np.abs(points).max(axis=1, keepdims=True)
    counts = np.zeros(len(points))
    for point, face in points_in_boxes(starts, _bounds(corners[:, :, :2]), (solid_of, groups)):
        a, b, c = (corners[face, corner, :2] - starts[point] for corner in range(3))
        shares = np.column_stack([_cross(b, c), _cross(c, a), _cross(a, b)]) * signs[face, None]
        heights = (shares * (corners[face, :, 2] - points[point, 2:])).sum(axis=1)
        is_hit = (shares > 0).all(axis=1) & (heights > 0)
        counts += np.bincount(point[is_hit], signs[face[is_hit]], len(points))
    return counts.astype(np.intp)


def containing(solids: Surfaces, points: Floats) -> tuple[Ints, Ints]:
    """Pairs: the index of one of (n, 3) points, and of a solid that it lies in."""
    point, solid = pairs_in_boxes(points, solids.bounds())
    is_inside = windings(solids, points[point], solid) != 0
    return point[is_inside], solid[is_inside]


def faces_touching(
    corners: Floats, points: Floats, normals: Floats, reach: Floats
) -> tuple[Ints, Ints]:
    """Pairs: one of (n, 3) points, and one of (t, 3, 3) triangles that lies face to face with it.

    Such a triangle is within the (n,) `reach` of the point, and opposite to its (n, 3) normal.
    """
    boxes = _bounds(corners) + reach.max(initial=0) * np.array([[-1], [1]])
    point, face = pairs_in_boxes(points, boxes)
    a, b, c = (corners[face, corner] - points[point] for corner in range(3))
    own = unit(np.cross(b - a, c - a))
    touches: Flags = (dot(own, normals[point]) < -0.99) & (np.abs(dot(own, a)) <= reach[point])
    for first, second in ((a, b), (b, c), (c, a)):
        touches &= dot(np.cross(first, second), own) >= 0
    return point[touches], face[touches]


def dot(first: Floats, second: Floats) -> Floats:
    """The (n,) dot products of two (n, 3) arrays."""
    return np.einsum("ij,ij->i", first, second)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _bounds(corners: Floats) -> Floats:
    a, b, c = corners.transpose(1, 0, 2)
    return np.stack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)], axis=1)


def _z_order(points: Floats) -> Ints:
    """Each point's place on a Z-order curve, along which neighbours are mostly close in space."""
    count, low = points.shape[1], points.min(axis=0)
    scale = (2**_CURVE_BITS - 1) / (float((points - low).max()) or 1.0)
    half = np.arange(2 ** (_CURVE_BITS // 2), dtype=np.int64)
    spread = np.sum([(half >> bit & 1) << count * bit for bit in range(_CURVE_BITS // 2)], axis=0)
    places = np.zeros(len(points), np.int64)
    for axis, values in enumerate(((points - low) * scale).astype(np.int64).T):
        upper, lower = np.divmod(values, len(half))
        places |= (spread[upper] << count * (_CURVE_BITS // 2) | spread[lower]) << axis
    return places


def _tree(axes: list[Floats]) -> list[list[tuple[Floats, Floats]]]:
    """For each level from the points up, and each axis: the bounds of each node's branches."""
    levels, bounds = [], [(values, values) for values in axes]
    while not levels or len(bounds[0][0]) > 1:
        spare = np.full(-len(bounds[0][0]) % _BRANCHES, np.inf)
        level = [
            (
                np.append(low, spare).reshape(-1, _BRANCHES),
                np.append(high, -spare).reshape(-1, _BRANCHES),
            )
            for low, high in bounds
        ]
        levels.append(level)
        bounds = [(low.min(axis=1), high.max(axis=1)) for low, high in level]
    return levels
