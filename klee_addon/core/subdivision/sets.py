"""Box sets: a bit for each box of a cell, in the cell's order, so the lowest bit is on top.

They are uint32 where the boxes fit in one, and else Python's integers.
"""

import numpy as np

from ..arrays import Flags, Ints
from .cells import Cells


def box_sets(cells: Cells, chosen: Flags) -> Ints:
    """(c,): the set of the chosen boxes in each cell."""
    if cells.counts.max() <= 32:
        slot = np.arange(cells.size) - cells.per_box(cells.offsets)
        return cells.per_cell(np.bitwise_or, chosen.astype(np.uint32) << slot.astype(np.uint32))
    packed = (np.packbits(part, bitorder="little") for part in np.split(chosen, cells.offsets[1:]))
    return np.array([int.from_bytes(part.tobytes(), "little") for part in packed], object)


def top(sets: Ints) -> Ints:
    """The set of just the box with the highest layer, or an empty one."""
    return sets & -sets


def top_slot(sets: Ints) -> Ints:
    """The place in its cell of the box with the highest layer. An empty set gives one below 0."""
    if sets.dtype == object:
        return np.vectorize(int.bit_length, otypes=[np.int32])(top(sets)) - 1
    # A power of two has its place in the exponent field of a float.
    return (top(sets).view(np.int32).astype(np.float32).view(np.int32) >> 23 & 255) - 127
