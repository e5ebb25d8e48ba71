"""The edges in each plane as an *arrangement*: one in which edges meet only at their ends."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, sort_order, starts_run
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
    changed = _distinct(outlines)
    for _ in range(_MOST_ROUNDS):
        search = _Search(changed, radius)
        welds, edges, stops = search.near_vertices(is_fixed)
        (first, second, crossings), waiting = search.crossings(np.append(edges, welds[:, 0]))
        new = len(is_fixed) + np.arange(len(crossings), dtype=np.int64)
        is_fixed = np.pad(is_fixed, (0, len(new)))
        # Bending an edge by a small part of the radius cannot make it cross another.
        is_moved = np.zeros(len(is_fixed), bool)
        is_moved[stops[search.distances(edges, stops) > radius / 4]] = True
        is_moved[np.concatenate([welds[:, 1:].ravel(), new, changed.tails[waiting]])] = True
        edges, stops = np.concatenate([edges, first, second]), np.concatenate([stops, new, new])
        if len(welds) + len(edges) == 0:
            break
        vertices = np.concatenate([outlines.vertices, crossings])
        outlines = replace(outlines, vertices=vertices).split(changed.edge_keys()[edges], stops)
        outlines = outlines.redirected(linked_parts(len(vertices), welds[:, 1:])).cancelled()
        steps = vertices.take(outlines.heads, axis=0) - vertices.take(outlines.tails, axis=0)
        is_short = np.einsum("ij,ij->i", steps, steps) <= radius**2
        is_changed = np.zeros(len(outlines.normals), bool)
        is_changed[outlines.planes[is_moved[outlines.tails] | is_short]] = True
        if len(changed := _distinct(outlines.take(is_changed[outlines.planes]))) == 0:
            break
    return outlines


def _distinct(outlines: Outlines) -> Outlines:
    """With each directed edge only once in its plane."""
    order = sort_order(outlines.planes, outlines.tails, outlines.heads)
    ordered = outlines.take(order)
    return ordered.take(starts_run(ordered.planes, ordered.tails, ordered.heads))


class _Search:
    """The pairs of edges in one plane whose bounds come within the radius of each other."""

    def __init__(self, outlines: Outlines, radius: float) -> None:
        self._outlines, self._radius = outlines, radius
        u, v, head_u, head_v = segments_of(outlines)
        self._u, self._v, self._du, self._dv = u, v, head_u - u, head_v - v
        self._lengths = np.hypot(self._du, self._dv)
        is_point = self._lengths == 0  # any direction will do for such an edge
        self._directions = np.array([self._du + is_point, self._dv]) / (self._lengths + is_point)
        sides = ((np.minimum, -radius / 2), (np.maximum, radius / 2))
        boxes = np.array([[end(u, head_u) + pad, end(v, head_v) + pad] for end, pad in sides])
        i, j = meeting_pairs(boxes.transpose(2, 0, 1), outlines.planes)
        # Each pair is held both ways round: an edge, and another whose tail is tested against it.
        # Outlines are closed, so every vertex is the tail of some edge.
        edges, others = self._edges, self._others = np.append(i, j), np.append(j, i)
        self._to_u, self._to_v = u.take(others) - u.take(edges), v.take(others) - v.take(edges)
        self._lefts = self._left_of(edges, self._to_u, self._to_v)

    def near_vertices(self, is_fixed: Flags) -> tuple[Ints, Ints, Ints]:
        """(w, 3) an edge and two vertices to weld there; and edges, with a vertex on each."""
        outlines, radius = self._outlines, self._radius
        near = np.flatnonzero(np.abs(self._lefts) <= radius)
        edges, points = self._edges.take(near), outlines.tails.take(self._others.take(near))
        is_apart = (points != outlines.tails.take(edges)) & (points != outlines.heads.take(edges))
        near, edges, points = near[is_apart], edges[is_apart], points[is_apart]
        tails, heads, lengths = outlines.tails[edges], outlines.heads[edges], self._lengths[edges]
        lefts = self._lefts[near]
        along = self._left_of(edges, -self._to_v[near], self._to_u[near])
        at_tail, at_head = (np.hypot(along - end, lefts) <= radius for end in (0, lengths))
        is_on = ~(at_tail | at_head) & (along > 0) & (along < lengths)
        is_exact = is_fixed[points] & is_fixed[tails] & is_fixed[heads]
        is_on &= ~is_exact | (np.abs(lefts) <= radius / 8)
        welds = np.column_stack([edges, points, np.where(at_tail, tails, heads)])
        is_weld = (at_tail | at_head) & ~is_fixed[welds[:, 1:]].all(axis=1)
        return welds[is_weld], edges[is_on], points[is_on]

    def crossings(self, moving: Ints) -> tuple[tuple[Ints, Ints, Floats], Ints]:
        """The pairs of edges that cross, with the (c, 3) points; and edges to look at again.

        A crossing near the end of an edge may vanish with the `moving` edges, so it waits.
        """
        outlines, edges, others = self._outlines, self._edges, self._others
        rises = self._left_of(edges, self._du.take(others), self._dv.take(others))
        straddles = (self._lefts * (self._lefts + rises) < 0).reshape(2, -1)
        pairs = np.flatnonzero(straddles[0] & straddles[1])
        both = np.array([pairs, pairs + straddles.shape[1]])
        least = np.abs([self._lefts[both], (self._lefts + rises)[both]]).min(axis=(0, 1))
        ends = np.sort([*outlines.tails[edges[both]], *outlines.heads[edges[both]]], axis=0)
        is_apart = (ends[1:] != ends[:-1]).all(axis=0)
        waits = (least <= self._radius) & np.isin(edges[both], moving).any(axis=0)
        waiting = edges[pairs[is_apart & waits & (least > self._radius / 4)]]
        pairs = pairs[is_apart & ~waits]
        start, end = (outlines.vertices[e[others[pairs]]] for e in (outlines.tails, outlines.heads))
        points = start - (self._lefts[pairs] / rises[pairs])[:, None] * (end - start)
        return (edges[pairs], others[pairs], points), waiting

    def distances(self, edges: Ints, points: Ints) -> Floats:
        """How far some vertices lie from the lines of some edges, in space."""
        vertices = self._outlines.vertices
        start, end = vertices[self._outlines.tails[edges]], vertices[self._outlines.heads[edges]]
        return np.asarray(
            np.linalg.norm(np.cross(unit(end - start), vertices[points] - start), axis=1)
        )

    def _left_of(self, edges: Ints, u: Floats, v: Floats) -> Floats:
        """How far vectors lead to the left of edges."""
        along_u, along_v = self._directions
        return np.asarray(along_u.take(edges) * v - along_v.take(edges) * u)
