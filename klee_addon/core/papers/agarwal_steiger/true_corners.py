"""From the vertices of the perturbed union back to the corners of the true one.

Each true corner has vertices in a tiny cluster around it, though not every cluster is a corner,
and a cluster does not show the edges that merely pass through it. But the vertices on a line
pair up into edges, so counting them modulo 2 along each line tells which edges arrive at each
cluster and which leave it. Those edges determine the octants of a corner.

An example, seen from above: unit cubes A and B side by side along x, of which B has grown more.

              b-----------+
    +---------a           |
    |    A         B      |
    +---------+           |
              +-----------+

B stands out around A as a tiny step. So each point where the cubes' vertices met becomes a cluster
of two vertices, such as a and b, both on B's low x face and on the high y and z faces. They lie in
the same octant of the true point, and cancel. Along x, the count shows an edge that arrives from
A's far end and leaves for B's. Along y and z it shows none. That is the pattern of a straight edge,
so the point is dropped. The eight outer points each keep one vertex and three edges: the corners.
"""

import numpy as np

from ...base.arrays import Floats, Ints, sort_order, starts_run
from ...base.limits import require_vertex_count
from ...base.steps import Steps
from ...surface.corners import FILLED, IS_CORNER, Corners

# A vertex lies to the low or high side of its true point on each axis, as the face it is on is
# a low or a high one. A *cluster* is a byte: which of these octants hold an odd number of them.
_IS_ODD = FILLED.sum(axis=(1, 2, 3)) % 2 == 1


def _as_nibbles(quadrants: Ints) -> Ints:
    """(256, 2, 2) counts, modulo 2, as four bits each."""
    return ((quadrants.reshape(256, 4) % 2) @ (1 << np.arange(4))).astype(np.uint8)


# By axis and cluster: the quadrants around that axis in which an edge starts or ends there.
_EDGE_ENDS = [_as_nibbles(FILLED.sum(axis=axis)) for axis in (1, 2, 3)]


def _edges_of_masks() -> Ints:
    """For each mask, four bits for each of six directions: the edges it has once it is grown."""
    grown = FILLED
    for axis in 1, 2, 3:
        grown = np.insert(grown, 1, grown.max(axis=axis), axis=axis)
    edges = np.zeros(256, np.int32)
    for axis in 1, 2, 3:
        for end in 0, 2:
            section = grown.take(end, axis=axis)
            edges = edges << 4 | _as_nibbles(np.diff(np.diff(section, axis=1), axis=2))
    return edges


EDGES_OF_MASK = _edges_of_masks()  # no corner shares its entry with another mask
_MASKS_BY_EDGES = np.argsort(EDGES_OF_MASK).astype(np.uint8)


class VertexLog:
    """Collects the vertices, and refuses as soon as they are sure to be too many."""

    def __init__(self, planes: tuple[Floats, ...], max_vertices: int) -> None:
        self._planes, self._max_vertices = planes, max_vertices
        self._ranks = [np.empty((3, 0), np.int32)]
        self._clusters = [np.empty(0, np.uint8)]
        self._sure_corners = 0

    def add(self, faces: Ints) -> None:
        """Take (3, k) vertices, coded as in `PerturbedCubes.faces`. Each cluster must be whole."""
        if faces.shape[1] == 0:
            return
        faces = faces[:, sort_order(*faces >> 1)]
        ranks, (x, y, z) = faces >> 1, faces & 1
        firsts = np.flatnonzero(starts_run(*ranks))
        clusters = np.bitwise_xor.reduceat(1 << 4 * x + 2 * y + z, firsts).astype(np.uint8)
        self._ranks.append(ranks[:, firsts].astype(np.int32))
        self._clusters.append(clusters)
        # An odd number of vertices means an odd number of filled octants, and so a corner.
        self._sure_corners += int(_IS_ODD[clusters].sum())
        require_vertex_count(self._sure_corners, self._max_vertices)

    def corners(self) -> Steps[Corners]:
        """The true corners, once every vertex has been added."""
        ranks, clusters = np.concatenate(self._ranks, axis=1), np.concatenate(self._clusters)
        edges = np.zeros(len(clusters), np.int32)
        for axis in range(3):
            order = sort_order(ranks[axis - 2], ranks[axis - 1], ranks[axis])
            ends = _EDGE_ENDS[axis][clusters]
            leaving = np.empty_like(ends)
            # Every edge ends on the line where it starts, so one running sum serves all lines.
            leaving[order] = np.bitwise_xor.accumulate(ends[order])
            edges = edges << 8 | (leaving ^ ends) << 4 | leaving
            yield (axis + 1) / 3
        masks = _MASKS_BY_EDGES[np.searchsorted(EDGES_OF_MASK[_MASKS_BY_EDGES], edges)]
        corners = Corners(self._planes, ranks, masks).take(np.flatnonzero(IS_CORNER[masks]))
        require_vertex_count(len(corners), self._max_vertices)
        return corners
