"""Sewing together solids that were cut apart along axis-aligned planes."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, first_equal, ranges
from ..base.components import linked_parts
from ..base.orthants import add_up
from .outlines import Outlines


def sewn(outlines: Outlines, is_aligned: Flags) -> Outlines:
    """Weld the outlines of open surfaces, and merge the flat regions that meet at the seams.

    The edges at which a surface is open follow the axes. So do the faces there, and those in
    the (p,) planes that `is_aligned` marks, which are merged wherever they meet.
    """
    keys, _ = add_up(outlines.edge_keys()[None], np.sign(outlines.heads - outlines.tails))
    targets = first_equal(outlines.vertices.T)
    on_seam = np.zeros(len(targets), bool)
    on_seam[targets[keys[0] >> 32]] = on_seam[targets[keys[0] & 0xFFFFFFFF]] = True
    outlines = outlines.redirected(targets)
    vertices, tails, heads = outlines.vertices, outlines.tails, outlines.heads
    points, edges = np.flatnonzero(on_seam), np.flatnonzero(on_seam[tails] & on_seam[heads])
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

    edges = np.flatnonzero(
        on_seam[outlines.tails] & on_seam[outlines.heads] | is_aligned[outlines.planes]
    )
    keys = outlines.edge_keys()[edges]
    order = np.argsort(keys, kind="stable")
    meets, planes = np.flatnonzero(np.diff(keys[order]) == 0), outlines.planes[edges[order]]
    pairs = np.column_stack([planes[meets], planes[meets + 1]])
    is_flat = outlines.normals[pairs].prod(axis=1).sum(axis=1) > 0.999
    leaders = linked_parts(len(outlines.normals), pairs[is_flat])
    return replace(outlines, planes=leaders[outlines.planes]).cancelled()
