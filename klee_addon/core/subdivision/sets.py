"""Box sets: a bit for each box of a cell, in the cell's order, so the lowest bit is on top.

They are uint32 where the boxes fit in one, and else Python's integers.
"""

import numpy as np

from ..base.arrays import Flags, Ints, gather
from .cells import Cells

_ONE = np.uint64(1)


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


def set_bits(words: Ints) -> tuple[Ints, Ints]:
    """The index of the word and the place in it, for every set bit of uint64 words."""
    indices, lowest_bits = [np.empty(0, np.intp)], [np.empty(0, np.uint64)]
    index = np.arange(len(words), dtype=np.intp)
    while len(left := (words != 0).nonzero()[0]):
        index, words = gather(index, left), gather(words, left)
        rest = words & (words - _ONE)
        indices.append(index)
        lowest_bits.append(words ^ rest)
        words = rest
    exponents = np.concatenate(lowest_bits).view(np.int64).astype(float).view(np.int64) >> 52
    return np.concatenate(indices), exponents - 1023


class Unions:
    """The OR of one uint64 word a box over any uint32 box set, looked up eight boxes at a time."""

    def __init__(self, words: Ints, covers: "Unions | None" = None) -> None:
        """`words` is (c, 32). With `covers`, a box loses the bits that higher ones have there."""
        self._covers = covers
        by_place = np.ascontiguousarray(words.reshape(-1, 8).T)
        self._table = np.empty((256, by_place.shape[1]), np.uint64)
        self._table[0] = 0
        for place, added in enumerate(by_place):
            half = 1 << place
            shown = added if covers is None else added & ~covers._table[:half]
            np.bitwise_or(self._table[:half], shown, out=self._table[half : 2 * half])

    def of(self, cell: Ints, boxes: Ints) -> Ints:
        """The union over each of (..., k) sets, which belong to these (k,) cells."""
        union = np.zeros(boxes.shape, np.uint64)
        set_bytes = boxes.astype("<u4", copy=False)[..., None].view(np.uint8)
        first, table = 4 * cell, self._table.ravel()
        for byte in reversed(range(4)):
            entry = set_bytes[..., byte].astype(np.intp)
            entry *= self._table.shape[1]
            entry += first
            if self._covers is not None:
                union &= ~self._covers._table.ravel()[byte:].take(entry)
            union |= gather(table[byte:], entry)
        return union
