"""The corner structure C (section 2.4): the vertices that corner squares and walls leave in view.

The paper cites this structure and does not describe it. This one works like the dynamic maxima
of Overmars and van Leeuwen. Each node keeps the vertices of its own x range, as if there were
no squares or walls but those below it. They form four *chains*, one along each staircase, and
a chain is a rope of rows sorted by y, each row a rope of x coordinates.

Seen from the left child, the western squares of the right one are just a level floor and a
level ceiling, and the other way round likewise. So a node takes each child's chains, cuts them
to that band, and adds the rows on the band's two edges: O(log n) a node, O(log² n) an update.

An example with no walls: south-west squares A and B, with their free vertices at (3, 7) and (7, 3).
The root splits at x = 7, where B sits, and its left child at x = 3, where A sits.

    7 ----a
       A  |
    3 . . b-----c
       B  .     |
          3     7

The left child knows only A, so its south-west chain is the one row {7: [3]}, the vertex a. To that
child B is a floor at y = 3. The root keeps the rows above the floor, and asks the child what is
free along it: x > 3, which gives b. The floor is in view just left of the split and not right of
it, which gives c. So the root's chain is {3: [3, 7], 7: [3]}. Deleting B makes only the root merge
again, from the chain that the child has kept.
"""

from collections.abc import Iterator, Sequence
from math import inf

from .rectangles import (
    NO_HEIGHTS,
    NORTH_EAST,
    NORTH_WEST,
    SOUTH_EAST,
    SOUTH_WEST,
    Coordinate,
    Point,
    Quadrant,
)
from .rope import Branch, Rope, between, items, join_all, single
from .slab_tree import ROOT
from .staircases import Heights, Staircases
from .wall import ALL_COVERED, Cover, Wall

Chains = Sequence[Rope]  # by corner
_NO_CHAINS = (None, None, None, None)


class CornerStructure:
    """Corner squares over a wall, whose intervals it follows. Chains are updated lazily."""

    def __init__(self, wall: Wall) -> None:
        self._wall = wall
        self._stairs = Staircases(wall.splits)
        # A node's chains hold until a square below it changes, or the wall gives it a new cover.
        self._known: dict[int, tuple[Cover, Chains]] = {}

    def toggle(self, quadrant: Quadrant) -> None:
        """INSERT the corner square, or DELETE it if it is there."""
        node = self._stairs.toggle(quadrant)
        while node:
            self._known.pop(node, None)
            node //= 2

    def hole(self, y: Coordinate) -> tuple[Coordinate, Coordinate]:
        """REPORT-HOLE: the (left, right) that the squares leave at height y, perhaps inverted."""
        return self._stairs.hole(y)

    def heights(self, x: Coordinate) -> Heights:
        """The height of each staircase at x."""
        return self._stairs.heights(x)

    def vertices(
        self, left: Coordinate, bottom: Coordinate, right: Coordinate, top: Coordinate
    ) -> list[Point]:
        """REPORT-VERTICES inside the rectangle, in O(log n + k)."""
        found: list[Point] = []
        for corner, ends in enumerate(zip(self.heights(left), self.heights(right), strict=True)):
            # A staircase is monotone, so a range of x is a range of y, but for its end rows.
            low, high = max(bottom, min(ends) - 1), min(top, max(ends) + 1)
            if low < high:
                for y, row in items(between(self._chains(ROOT)[corner], low, high)):
                    found += [(x, y) for x, _ in items(between(row, left, right))]
        return found

    def _chains(self, node: int) -> Chains:
        cover = self._wall.covers[node]
        if cover is ALL_COVERED or self._stairs.extremes[node] == NO_HEIGHTS:
            return _NO_CHAINS
        known = self._known.get(node)
        if known is None or known[0] is not cover:
            known = self._known[node] = cover, self._merge(node)
        return known[1]

    def _merge(self, node: int) -> Chains:
        """The chains of a node, from those of its children."""
        own, extremes = self._stairs.own[node], self._stairs.extremes
        parts: list[list[Branch]] = [[], [], [], []]
        at_split: set[tuple[int, Coordinate]] = set()
        for child, south, north in (
            (2 * node, SOUTH_WEST, NORTH_WEST),
            (2 * node + 1, SOUTH_EAST, NORTH_EAST),
        ):
            floor = max(own[south], extremes[child ^ 1][south])
            ceiling = min(own[north], extremes[child ^ 1][north])
            if floor > ceiling:
                continue
            for corner, chain in enumerate(self._chains(child)):
                if chain and (kept := between(chain, floor, ceiling)):
                    parts[corner].append(kept)
            for corner, y in (south, floor), (north, ceiling):
                if y != NO_HEIGHTS[corner] and (row := self._row(child, y)):
                    parts[corner].append(single(y, row))
            # An edge that is in view on just one side of the split ends there, in a vertex.
            at_split.symmetric_difference_update(self._edges_at_split(child, floor, ceiling))
        for corner, y in at_split:
            parts[corner].append(single(y, single(self._wall.splits[node])))
        return [join_all(part) for part in parts]

    def _row(self, node: int, y: Coordinate) -> Rope:
        """The vertices on an edge at height y that runs through the node's whole range."""
        left, right = self._stairs.hole(y, node)
        return self._wall.holes(left, right, node) if left < right else None

    def _edges_at_split(
        self, child: int, floor: Coordinate, ceiling: Coordinate
    ) -> Iterator[tuple[int, Coordinate]]:
        """(corner, y) of the floor and ceiling in the child's slab next to its parent's split."""
        is_east = child % 2
        starts_free, ends_free, _ = self._wall.covers[child]
        if not (starts_free if is_east else ends_free):
            return
        # The band comes from one side; the child's own squares of the other reach the split too.
        south, north = SOUTH_WEST + is_east, NORTH_WEST + is_east
        extremes = self._stairs.extremes[child]
        if extremes[south ^ 1] > floor:
            south, floor = south ^ 1, extremes[south ^ 1]
        if extremes[north ^ 1] < ceiling:
            north, ceiling = north ^ 1, extremes[north ^ 1]
        if -inf < floor < ceiling:
            yield south, floor
        if floor < ceiling < inf:
            yield north, ceiling
