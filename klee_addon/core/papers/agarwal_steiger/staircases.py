"""The four staircases that the corner squares of a cell form, one at each of its corners.

The two southern ones are the floor of the free space, and the two northern ones its ceiling.
No staircase is stored as a list, as one deletion can bring back any number of its steps. Each
square sits at the node that splits at its x, and each node knows the extreme heights below it.
"""

from collections.abc import Sequence
from math import inf

from .rectangles import NO_HEIGHTS, NORTH_WEST, SOUTH_EAST, SOUTH_WEST, Coordinate, Quadrant
from .slab_tree import ROOT

# By corner: the highest south-west and south-east edge, the lowest north-west and north-east one.
Heights = Sequence[Coordinate]


class Staircases:
    """Quadrants under insertion and deletion. Every operation takes O(log n)."""

    def __init__(self, splits: list[Coordinate]) -> None:
        self.splits = splits
        self.own: list[Heights] = [NO_HEIGHTS] * len(splits)
        self.extremes: list[Heights] = [NO_HEIGHTS] * (2 * len(splits))

    def toggle(self, quadrant: Quadrant) -> int:
        """Insert the quadrant, or delete it if it is there. Returns the node that it sits at."""
        corner, x, y = quadrant
        splits, own, extremes = self.splits, self.own, self.extremes
        home = ROOT
        while splits[home] != x:
            home = 2 * home + (x > splits[home])
        alone = (*NO_HEIGHTS[:corner], y, *NO_HEIGHTS[corner + 1 :])
        own[home] = alone if own[home] is NO_HEIGHTS else NO_HEIGHTS
        extreme = max if corner in (SOUTH_WEST, SOUTH_EAST) else min
        node = home
        while node:
            height = extreme(
                extremes[2 * node][corner], own[node][corner], extremes[2 * node + 1][corner]
            )
            old = extremes[node]
            if height == old[corner]:
                break
            extremes[node] = (*old[:corner], height, *old[corner + 1 :])
            node //= 2
        return home

    def hole(self, y: Coordinate, node: int = ROOT) -> tuple[Coordinate, Coordinate]:
        """REPORT-HOLE: the free (left, right) at height y. There is none if left > right."""
        return self._reach(y, node, is_east=False), self._reach(y, node, is_east=True)

    def heights(self, x: Coordinate) -> Heights:
        """The height of each staircase at x, which is not the x of a stored quadrant."""
        south_west, south_east, north_west, north_east = NO_HEIGHTS
        node = ROOT
        while self.extremes[node] != NO_HEIGHTS:
            own = self.own[node]
            if x < self.splits[node]:  # western squares that end further right reach over x
                passed = self.extremes[2 * node + 1]
                south_west = max(south_west, own[0], passed[0])
                north_west = min(north_west, own[2], passed[2])
                node = 2 * node
            else:
                passed = self.extremes[2 * node]
                south_east = max(south_east, own[1], passed[1])
                north_east = min(north_east, own[3], passed[3])
                node = 2 * node + 1
        return south_west, south_east, north_west, north_east

    def _reach(self, y: Coordinate, node: int, is_east: bool) -> Coordinate:
        """How far the squares of one side reach into the cell at height y."""
        south, north = SOUTH_WEST + is_east, NORTH_WEST + is_east
        extremes = self.extremes
        if extremes[node][south] <= y <= extremes[node][north]:
            return inf if is_east else -inf
        while True:
            further = 2 * node + 1 - is_east
            if not extremes[further][south] <= y <= extremes[further][north]:
                node = further
            elif not self.own[node][south] <= y <= self.own[node][north]:
                return self.splits[node]
            else:
                node = further ^ 1
