"""Greedy merging on a dense grid, as voxel tools do it: the baseline for `Boundary.boxes`."""

from itertools import permutations

import numpy as np

from klee_addon.core.base.arrays import Flags, Floats


def compressed_grid(boxes: Floats) -> Flags:
    """Which cells between all planes of the boxes are filled."""
    planes = [np.unique(boxes[:, :, axis]) for axis in range(3)]
    ranks = np.stack([np.searchsorted(planes[axis], boxes[:, :, axis]) for axis in range(3)], 1)
    filled = np.zeros([len(along) - 1 for along in planes], bool)
    for spans in ranks.tolist():
        filled[tuple(slice(*span) for span in spans)] = True
    return filled


def greedy_count(filled: Flags) -> int:
    """Stretch a box from the first free cell along the last axis, then the others, and repeat."""
    free, count, first = filled.copy(order="C"), 0, 0
    flat = free.ravel()
    while flat[first := first + int(flat[first:].argmax())]:
        box = [slice(index, index + 1) for index in np.unravel_index(first, free.shape)]
        for axis in (2, 1, 0):
            start = box[axis].start
            box[axis] = slice(start, None)
            whole = free[tuple(box)].all(axis=tuple({0, 1, 2} - {axis}))
            box[axis] = slice(start, start + np.append(whole, False).argmin())
        free[tuple(box)] = False
        count += 1
    return count


def best_greedy_count(regions: list[Flags]) -> int:
    """The boxes that greedy merging needs for all these grids, in its best order of the axes."""
    return min(
        sum(greedy_count(filled.transpose(order)) for filled in regions)
        for order in permutations(range(3))
    )
