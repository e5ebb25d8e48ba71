"""The summed weight of the boxes that hold a point, which a new point needs (Lemma 3).

Static multi-level segment trees are made dynamic by the logarithmic method: the newest boxes wait
in a buffer, and blocks of like size merge. A deleted box is entered again with its weight negated.
A node is built when a query first reaches it, so boxes cost next to nothing until a point comes.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from .weights import CHANNELS

# Up to this many boxes, one NumPy scan is faster than a search.
SCAN_SIZE = 1024


class Entries(NamedTuple):
    """Closed boxes with weights."""

    low: Floats  # (d, n)
    high: Floats  # (d, n)
    weights: Ints  # (CHANNELS, n)

    @property
    def size(self) -> int:
        return self.weights.shape[1]

    def where(self, chosen: Flags) -> "Entries":
        return Entries(*(field.compress(chosen, axis=1) for field in self))

    def scan(self, point: Floats) -> Ints:
        column = point[:, None]
        inside = ((self.low <= column) & (column <= self.high)).all(axis=0)
        return self.weights.compress(inside, axis=1).sum(axis=1)


class SegmentTree:
    """The node for the closed interval `span` of one axis, over the boxes that meet it.

    Boxes that cover the span go to a tree of the next axis, and the rest to the two halves.
    """

    def __init__(
        self,
        entries: Entries,
        scan_size: int,
        axis: int = 0,
        span: tuple[float, float] = (-np.inf, np.inf),
    ) -> None:
        self.entries, self.scan_size, self.axis, self.span = entries, scan_size, axis, span

    def stab(self, point: Floats) -> Ints:
        if self.entries.size <= self.scan_size:
            return self.entries.scan(point)
        value = point[self.axis]
        if self.axis == len(point) - 1:
            (lows, begun), (highs, ended) = self._running_sums
            return begun[lows.searchsorted(value, "right")] - ended[highs.searchsorted(value)]
        covering, halves = self._parts
        total = covering.stab(point)
        for half in halves:
            if half.span[0] <= value <= half.span[1]:
                total = total + half.stab(point)
        return total

    @cached_property
    def _running_sums(self) -> list[tuple[Floats, Ints]]:
        """For the low ends and the high ends: them in order, and the weight before each."""
        sums = []
        for ends in self.entries.low[self.axis], self.entries.high[self.axis]:
            order = np.argsort(ends)
            before = np.zeros((len(order) + 1, CHANNELS), np.int64)
            np.cumsum(self.entries.weights.T[order], axis=0, out=before[1:])
            sums.append((ends[order], before))
        return sums

    @cached_property
    def _parts(self) -> tuple["SegmentTree", list["SegmentTree"]]:
        entries, axis, (start, end) = self.entries, self.axis, self.span
        low, high = entries.low[axis], entries.high[axis]
        covers = (low <= start) & (high >= end)
        covering = SegmentTree(entries.where(covers), self.scan_size, axis + 1)
        # A wall is named by the float just below it, so both halves are closed intervals too.
        with np.errstate(over="ignore"):
            walls = np.concatenate([np.nextafter(low[low > start], -np.inf), high[high < end]])
            if len(walls) == 0:
                return covering, []
            wall = np.partition(walls, len(walls) // 2)[len(walls) // 2]
            after = np.nextafter(wall, np.inf)
        return covering, [
            SegmentTree(entries.where(~covers & meets), self.scan_size, axis, span)
            for meets, span in ((low <= wall, (start, wall)), (high >= after, (after, end)))
        ]


class StabbingCounter:
    """Weighted boxes under insertion. `size` counts every entry, cancelled or not."""

    def __init__(self, dimensions: int, scan_size: int = SCAN_SIZE) -> None:
        self.size = 0
        self._scan_size = scan_size
        self._blocks: list[SegmentTree] = []  # each more than twice the size of the next
        corners = np.empty((2, dimensions, scan_size))
        self._buffer = Entries(corners[0], corners[1], np.empty((CHANNELS, scan_size), np.int64))
        self._buffered = 0

    def add(self, boxes: Floats, weights: Ints) -> None:
        """Enter (n, 2, d) boxes with (CHANNELS, n) weights."""
        entries = Entries(boxes[:, 0].T, boxes[:, 1].T, weights)
        self.size += entries.size
        start, end = self._buffered, self._buffered + entries.size
        if end <= self._scan_size:
            for field, new in zip(self._buffer, entries, strict=True):
                field[:, start:end] = new
            self._buffered = end
            return
        merging = [entries, self._newest()]
        while self._blocks and self._blocks[-1].entries.size <= 2 * sum(e.size for e in merging):
            merging.append(self._blocks.pop().entries)
        merged = Entries(*(np.concatenate(parts, axis=1) for parts in zip(*merging, strict=True)))
        self._blocks.append(SegmentTree(merged, self._scan_size))
        self._buffered = 0

    def stab(self, point: Floats) -> Ints:
        """The (CHANNELS,) summed weight of the boxes that hold a (d,) point."""
        total = self._newest().scan(point)
        for block in self._blocks:
            total += block.stab(point)
        return total

    def _newest(self) -> Entries:
        return Entries(*(field[:, : self._buffered] for field in self._buffer))
