"""The spaces into which triangles that share edges divide their surroundings.

A *cell* is a set of sides of triangles that wedges connect. So an inner wall separates two cells,
a fin has both its sides in one cell, and flipped normals change nothing.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed, starts_run
from ..base.components import linked_parts
from ..mesh.polygon_mesh import PolygonMesh
from .point_queries import dot
from .wedges import Wedges
from .welding import centres_of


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


def find_cells(mesh: PolygonMesh, wedges: Wedges, tolerances: Floats) -> Cells:
    """The cells of a triangle mesh. One that is thinner than its (f,) tolerances is flat."""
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
