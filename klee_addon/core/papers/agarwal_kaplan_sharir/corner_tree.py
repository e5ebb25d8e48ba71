"""Section 4.2: the segment tree T(C), which answers corner-area queries in O(log n)."""

from bisect import bisect_left

from ..sweep.segment_tree import ROOT, SegmentTree, Umbrella
from .decomposition import Stair


class CornerTree:
    """The four staircases of a cell of this `height`, over the nodes of its tree of `pillars`."""

    def __init__(self, pillars: SegmentTree, height: int) -> None:
        self._height = height
        self._staircases = [_Staircase(pillars) for _ in range(4)]

    def replace(self, staircases: list[list[Stair]]) -> None:
        for staircase, stairs in zip(self._staircases, staircases, strict=True):
            staircase.replace(stairs)

    def follow_pillar(self, umbrella: Umbrella) -> None:
        """Catch up with a pillar that came or went."""
        for staircase in self._staircases:
            if staircase.stairs:
                staircase.recompute(umbrella)

    def area_between(self, floor: int, ceiling: int) -> int:
        """ψ(Δ): the area between two levels that corners cover and pillars do not."""
        lower_left, lower_right, upper_right, upper_left = self._staircases
        from_top = self._height - ceiling, self._height - floor
        return (
            lower_left.area_between(floor, ceiling)
            + lower_right.area_between(floor, ceiling)
            + upper_right.area_between(*from_top)
            + upper_left.area_between(*from_top)
        )


class _Staircase:
    """One P_i. Levels count from the edge of the cell that it stands on or hangs from."""

    def __init__(self, pillars: SegmentTree) -> None:
        self._pillars = pillars
        self.stairs: list[Stair] = []  # the tallest first
        nodes = 2 * pillars.leaves
        self._stored = [0] * nodes  # the height of C_iv, or 0 for none
        self._area = [0] * nodes  # ξ_i(v)
        self._lowest = [0] * nodes  # J_i(v), which is empty where both ends are 0
        self._highest = [0] * nodes

    def replace(self, stairs: list[Stair]) -> None:
        """Delete the old rectangles and insert the new, but for those that are in both."""
        old, new = set(self.stairs), set(stairs)
        self._pillars.tally.steps += len(old) + len(new)
        for first, end, _ in old - new:
            self._store(first, end, 0)
        for stair in new - old:
            self._store(*stair)
        self.stairs = stairs

    def _store(self, first: int, end: int, height: int) -> None:
        umbrella = self._pillars.umbrella(first, end)
        for node in umbrella.full:
            self._stored[node] = height
        self.recompute(umbrella)

    def recompute(self, umbrella: Umbrella) -> None:
        """Equations (4) and (5), from the bottom up."""
        pillars, area, lowest, highest = self._pillars, self._area, self._lowest, self._highest
        nodes = umbrella.full + umbrella.lines
        pillars.tally.steps += len(nodes)
        for node in nodes:
            height = self._stored[node]
            if height or node >= pillars.leaves:
                area[node] = (pillars.length[node] - pillars.covered[node]) * height
                lowest[node] = highest[node] = height
            else:
                left, right = 2 * node, 2 * node + 1
                area[node] = 0 if pillars.count[node] else area[left] + area[right]
                a, b = lowest[left], lowest[right]
                lowest[node] = a if 0 < a < b or not b else b
                a, b = highest[left], highest[right]
                highest[node] = a if a > b else b

    def area_between(self, low: int, high: int) -> int:
        """ψ_i(Δ) for Δ = [low, high]."""
        if not self.stairs or self.stairs[0].height <= low:
            return 0
        self._pillars.tally.steps += len(self.stairs).bit_length()
        above, within = (
            bisect_left(self.stairs, -level, key=lambda stair: -stair.height)
            for level in (high, low)
        )
        return (
            self._psi_query(ROOT, low, high)  # P_i(Δ), the stairs that end within Δ
            - self._free_length(above, within) * low  # R_B, their part below Δ
            + self._free_length(0, above) * (high - low)  # R_L, what the taller ones have in Δ
        )

    def _free_length(self, start: int, stop: int) -> int:
        """The width of stairs[start:stop], less a pillar-length query."""
        if start == stop:
            return 0
        inner, outer = self.stairs[start], self.stairs[stop - 1]
        first, end = min(inner.first, outer.first), max(inner.end, outer.end)
        pillars = self._pillars
        return pillars.planes[end] - pillars.planes[first] - pillars.covered_between(first, end)

    def _psi_query(self, node: int, low: int, high: int) -> int:
        """Figure 8, which must also stop at a pillar: the nodes below one do not know of it."""
        self._pillars.tally.steps += 1
        if self._highest[node] <= low or self._lowest[node] > high or self._pillars.count[node]:
            return 0
        if low < self._lowest[node] and self._highest[node] <= high:
            return self._area[node]
        return self._psi_query(2 * node, low, high) + self._psi_query(2 * node + 1, low, high)
