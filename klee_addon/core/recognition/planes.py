"""The planes that the faces of solids lie in, as integer ranks, and whether the faces close."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, reduce_runs, run_numbers, starts_run
from ..base.components import linked_parts
from ..base.hashing import edge_hashes, scrambled
from .surfaces import Surfaces, any_in


class Planes(NamedTuple):
    """A rank is the index of a coordinate among a solid's sorted, distinct ones on that axis.

    On each axis, the ranks of one solid come after all those of the solid before.
    """

    coordinates: list[Floats]  # of each rank, for each axis
    ranks: Ints  # (v, 3) of each vertex
    bounds: Ints  # (s, 2, 3) of each solid
    is_slanted: Flags  # (s,) a face of the solid lies in no plane

    def solids_of(self, boxes: Ints) -> Ints:
        """The solid that each of (n, 2, 3) ranked boxes lies in."""
        return np.searchsorted(self.bounds[:, 0, 0], boxes[:, 0, 0], "right") - 1

    def at_half_ranks(self, boxes: Ints) -> Floats:
        """Coordinates for (n, 2, 3) doubled ranks, in which odd ones lie between two planes."""
        sides = [
            (values[boxes[:, :, axis] // 2] + values[(boxes[:, :, axis] + 1) // 2]) / 2
            for axis, values in enumerate(self.coordinates)
        ]
        return np.stack(sides, axis=2)


def rank_within(groups: Ints, values: Floats | Ints) -> tuple[Ints, Ints]:
    """The rank of each (group, value) pair among the distinct ones, and a row for each rank."""
    order = np.lexsort((values, groups))
    is_new = starts_run(groups[order], values[order])
    ranks = np.empty(len(order), np.intp)
    ranks[order] = np.cumsum(is_new) - 1
    return ranks, order[is_new]


def rank_planes(solids: Surfaces, tolerances: Floats) -> Planes:
    """Rank the vertices. Those of a solid that is not exactly aligned are straightened first."""
    of_vertex = run_numbers(solids.vertex_counts)
    is_slanted = _has_slanted_face(solids)
    if is_slanted.any():
        vertices = _straightened(solids, is_slanted, tolerances)
        moves = np.abs(vertices - solids.vertices).max(axis=1)
        is_slanted = any_in(of_vertex, moves > 2 * tolerances[of_vertex], len(tolerances))
        solids = solids._replace(vertices=vertices)
        is_slanted |= _has_slanted_face(solids)
    ranked = [rank_within(of_vertex, values) for values in solids.vertices.T]
    ranks = np.column_stack([rank for rank, _ in ranked])
    coordinates = [solids.vertices[rows, axis] for axis, (_, rows) in enumerate(ranked)]
    return Planes(coordinates, ranks, solids._replace(vertices=ranks).bounds(), is_slanted)


def closure(solids: Surfaces, planes: Planes) -> tuple[Flags, Flags]:
    """Which solids are closed, and which have no slanted edge other than a face's diagonal.

    Closed means that all edges cancel. Edges along an axis also cancel in pieces, as at a
    T-junction, so they count by their ends.
    """
    x, y, z = planes.ranks.T.astype(np.uint64)
    hashes = scrambled(scrambled(scrambled(x) + y) + z)
    tails, heads = solids.triangles.ravel(), np.roll(solids.triangles, -1, axis=1).ravel()
    moves = planes.ranks[tails] != planes.ranks[heads]
    is_diagonal = moves.sum(axis=1) > 1
    direction = scrambled(np.arange(3))[moves.argmax(axis=1)]
    straight = (hashes[heads] - hashes[tails]) * direction * ~is_diagonal
    diagonal = edge_hashes(hashes[tails], hashes[heads]) * is_diagonal
    is_rectilinear = reduce_runs(np.add, diagonal, 3 * solids.triangle_counts) == 0
    is_closed = reduce_runs(np.add, straight, 3 * solids.triangle_counts) == 0
    return is_closed & is_rectilinear, is_rectilinear


def _has_slanted_face(solids: Surfaces) -> Flags:
    is_slanted = np.ones(len(solids.triangles), bool)
    for values in solids.vertices.T:
        a, b, c = values[solids.triangles.T]
        is_slanted &= (a != b) | (a != c)
    return reduce_runs(np.logical_or, is_slanted, solids.triangle_counts)


def _straightened(solids: Surfaces, chosen: Flags, tolerances: Floats) -> Floats:
    """The vertices, with each edge that is within tolerance of an axis plane moved into it.

    Two planes are merged only if an edge connects them, and not merely because they are close.
    """
    of_vertex = run_numbers(solids.vertex_counts)
    triangles = solids.triangles[np.repeat(chosen, solids.triangle_counts)]
    edges = np.column_stack([triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()])
    slack = tolerances[of_vertex[edges[:, 0]]]
    columns = []
    for values in solids.vertices.T:
        ranks, rows = rank_within(of_vertex, values)
        near = edges[np.abs(values[edges[:, 0]] - values[edges[:, 1]]) <= slack]
        lowest = linked_parts(len(rows), ranks[near])
        columns.append(values[rows[lowest[ranks]]])
    return np.column_stack(columns)
