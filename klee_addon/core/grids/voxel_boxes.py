"""Voxel grids as boxes, in a number that grows with their surface and not with their volume."""

import numpy as np

from ..base.arrays import Ints
from ..partition.columns import merged_columns
from .voxel_corners import Grids


def merged_cells(grids: Grids) -> tuple[Ints, Ints]:
    """Disjoint (m, 2, 3) boxes, in cells from the origin, and their (m,) cell values."""
    boxes, values = [np.empty((0, 2, 3), np.int64)], [np.empty(0, np.int64)]
    for block in grids.blocks():
        cells = np.pad(block.own_cells, ((0, 0), (0, 0), (1, 1)))
        # Each column begins and ends empty, so a run ends at the next change in the flat array.
        flat = cells.ravel()
        changes = np.flatnonzero(flat[:-1] != flat[1:])
        runs = np.flatnonzero(flat.take(changes + 1))
        starts, ends = changes.take(runs), changes.take(runs + 1)
        x, y, z = np.unravel_index(starts, cells.shape)
        merged = merged_columns(np.array([flat.take(starts + 1), z, z + ends - starts]), x, y)
        boxes.append(merged[[5, 3, 1, 6, 4, 2]].T.reshape(-1, 2, 3) + block.first)
        values.append(merged[0])
    return np.concatenate(boxes), np.concatenate(values)
