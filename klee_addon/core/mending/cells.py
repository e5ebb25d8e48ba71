"""The spaces into which triangles that share edges divide their surroundings.

Each triangle has two *sides*: its back, numbered 2 t, and its front, 2 t + 1. The triangles at an
edge are sorted by their angle around it, and each two neighbours have a wedge of space between
them. A *cell* is a set of sides that such wedges connect. So an inner wall separates two cells,
a fin has both sides in one cell, and flipped normals change nothing.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed, run_lengths, run_offsets, starts_run
from ..base.components import linked_parts
from ..mesh.polygon_mesh import PolygonMesh, unit
from .point_queries import dot
from .welding import centres_of

_SAME_ANGLE = 1e-3  # radians: triangles that leave an edge this close together coincide
_ASKEW = np.array([0.8127, -0.2113, 0.5431])  # angles start here, where no face is likely to lie


class Wedges(NamedTuple):
    """Pairs of triangles that follow each other around an edge."""

    loops: Ints  # (w, 2) the loop of each triangle that runs along the edge
    sides: Ints  # (w, 2) the side of each that borders the wedge
    lone_loops: Ints  # those of the edges that have only one triangle


class Rims(NamedTuple):
    """The open edges of cells, which run counter-clockwise around the walls seen from outside."""

    cells: Ints  # (e,)
    tails: Ints  # (e,) vertices
    heads: Ints
    holes: Ints  # (e,) ascending from 0: a number for each connected set of one cell's edges

    @staticmethod
    def of(cells: Ints, tails: Ints, heads: Ints) -> "Rims":
        """These edges, sorted into holes."""
        ends = np.unique(
            packed(cells[:, None], np.column_stack([tails, heads])), return_inverse=True
        )
        pairs = ends[1].reshape(-1, 2)
        holes = np.unique(linked_parts(len(ends[0]), pairs)[pairs[:, 0]], return_inverse=True)[1]
        order = np.argsort(holes, kind="stable")
        return Rims(cells[order], tails[order], heads[order], holes[order])

    def of_cells(self, chosen: Flags) -> "Rims":
        """Those of the (c,) chosen cells."""
        cells, tails, heads, holes = (each[chosen[self.cells]] for each in self)
        return Rims(cells, tails, heads, np.cumsum(starts_run(holes)) - 1)

    def fans(self, vertices: Floats) -> tuple[Floats, Floats]:
        """Each hole's centre, and the (e, 3) vector area of the triangle from it to each edge."""
        centres = centres_of(vertices[self.tails], np.bincount(self.holes))
        tails, heads = (vertices[ends] - centres[self.holes] for ends in (self.tails, self.heads))
        return centres, np.cross(heads, tails) / 2


class Cells(NamedTuple):
    """Arrays of shape (c,) have an entry for each cell."""

    mesh: PolygonMesh
    of_sides: Ints  # (f, 2) the cell behind each triangle, and the one in front
    rims: Rims
    is_bounded: Flags  # (c,) whether its walls lie around it, and it is not flat
    is_closed: Flags  # (c,)
    inward_shares: Floats  # (c,) of its outer walls' area, how much faces into it

    def walls(self, chosen: Flags) -> tuple[Ints, Ints, Ints]:
        """The walls of the (c,) chosen cells: their faces, their cells, and (w, 3) triangles.

        The triangles face out of the cell. A wall between two chosen cells comes twice.
        """
        is_wall = self.of_sides[:, :1] != self.of_sides[:, 1:]
        faces, sides = np.nonzero(chosen[self.of_sides] & is_wall)
        triangles = self.mesh.triangles[faces]
        triangles[sides == 1] = triangles[sides == 1, ::-1]
        return faces, self.of_sides[faces, sides], triangles


