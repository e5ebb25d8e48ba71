"""What replaces the corner structure at bounded depth (section 4.1).

Each corner square holds a corner of its cell, so there are only O(1) of them at any time, and
every question about them is answered by looking at them all.
"""

from math import inf

from .rectangles import NO_HEIGHTS, NORTH_WEST, Coordinate, Point, Quadrant
from .rope import between, items
from .staircases import Heights
from .wall import Wall


class FewCorners:
    """The operations of `CornerStructure`, in O(1) but for the calls to the wall."""

    def __init__(self, wall: Wall) -> None:
        self._wall = wall
        self._quadrants: set[Quadrant] = set()

    def toggle(self, quadrant: Quadrant) -> None:
        self._quadrants ^= {quadrant}

    def hole(self, y: Coordinate) -> tuple[Coordinate, Coordinate]:
        left, right = -inf, inf
        for corner, x, edge in self._quadrants:
            if (y < edge) if corner < NORTH_WEST else (y > edge):
                if corner % 2:
                    right = min(right, x)
                else:
                    left = max(left, x)
        return left, right

    def heights(self, x: Coordinate) -> Heights:
        heights = list(NO_HEIGHTS)
        for corner, edge, y in self._quadrants:
            if (x > edge) if corner % 2 else (x < edge):
                heights[corner] = (max if corner < NORTH_WEST else min)(heights[corner], y)
        return heights

    def vertices(
        self, left: Coordinate, bottom: Coordinate, right: Coordinate, top: Coordinate
    ) -> list[Point]:
        found: list[Point] = []
        for corner, x, y in self._quadrants:
            if bottom < y < top:
                start, end = self.hole(y)
                start, end = (max(start, x), end) if corner % 2 else (start, min(end, x))
                if max(start, left) < min(end, right):
                    row = between(self._wall.holes(start, end), left, right)
                    found += [(x, y) for x, _ in items(row)]
        return found
