"""Bentley's segment tree, as section 2 of van Leeuwen and Wood describes it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from .tally import Tally

ROOT = 1  # the children of node v are 2v and 2v + 1


class Umbrella(NamedTuple):
    """The nodes that a segment touches when it comes or goes."""

    full: list[int]  # the highest nodes inside it
    lines: list[int]  # the paths from its two ends to the root, children before parents


class SegmentTree:
    """The length of a union of segments, each given by the ranks of its ends among `planes`."""

    def __init__(self, planes: list[int], tally: Tally) -> None:
        self.planes, self.tally = planes, tally
        # Empty fragments fill the last level, so that the tree is perfect.
        self.leaves = leaves = 1 << (len(planes) - 2).bit_length()
        length = [0] * leaves + [high - low for low, high in pairwise(planes)]
        length += [0] * (2 * leaves - len(length))
        for node in range(leaves - 1, 0, -1):
            length[node] = length[2 * node] + length[2 * node + 1]
        self.length = length
        self.count = [0] * (2 * leaves)  # of the segments for which a node is full
        self.covered = [0] * (2 * leaves)  # by the segments at or below a node
        self._own = [0] * leaves
        tally.steps += 2 * leaves

    @property
    def measure(self) -> int:
        return self.covered[ROOT]

    def umbrella(self, first: int, end: int) -> Umbrella:
        """Lemma 2.2, from the leaves up."""
        low, high = first + self.leaves, end + self.leaves
        full: list[int] = []
        lines: list[int] = []
        left, right = low >> 1, (high - 1) >> 1
        while left != right:
            lines += (left, right)
            left, right = left >> 1, right >> 1
        while left:
            lines.append(left)
            left >>= 1
        while low < high:
            if low & 1:
                full.append(low)
            if high & 1:
                full.append(high - 1)
            low, high = (low + 1) >> 1, high >> 1
        return Umbrella(full, lines)

    def update(self, first: int, end: int, change: int) -> Umbrella:
        """Lemmas 2.3 and 2.4: insert (1) or delete (-1) a segment."""
        umbrella = self.umbrella(first, end)
        for node in umbrella.full:
            self.count[node] += change
        self._recompute(umbrella.full + umbrella.lines)
        return umbrella

    def set_fragment(self, fragment: int, covered: int) -> None:
        """Say how much of a fragment is covered by other things than segments."""
        if covered != self._own[fragment]:
            self._own[fragment] = covered
            leaf = self.leaves + fragment
            self._recompute([leaf >> level for level in range(leaf.bit_length())])

    def _recompute(self, nodes: list[int]) -> None:
        count, covered, leaves = self.count, self.covered, self.leaves
        for node in nodes:
            if count[node]:
                covered[node] = self.length[node]
            elif node < leaves:
                covered[node] = covered[2 * node] + covered[2 * node + 1]
            else:
                covered[node] = self._own[node - leaves]
        self.tally.steps += len(nodes)

    def covered_between(self, first: int, end: int) -> int:
        """The length covered between two planes, in O(log n)."""
        if first >= end:
            return 0
        full, lines = self.umbrella(first, end)
        self.tally.steps += len(full) + len(lines)
        hidden = set()  # the nodes on the lines that are at or below a segment
        for node in reversed(lines):
            if self.count[node] or node >> 1 in hidden:
                hidden.add(node)
        return sum(self.length[v] if v >> 1 in hidden else self.covered[v] for v in full)

    def gaps(self, first: int, end: int) -> Iterator[tuple[int, int]]:
        """Ascending ranges of ranks that make up what no segment covers between two planes.

        Each maximal gap comes in O(log n) pieces and costs as much.
        """
        waiting = [(ROOT, 0, self.leaves)]
        while waiting:
            node, low, high = waiting.pop()
            self.tally.steps += 1
            if high <= first or end <= low or self.covered[node] == self.length[node]:
                continue
            if self.covered[node] == 0:
                yield max(low, first), min(high, end)
            else:
                middle = (low + high) // 2
                waiting += ((2 * node + 1, middle, high), (2 * node, low, middle))
