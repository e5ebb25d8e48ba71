"""Section 4.3: the segment tree T(R), which moves the floor and ceiling lazily."""

from bisect import bisect_right
from operator import itemgetter

from ..sweep.segment_tree import ROOT, SegmentTree, Umbrella
from .decomposition import Rectangle

_Edge = tuple[int, int, int, int]  # level; 1 for a bottom or -1 for a top; first and end on x


class FloaterTree:
    """The area of disjoint rectangles that is outside the `pillars` and between the rims.

    A rectangle is a stalagmite while bottom <= floor < top, and a stalactite likewise for the
    ceiling. Should the floor pass the ceiling, areas turn negative and stay consistent.
    """

    def __init__(self, pillars: SegmentTree, height: int) -> None:
        self._pillars = pillars
        self._floor, self._ceiling = 0, height
        self._rectangles: set[Rectangle] = set()
        self._edges: list[_Edge] = []  # Λ
        nodes = 2 * pillars.leaves
        self._area = [0] * nodes  # φ(v)
        self._height = [0] * nodes  # h(v)
        self._on_floor = [0] * nodes  # λ_f(v)
        self._on_ceiling = [0] * nodes  # λ_c(v)
        self._stalagmites = [0] * nodes  # among R_v
        self._stalactites = [0] * nodes
        self._known_floor = [0] * nodes  # fl(v)
        self._known_ceiling = [height] * nodes  # cl(v)

    def area(self) -> int:
        """φ, in O(1)."""
        self._adjust(ROOT)
        return self._area[ROOT]

    def replace(self, rectangles: list[Rectangle]) -> None:
        """Delete the old rectangles and insert the new, but for those that are in both."""
        old, new = self._rectangles, set(rectangles)
        for changed, change in ((old - new, -1), (new - old, 1)):
            for first, end, bottom, top in changed:
                low, high = (min(max(y, bottom), top) for y in (self._floor, self._ceiling))
                stalagmite, stalactite = bottom <= self._floor < top, bottom <= self._ceiling < top
                self._store(
                    first, end, change * (high - low), change * stalagmite, change * stalactite
                )
        self._rectangles = new
        self._edges = sorted(
            [(r.bottom, 1, r.first, r.end) for r in new]
            + [(r.top, -1, r.first, r.end) for r in new]
        )
        self._pillars.tally.count_sort(len(self._edges))

    def follow_pillar(self, umbrella: Umbrella) -> None:
        """Catch up with a pillar that came or went."""
        if self._rectangles:
            self._recompute(umbrella)

    def move_floor(self, level: int) -> None:
        """Stop at each edge on the way, so that (I1) holds. Other nodes are adjusted later."""
        for stop, change, first, end in self._crossed(self._floor, level):
            self._floor = stop
            self._store(first, end, 0, change, 0)
        self._floor = level

    def move_ceiling(self, level: int) -> None:
        for stop, change, first, end in self._crossed(self._ceiling, level):
            self._ceiling = stop
            self._store(first, end, 0, 0, change)
        self._ceiling = level

    def _crossed(self, start: int, stop: int) -> list[_Edge]:
        """The edges passed between two levels, in order: 1 enters a rectangle, -1 leaves it."""
        self._pillars.tally.steps += len(self._edges).bit_length()
        i, j = (bisect_right(self._edges, level, key=itemgetter(0)) for level in (start, stop))
        if i <= j:
            return self._edges[i:j]
        return [(level, -sign, first, end) for level, sign, first, end in self._edges[j:i][::-1]]

    def _store(self, first: int, end: int, height: int, stalagmites: int, stalactites: int) -> None:
        """Add to what the full nodes of an x-range know of their own rectangles."""
        umbrella = self._pillars.umbrella(first, end)
        for node in umbrella.full:
            self._adjust(node)
            self._height[node] += height
            self._stalagmites[node] += stalagmites
            self._stalactites[node] += stalactites
        self._recompute(umbrella)

    def _adjust(self, node: int) -> None:
        """Figure 10: AdjustFloor and AdjustCeiling."""
        if rise := self._floor - self._known_floor[node]:
            self._area[node] -= self._on_floor[node] * rise
            self._height[node] -= self._stalagmites[node] * rise
            self._known_floor[node] = self._floor
        if drop := self._known_ceiling[node] - self._ceiling:
            self._area[node] -= self._on_ceiling[node] * drop
            self._height[node] -= self._stalactites[node] * drop
            self._known_ceiling[node] = self._ceiling

    def _recompute(self, umbrella: Umbrella) -> None:
        """Equations (7) to (9), from the bottom up.

        Where (8) and (9) give a node's whole length, the pillars below it must come off.
        """
        pillars, adjust = self._pillars, self._adjust
        area, on_floor, on_ceiling = self._area, self._on_floor, self._on_ceiling
        nodes = umbrella.full + umbrella.lines
        pillars.tally.steps += len(nodes)
        for node in nodes:
            adjust(node)
            free = pillars.length[node] - pillars.covered[node]
            area[node] = free * self._height[node]
            on_floor[node] = free * self._stalagmites[node]
            on_ceiling[node] = free * self._stalactites[node]
            if node < pillars.leaves and not pillars.count[node]:
                left, right = 2 * node, 2 * node + 1
                adjust(left)
                adjust(right)
                area[node] += area[left] + area[right]
                on_floor[node] += on_floor[left] + on_floor[right]
                on_ceiling[node] += on_ceiling[left] + on_ceiling[right]
