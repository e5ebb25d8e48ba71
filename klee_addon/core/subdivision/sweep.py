"""The sides of the boxes of small cells, swept along each axis."""

import numpy as np

from ..base.arrays import Ints, gather
from .cells import Cells

SLOTS = 32  # places for boxes in a cell. The last is always vacant.

_SIDES = np.arange(2 * SLOTS, dtype=np.uint8)  # the low side of each slot, then the high


class Sweep:
    """The distinct planes of all sides, walls included: by axis, then by cell, then ascending.

    Each side flips its box's bit in a running box set. Vacant slots have both sides on a wall
    beyond all others, so every cell ends with the empty set.
    """

    def __init__(self, cells: Cells) -> None:
        slot = np.arange(SLOTS)
        self._rows = np.where(slot < cells.counts[:, None], cells.offsets[:, None] + slot, -1)
        beyond = int(cells.sides[1].max()) + 2 | 1
        keys = np.full((2, 3, cells.size + 1), beyond, np.uint32 if beyond < 2**26 else np.uint64)
        keys[..., :-1] = cells.sides
        keys = np.concatenate(gather(keys, self._rows, axis=2), axis=2)  # (3, c, 64)
        self._side_is_face = ~keys.astype(np.uint8) & 1
        keys <<= 6
        keys |= _SIDES
        keys.sort()
        self._sides = keys.astype(np.uint8) & 63
        self._bits = np.uint32(1) << (self._sides & 31).astype(np.uint32)
        self._running = np.bitwise_xor.accumulate(self._bits.ravel()).reshape(keys.shape)

        coordinates = (keys >> 6).ravel()
        self._opens = np.ones(keys.shape, bool)
        np.not_equal(coordinates[1:], coordinates[:-1], out=self._opens.ravel()[1:])
        self._first_sides = np.flatnonzero(self._opens)
        coordinates = gather(coordinates, self._first_sides).astype(np.int32)
        self.ranks = (coordinates >> 1) - 1
        self.is_face = coordinates & 1 == 0
        self.cell = self._first_sides >> 6  # right for the planes across x
        self.first_planes = np.flatnonzero(self._first_sides & 63 == 0).reshape(3, -1)
        self._below = gather(self._running, self._first_sides - 1)
        self._face_bits: dict[int, Ints] = {}

    def by_slot(self, values: np.ndarray) -> np.ndarray:
        """(c, SLOTS) from a value for each box. Vacant slots get that of the last."""
        return gather(values, self._rows)

    def sets_at(self, planes: Ints) -> Ints:
        """(2, k): the box sets just below these planes, and just above."""
        return np.array([gather(self._below, planes), gather(self._below[1:], planes)])

    def face_bits(self, axis: int) -> Ints:
        """(2, c, SLOTS): for each side, the bit of its plane's place in the cell; 0 for a wall."""
        if axis not in self._face_bits:
            places = self._unsorted(self._opens[axis].cumsum(axis=1, dtype=np.uint8) - 1, axis)
            bits = self._side_is_face[axis].astype(np.uint64) << places
            self._face_bits[axis] = np.array([bits[:, :SLOTS], bits[:, SLOTS:]])
        return self._face_bits[axis]

    def neighbours(self, axis: int) -> Ints:
        """(c, SLOTS): the set of the boxes that each one touches, seen along one axis alone."""
        # In one plane the low sides come first, so boxes that only touch are found too.
        is_low = self._sides[axis] < SLOTS
        begun = np.bitwise_or.accumulate(self._bits[axis], axis=1)
        not_ended = ~begun | self._running[axis]
        sets = self._unsorted(np.where(is_low, not_ended, begun), axis)
        return sets[:, :SLOTS] & sets[:, SLOTS:]

    def over_x_faces(self, words: Ints) -> Ints:
        """For each plane across x, the OR of (c, SLOTS) words over the boxes with a side in it."""
        slots = (self._sides[0] & 31) + SLOTS * np.arange(len(words))[:, None]
        first_sides = self._first_sides[: self.first_planes[1, 0]]
        return np.bitwise_or.reduceat(gather(words, slots.ravel()), first_sides)

    def _unsorted(self, values: Ints, axis: int) -> Ints:
        """(c, 64) values of the sorted sides, back in the order of their slots."""
        by_side = np.empty_like(values)
        by_side.ravel()[self._sides[axis] + 2 * SLOTS * np.arange(len(values))[:, None]] = values
        return by_side
