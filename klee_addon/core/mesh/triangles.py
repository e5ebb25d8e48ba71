"""Finding the triangles that points lie on, or inside."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.box_tree import BoxTree, bounds_of_triangles
from .polygon_mesh import unit

_PARALLEL = 0.7  # the least cosine between a point's normal and that of its triangle
_OFF_EDGE = np.array([0.3183, 0.7071, 0.0]) * 2.0**-36  # of the size, so that no ray meets an edge


class TriangleSearch:
    """For triangles with these (t, 3, 3) corners."""

    def __init__(self, corners: Floats) -> None:
        self.corners = corners
        self.normals = triangle_normals(corners)
        self._tree = BoxTree(bounds_of_triangles(corners))
        self._size = np.abs(corners).max(initial=0.0)

    def near(self, points: Floats, normals: Floats, reach: float) -> tuple[Ints, Ints]:
        """Each of (q, 3) points with each triangle within reach that lies across its normal.

        The pairs come by falling distance, so assigning them in turn leaves the nearest.
        """
        point, triangle = self._tree.pairs(points - reach, points + reach)
        corners, own = self.corners[triangle], self.normals[triangle]
        heights = np.abs(np.einsum("ij,ij->i", points[point] - corners[:, 0], own))
        walls = edge_planes(corners, own)
        beyond = np.einsum("ikj,ij->ik", walls[:, :, :3], points[point]) + walls[:, :, 3]
        distances = np.hypot(heights, beyond.max(axis=1, initial=0.0))
        is_across = np.abs(np.einsum("ij,ij->i", normals[point], own)) >= _PARALLEL
        kept = np.flatnonzero(is_across & (distances <= reach))
        kept = kept[np.argsort(-distances[kept], kind="stable")]
        return point[kept], triangle[kept]

    def above(self, points: Floats) -> tuple[Ints, Ints, Ints]:
        """Each point with each triangle straight above it, and 1 or -1 as that faces up or down.

        For a closed mesh, those signs add up to 0 just for the points outside.
        """
        points = points + self._size * _OFF_EDGE
        point, triangle = self._tree.pairs(points, np.add(points, (0, 0, 3 * self._size)))
        x, y, z = (self.corners[triangle] - points[point, None]).transpose(2, 1, 0)
        weights = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
        signs = (weights > 0).all(axis=0).astype(np.int64) - (weights < 0).all(axis=0)
        hits = (weights * z).sum(axis=0) * signs > 0
        return point[hits], triangle[hits], signs[hits]


def triangle_normals(corners: Floats) -> Floats:
    """(t, 3) unit normals from (t, 3, 3) corners."""
    return crossed(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def crossed(first: Floats, second: Floats) -> Floats:
    """Unit vectors at right angles to two arrays of vectors, or 0 where those are parallel."""
    products = np.cross(first, second).astype(np.float64, copy=False)
    return unit(products.reshape(-1, 3)).reshape(products.shape)


def edge_planes(corners: Floats, normals: Floats) -> Floats:
    """(t, 3, 4) planes through the edges of triangles, at right angles to them.

    A plane is a unit normal and an offset. It gives a point's distance outside the triangle.
    """
    edges = corners[:, [1, 2, 0]] - corners
    outward = crossed(edges, normals[:, None])
    return np.concatenate([outward, -(outward * corners).sum(axis=2, keepdims=True)], axis=2)
