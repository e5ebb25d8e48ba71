"""The edges in each plane as an *arrangement*: one in which edges meet only at their ends."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.components import linked_parts
from ..base.pairs import meeting_pairs
from .outlines import Outlines
from .polygon_mesh import unit

# Two directions that nobody builds along. Every plane is well across one of them.
_ASKEW = np.array([(0.2113, 0.5431, 0.8127), (0.8127, -0.5431, 0.2113)])
_MOST_ROUNDS = 12


class Segments(NamedTuple):
    """The (e,) coordinates of both ends of edges, along two axes in the plane of each."""

    tail_u: Floats
    tail_v: Floats
    head_u: Floats
    head_v: Floats


def segments_of(outlines: Outlines) -> Segments:
    """The edges as seen against their planes' normals. No everyday edge follows an axis there."""
    normals = outlines.normals
    across = unit(np.cross(normals, _ASKEW[np.abs(normals @ _ASKEW.T).argmin(axis=1)]))
    axes = [each.T.take(outlines.planes, axis=1) for each in (across, np.cross(normals, across))]
    ends = (outlines.vertices.T.take(end, axis=1) for end in (outlines.tails, outlines.heads))
    return Segments(*(a[0] * x + a[1] * y + a[2] * z for x, y, z in ends for a in axes))


def arranged(outlines: Outlines, is_fixed: Flags, radius: float) -> Outlines:
    """Weld vertices, lead edges through the vertices near them, and split edges that cross.

    Nearness is judged within each plane, by the `radius`, but every change applies to all planes,
    so a closed surface stays closed. A weld keeps the vertex with the lowest index. The vertices
    that (k,) `is_fixed` marks are exact, so two of them are never welded.
    """
    outlines = outlines.cancelled()
    changed = outlines
    for _ in range(_MOST_ROUNDS):
        welds, edges, stops, crossings = _conflicts(changed, is_fixed, radius)
        if len(welds) + len(edges) == 0:
            break
        is_moved = np.zeros(len(is_fixed) + len(crossings), bool)
        is_moved[welds] = is_moved[stops] = True
        is_fixed = np.pad(is_fixed, (0, len(crossings)))
        vertices = np.concatenate([outlines.vertices, crossings])
        outlines = replace(outlines, vertices=vertices).split(changed.edge_keys()[edges], stops)
        outlines = outlines.redirected(linked_parts(len(vertices), welds)).cancelled()
        is_changed = np.zeros(len(outlines.normals), bool)
        is_changed[outlines.planes[is_moved[outlines.tails]]] = True
        changed = outlines.take(is_changed[outlines.planes])
    return outlines


def _conflicts(
    outlines: Outlines, is_fixed: Flags, radius: float
) -> tuple[Ints, Ints, Ints, Floats]:
    """(w, 2) vertices to weld; edges, and a vertex to lead each through; and (c, 3) new ones."""
    tails, heads = outlines.tails, outlines.heads
    u, v, head_u, head_v = segments_of(outlines)
    sides = ((np.minimum, -radius / 2), (np.maximum, radius / 2))
    boxes = np.array([[end(u, head_u) + pad, end(v, head_v) + pad] for end, pad in sides])
    i, j = meeting_pairs(boxes.transpose(2, 0, 1), outlines.planes)
    du, dv = head_u - u, head_v - v
    lengths = np.hypot(du, dv)

    def left_of(edges: Ints, point_u: Floats, point_v: Floats) -> Floats:
        """The distance of points from the lines of edges, times the edges' lengths."""
        return du.take(edges) * (point_v - v.take(edges)) - dv.take(edges) * (
            point_u - u.take(edges)
        )

    # Outlines are closed, so every vertex is the tail of some edge.
    edges, others = np.append(i, j), np.append(j, i)
    tail_sides = left_of(edges, u.take(others), v.take(others))
    points = tails.take(others)
    is_apart = (points != tails.take(edges)) & (points != heads.take(edges))
    near = np.flatnonzero(is_apart & (np.abs(tail_sides) <= radius * lengths.take(edges)))
    near_edges, points = edges[near], points[near]
    to_u, to_v = u[others[near]] - u[near_edges], v[others[near]] - v[near_edges]
    at_tail = np.hypot(to_u, to_v) <= radius
    at_head = np.hypot(to_u - du[near_edges], to_v - dv[near_edges]) <= radius
    along = to_u * du[near_edges] + to_v * dv[near_edges]
    is_on = ~(at_tail | at_head) & (along > 0) & (along < lengths[near_edges] ** 2)
    is_exact = is_fixed[points] & is_fixed[tails[near_edges]] & is_fixed[heads[near_edges]]
    is_on &= ~is_exact | (np.abs(tail_sides[near]) <= radius / 8 * lengths[near_edges])
    welds = np.column_stack([points, np.where(at_tail, tails[near_edges], heads[near_edges])])
    is_weld = (at_tail | at_head) & ~is_fixed[welds].all(axis=1)

    # Crossings wait until the edges have stopped moving, since most of them vanish by then.
    is_busy = np.zeros(len(outlines), bool)
    is_busy[near_edges[is_on | is_weld]] = True
    is_apart &= (heads.take(others) != tails.take(edges)) & (
        heads.take(others) != heads.take(edges)
    )
    apart = np.flatnonzero(is_apart[: len(i)] & ~is_busy.take(i) & ~is_busy.take(j))
    i, j, j_tail, i_tail = i[apart], j[apart], tail_sides[apart], tail_sides[len(i) + apart]
    i_head, j_head = left_of(j, head_u[i], head_v[i]), left_of(i, head_u[j], head_v[j])
    cross = np.flatnonzero((i_tail * i_head < 0) & (j_tail * j_head < 0))
    i, j, shares = i[cross], j[cross], i_tail[cross] / (i_tail - i_head)[cross]
    start, end = outlines.vertices[tails[i]], outlines.vertices[heads[i]]
    new = len(outlines.vertices) + np.arange(len(cross), dtype=np.int64)
    return (
        welds[is_weld],
        np.concatenate([near_edges[is_on], i, j]),
        np.concatenate([points[is_on], new, new]),
        start + shares[:, None] * (end - start),
    )
