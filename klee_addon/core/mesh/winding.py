"""Which parts of each plane are surface, which way they look, and which label they show.

The answer of a Boolean solver may have faces that lie back to back, and where its operands are
flush it keeps either one's face. Both are settled here by winding numbers, within each plane.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, starts_run
from ..base.orthants import add_up
from ..base.pairs import stabbing_pairs
from .arrangement import Segments, segments_of
from .outlines import Outlines

SURFACE = -1  # the layer of the surface's own edges


class Layers(NamedTuple):
    """What the operands' faces offer. Layers are sorted by plane, and the last one shows."""

    planes: Ints  # (l,)
    facings: Ints  # (l,) 1 if it looks along its plane's normal, and else -1
    labels: Ints  # (l,)

    def last_in(self, planes: Ints, facings: Ints) -> Ints:
        """The last layer of each of these planes: of those that look this way, if any does."""
        last = np.searchsorted(self.planes, planes, "right") - 1
        best = np.full((self.planes.max(initial=0) + 1, 2), -1, np.int64)
        best[self.planes, (self.facings > 0) * 1] = np.arange(len(self.planes))
        found = best[planes, (facings > 0) * 1]
        return np.where(found < 0, last, found)


def labelled_outlines(outlines: Outlines, layers: Layers, is_contested: Flags) -> Outlines:
    """The outlines of the surface by plane, facing and label.

    `outlines` is an arrangement, and each edge's label is the index of a layer. In the (p,) planes
    that are contested, these are the operands' edges, and those of the surface have the label
    SURFACE. In the answer, plane 2i + 1 is plane i, and plane 2i is its back.
    """
    contested = outlines.take(is_contested[outlines.planes])
    both = outlines.take(~is_contested[outlines.planes])
    if len(contested):
        found = _by_winding(contested, layers)
        both = both.then(_balanced(found, contested.take(contested.labels == SURFACE), layers))
    normals = np.stack([-outlines.normals, outlines.normals], axis=1).reshape(-1, 3) + 0.0
    planes = 2 * both.planes + (layers.facings[both.labels] > 0)
    return replace(both, planes=planes, labels=layers.labels[both.labels], normals=normals)


def _by_winding(outlines: Outlines, layers: Layers) -> Outlines:
    """The outline of the part of the surface in which each layer shows."""
    segments = segments_of(outlines)
    keys = outlines.edge_keys()
    order = np.lexsort([keys, outlines.planes])
    is_first = starts_run(keys[order], outlines.planes[order])
    distinct, line_of = order[is_first], np.empty(len(order), np.int64)
    line_of[order] = np.cumsum(is_first, dtype=np.int64) - 1

    # Side 2i lies below distinct edge i, and side 2i + 1 above it.
    sides, edges = _edges_above(segments, outlines.planes, distinct, line_of)
    runs_left = segments.head_u < segments.tail_u
    turns, layer_of = np.where(runs_left, 1, -1).take(edges), outlines.labels.take(edges)
    is_surface = layer_of == SURFACE
    facings = np.bincount(sides[is_surface], turns[is_surface], 2 * len(distinct)).astype(np.int64)
    matters = ~is_surface & (layers.facings.take(layer_of) == facings.take(sides))
    (sides, layer_of), windings = add_up(np.array([sides, layer_of])[:, matters], turns[matters])
    shown = layers.last_in(outlines.planes[distinct].repeat(2), facings)
    covers = windings * facings[sides] > 0
    shown[sides[covers]] = layer_of[covers]  # they ascend, so the last layer stays

    differs = (facings[::2] != facings[1::2]) | (shown[::2] != shown[1::2])
    sides = np.flatnonzero(differs.repeat(2) & (facings != 0))
    found = outlines.take(distinct[sides // 2])
    # What looks forward lies to the left of its edge, which is below one that runs to the left.
    is_kept = (sides % 2 == 0) ^ runs_left[distinct[sides // 2]] ^ (facings[sides] > 0)
    tails, heads = np.where(is_kept, [found.tails, found.heads], [found.heads, found.tails])
    return replace(found, tails=tails, heads=heads, labels=shown[sides])


def _edges_above(
    segments: Segments, planes: Ints, distinct: Ints, line_of: Ints
) -> tuple[Ints, Ints]:
    """Each side of the middle of a distinct edge, paired with the edges straight above it."""
    u, v, head_u, head_v = segments
    middle_u, middle_v = (u + head_u)[distinct] / 2, (v + head_v)[distinct] / 2
    slopes: Floats = (head_v - v) / np.where(head_u == u, 1.0, head_u - u)
    sides, edges = [2 * line_of], [np.arange(len(u), dtype=np.int64)]
    spans = np.minimum(u, head_u), np.maximum(u, head_u)
    for found, lines in stabbing_pairs(middle_u, planes[distinct], *spans, planes):
        heights = v.take(found) + slopes.take(found) * (middle_u.take(lines) - u.take(found))
        above = np.flatnonzero((heights > middle_v.take(lines)) & (line_of.take(found) != lines))
        sides += [2 * lines[above], 2 * lines[above] + 1]
        edges += [found[above]] * 2
    return np.concatenate(sides), np.concatenate(edges)


def _balanced(found: Outlines, given: Outlines, layers: Layers) -> Outlines:
    """The outlines that were found, but the given ones in a plane where those cannot be right.

    They must be closed, and add up to the given edges. A doubled face would prevent that.
    """
    ends = np.array([found.labels, found.tails]), np.array([found.labels, found.heads])
    (unclosed, _), _ = add_up(np.hstack(ends), np.repeat([1, -1], len(found)))
    rest = found.then(replace(given, tails=given.heads, heads=given.tails))
    rest = replace(rest, labels=np.zeros(len(rest), np.int64)).cancelled()
    planes = np.append(rest.planes, layers.planes[unclosed])
    given = given.take(np.isin(given.planes, planes))
    given = replace(given, labels=layers.last_in(given.planes, np.ones(len(given), np.int64)))
    return found.take(~np.isin(found.planes, planes)).then(given)
