"""Sewing together solids that were cut apart along axis-aligned planes."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, ranges
from ..base.components import linked_parts
from .outlines import Outlines


def sewn(outlines: Outlines, on_seam: Flags, is_exact: Flags) -> Outlines:
    """The outlines with the regions on both sides of the seam merged.

    The outlines are welded, and lack the faces along the cut. `on_seam` marks the (k,) vertices of
    those faces. `is_exact` marks further (p,) planes, of boxes, that may merge where they meet.
    """
    vertices, tails, heads = outlines.vertices, outlines.tails, outlines.heads
    points = np.flatnonzero(on_seam & outlines.used())
    edges = np.flatnonzero(on_seam[tails] & on_seam[heads])
    differs = vertices[tails[edges]] != vertices[heads[edges]]
    owners, stops = [], []
    # The two sides may have divided the seam at different points, so each gets those of the other.
    for axis in range(3):
        # In this order, the points on an edge along the axis lie between its ends.
        lined_up = points[np.lexsort(np.roll(vertices[points].T, -axis, axis=0))]
        place = np.zeros(len(vertices), np.int64)
        place[lined_up] = np.arange(len(lined_up))
        along = edges[differs[:, axis] & (differs.sum(axis=1) == 1)]
        low, high = np.sort([place[tails[along]], place[heads[along]]], axis=0)
        owners.append(along.repeat(high - low - 1))
        stops.append(lined_up[ranges(low + 1, high - low - 1)])
    keys = outlines.edge_keys()[np.concatenate(owners)]
    outlines = outlines.split(keys, np.concatenate(stops))

    may_merge = on_seam[outlines.tails] & on_seam[outlines.heads] | is_exact[outlines.planes]
    edges = np.flatnonzero(may_merge)
    keys = outlines.edge_keys()[edges]
    order = np.argsort(keys, kind="stable")
    meets, planes = np.flatnonzero(np.diff(keys[order]) == 0), outlines.planes[edges[order]]
    pairs = np.column_stack([planes[meets], planes[meets + 1]])
    is_flat = outlines.normals[pairs].prod(axis=1).sum(axis=1) > 0.999
    leaders = linked_parts(len(outlines.normals), pairs[is_flat])
    return replace(outlines, planes=leaders[outlines.planes]).cancelled()