def find_wedges(mesh: PolygonMesh) -> Wedges:
    """Pair the triangles around each edge."""
    order = np.argsort(mesh.edge_keys)
    counts = run_lengths(starts_run(mesh.edge_keys[order]))
    starts, count_of = run_offsets(counts), counts.repeat(counts)
    rises = mesh.loops < mesh.heads
    if len(crowded := np.flatnonzero(count_of > 2)):
        pairs = np.column_stack([order[starts[counts == 2] + i] // 3 for i in (0, 1)])
        order[crowded] = _by_angle(mesh, order[crowded], linked_parts(len(mesh), pairs))
    following = np.arange(1, len(order) + 1)
    following[starts + counts - 1] = starts
    loops = np.column_stack([order, order[following]])[count_of > 1]
    # A triangle whose loop runs to the higher vertex has its front towards the greater angle.
    sides = 2 * (loops // 3) + (rises[loops] == (True, False))
    return Wedges(loops, sides, order[count_of == 1])


def _by_angle(mesh: PolygonMesh, loops: Ints, patch_of: Ints) -> Ints:
    """The loops, which come edge by edge, in the order of their triangles around each edge."""
    keys, points = mesh.edge_keys[loops], mesh.vertices
    low = points[keys >> 32]
    along = unit(points[keys & 0xFFFFFFFF] - low)
    outward, across = points[mesh.heads[mesh.following[loops]]] - low, np.cross(along, _ASKEW)
    angles = np.arctan2(dot(outward, np.cross(along, across)), dot(outward, across))
    order = np.lexsort((angles, keys))
    loops, is_apart = loops[order], np.diff(angles[order], prepend=0) > _SAME_ANGLE
    # Triangles that coincide lie front to front, as those of two solids that touch do. If they
    # face the same way, the one from the lower patch lies behind the other at every edge.
    signs = np.where(mesh.loops[loops] < mesh.heads[loops], 1, -1)
    places = np.cumsum(is_apart | starts_run(keys))
    return loops[np.lexsort((signs * patch_of[loops // 3], -signs, places))]


def find_cells(mesh: PolygonMesh, tolerances: Floats) -> Cells:
    """The cells of a triangle mesh. One that is thinner than its (f,) tolerances is flat."""
    wedges = find_wedges(mesh)
    leaders = linked_parts(2 * len(mesh), wedges.sides)
    is_leader = leaders == np.arange(len(leaders))
    of_sides, count = (np.cumsum(is_leader) - 1)[leaders].reshape(-1, 2), int(is_leader.sum())
    behind, in_front = of_sides.T
    lone = wedges.lone_loops[(behind != in_front)[wedges.lone_loops // 3]]
    ends = mesh.loops[lone], mesh.heads[lone]
    rims = Rims.of(of_sides[lone // 3].T.ravel(), np.concatenate(ends), np.concatenate(ends[::-1]))

    # Each cell is measured from a vertex of its own, with a fan across each of its holes.
    first = mesh.vertices[mesh.triangles[:, 0]]
    origins = first[np.flatnonzero(is_leader) // 2]
    centres, fans = rims.fans(mesh.vertices)
    cones = dot(centres[rims.holes] - origins[rims.cells], fans)
    volumes = np.zeros(count) + np.bincount(rims.cells, cones, count)
    for cells, sign in ((behind, 1), (in_front, -1)):
        volumes += sign * np.bincount(cells, dot(first - origins[cells], mesh.vector_areas), count)
    areas = mesh.areas * (behind != in_front)
    skins = np.bincount(of_sides.ravel(), (areas * tolerances).repeat(2), count)
    is_bounded = (volumes > skins) & (skins > 0)

    def inward_shares(backs: Floats, fronts: Floats, default: Floats) -> Floats:
        inward = np.bincount(in_front, fronts, count)
        total = inward + np.bincount(behind, backs, count)
        return np.divide(inward, total, out=default, where=total > 0)

    # An inner wall can only face away from one of its two cells, so outer walls count first.
    of_all = inward_shares(areas, areas, np.zeros(count))
    outer = areas * ~is_bounded[in_front], areas * ~is_bounded[behind]
    shares = np.minimum(of_all, inward_shares(*outer, np.floor(of_all)))
    is_closed = np.bincount(rims.cells, minlength=count) == 0
    return Cells(mesh, of_sides, rims, is_bounded, is_closed, shares)
