"""The wall structure W (section 2.4): the union of the floaters that a sweep line crosses."""

from math import inf

from .rectangles import Coordinate
from .rope import Rope, between, join, single
from .slab_tree import ROOT

# What the intervals stored at and below a node leave of its range: whether it starts free,
# whether it ends free, and each x inside at which free and covered change places.
Cover = tuple[bool, bool, Rope]
ALL_FREE: Cover = (True, True, None)
ALL_COVERED: Cover = (False, False, None)


class Wall:
    """A segment tree of intervals. Updates take O(log n), and reports O(log n + k)."""

    def __init__(self, splits: list[Coordinate]) -> None:
        self.splits = splits
        self.covers = [ALL_FREE] * (2 * len(splits))
        self._counts = [0] * (2 * len(splits))

    def insert(self, low: Coordinate, high: Coordinate) -> None:
        self._add(ROOT, low, high, 1)

    def delete(self, low: Coordinate, high: Coordinate) -> None:
        self._add(ROOT, low, high, -1)

    def is_free(self, x: Coordinate, node: int = ROOT) -> bool:
        """MEMBERSHIP, negated, for an x that is not the end of a stored interval."""
        while True:
            starts_free, _, changes = self.covers[node]
            if changes is None:
                return starts_free
            node = 2 * node + (x > self.splits[node])

    def holes(self, low: Coordinate, high: Coordinate, node: int = ROOT) -> Rope:
        """REPORT-HOLES: the finite ends of the parts of (low, high) that no interval covers."""
        ends = between(self.covers[node][2], low, high)
        if low != -inf and self.is_free(low, node):
            ends = join(single(low), ends)
        if high != inf and self.is_free(high, node):
            ends = join(ends, single(high))
        return ends

    def _add(self, node: int, low: Coordinate, high: Coordinate, step: int) -> None:
        """Count the interval at the nodes that make it up. An end beyond the node is infinite."""
        if low == -inf and high == inf:
            self._counts[node] += step
        else:
            split = self.splits[node]
            if low < split:
                self._add(2 * node, low, high if high < split else inf, step)
            if split < high:
                self._add(2 * node + 1, low if split < low else -inf, high, step)
        self.covers[node] = self._cover(node)

    def _cover(self, node: int) -> Cover:
        if self._counts[node]:
            return ALL_COVERED
        if node >= len(self.splits):
            return ALL_FREE
        left, right = self.covers[2 * node], self.covers[2 * node + 1]
        if left is right:  # only the two constants are ever shared
            return left
        starts_free, free_before_split, changes = left
        free_after_split, ends_free, later_changes = right
        if free_before_split != free_after_split:
            changes = join(changes, single(self.splits[node]))
        return starts_free, ends_free, join(changes, later_changes)
