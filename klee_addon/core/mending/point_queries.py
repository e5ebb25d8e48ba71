"""Where many points lie among many boxes, triangles or solids, in near-linear time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Flags, Floats, Ints, run_numbers
from ..base.box_tree import BoxTree, bounds_of_triangles
from ..mesh.polygon_mesh import unit
from ..recognition.surfaces import Surfaces

_BATCH = 65_536  # boxes, which bounds memory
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
    low, high = boxes[:, 0], boxes[:, 1]
    if groups is not None and np.ptp(np.concatenate(groups)) > 0:
        low, high = np.column_stack([low, groups[1]]), np.column_stack([high, groups[1]])
    else:
        groups = None
    # The tree holds the points, since a few large boxes in it would slow every query down.
    tree = BoxTree(np.stack([points, points], axis=1), groups and groups[0])
    for start in range(0, len(boxes), _BATCH):
        box, point = tree.pairs(low[start : start + _BATCH], high[start : start + _BATCH])
        yield point, box + start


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
    for point, face in points_in_boxes(
        starts, bounds_of_triangles(corners[:, :, :2]), (solid_of, groups)
    ):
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
    boxes = bounds_of_triangles(corners) + reach.max(initial=0) * np.array([[-1], [1]])
    point, face = pairs_in_boxes(points, boxes)
    a, b, c = (corners[face, corner] - points[point] for corner in range(3))
    own = unit(np.cross(b - a, c - a))
    touches: Flags = (dot(own, normals[point]) < -0.99) & (np.abs(dot(own, a)) <= reach[point])
    for first, second in ((a, b), (b, c), (c, a)):
        touches &= dot(np.cross(first, second), own) >= 0
    return point[touches], face[touches]


def dot(first: NDArray[Any], second: NDArray[Any]) -> Floats:
    """The (n,) dot products of two (n, 3) arrays."""
    return np.einsum("ij,ij->i", first, second)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
