"""Sewing together two solids that were cut apart along axis-aligned planes."""

import numpy as np

from ..base.arrays import Flags, ranges
from .polygon_mesh import PolygonMesh


def sewn(mesh: PolygonMesh, is_cap: Flags) -> PolygonMesh:
    """The mesh without the faces along the cut, closed again.

    The two sides may have parted the seam at different points, so each gets those of the other.
    """
    mesh = mesh.welded()
    on_seam = mesh.take(is_cap).used()
    mesh = mesh.take(~is_cap)
    points = np.flatnonzero(on_seam & mesh.used())
    edges = np.flatnonzero(on_seam[mesh.loops] & on_seam[mesh.heads])
    differs = mesh.vertices[mesh.loops[edges]] != mesh.vertices[mesh.heads[edges]]
    counts = np.zeros(len(mesh.loops), np.int64)
    owners, inserted = [], []
    for axis in range(3):
        # In this order, the points on an edge along the axis lie between its ends.
        lined_up = points[np.lexsort(np.roll(mesh.vertices[points].T, -axis, axis=0))]
        place = np.zeros(len(mesh.vertices), np.int64)
        place[lined_up] = np.arange(len(lined_up))
        along = edges[differs[:, axis] & (differs.sum(axis=1) == 1)]
        tails, heads = place[mesh.loops[along]], place[mesh.heads[along]]
        counts[along] = between = np.abs(heads - tails) - 1
        steps = ranges(np.ones_like(between), between) * np.sign(heads - tails).repeat(between)
        owners.append(along.repeat(between))
        inserted.append(lined_up[tails.repeat(between) + steps])
    order = np.argsort(np.concatenate(owners), kind="stable")
    return mesh.with_split_edges(counts, np.concatenate(inserted)[order])
