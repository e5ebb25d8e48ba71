"""One of the four sweep lines of a cell (section 2.3). It stays where its last sweep left it.

That is the heart of the bound. A long square is larger than the floaters, so it outlives them
(property P1): once it has pushed the line over a floater's edge, the line never has to come
back. So a line crosses each edge at most three times, however many squares come and go (Lemma 7).
"""

from bisect import bisect
from collections.abc import Iterator

from .ordered_set import OrderedSet
from .rectangles import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Point,
    Quadrant,
    Rectangle,
    as_quadrant,
    transposed,
)
from .reporting import CornerSquares, vertices_in_strip, vertices_on_line
from .slab_tree import balanced_splits
from .wall import Wall


class ShortSquares:
    """All squares that are ever short in a cell, laid out for its horizontal or vertical lines.

    A vertical line works with x and y exchanged, so that every line is horizontal to itself.
    """

    def __init__(
        self, cell: Rectangle, floaters: list[Rectangle], corners: list[Rectangle], vertical: bool
    ) -> None:
        self.vertical = vertical
        self.cell = self.turned(cell)
        self.quadrants: dict[Rectangle, Quadrant] = {
            square: as_quadrant(self.turned(square), self.cell) for square in corners
        }
        turned = [self.turned(square) for square in floaters]
        edges = sorted((floater[side], floater) for floater in turned for side in (BOTTOM, TOP))
        self.edge_heights = [y for y, _ in edges]
        self.edge_floaters = [floater for _, floater in edges]
        self.splits = balanced_splits(
            [floater[side] for floater in turned for side in (LEFT, RIGHT)]
            + [quadrant.x for quadrant in self.quadrants.values()]
        )

    def turned(self, rectangle: Rectangle) -> Rectangle:
        return transposed(rectangle) if self.vertical else rectangle


class SweepLine:
    """The line of one side of a cell, with its wall and corner structures."""

    def __init__(self, side: int, squares: ShortSquares, structure: type[CornerSquares]) -> None:
        self._squares = squares
        self._side = BOTTOM if side in (LEFT, BOTTOM) else TOP
        self.position = squares.cell[self._side]
        self._edges = OrderedSet(len(squares.edge_heights))  # of the floaters now present
        self._wall = Wall(squares.splits)
        self._corners = structure(self._wall)
        self._floaters: set[Rectangle] = set()
        # Updates wait here for the next sweep. Most squares come and go without meeting one.
        self.waiting: set[Rectangle] = set()

    def sweep(self, exposed: Rectangle, is_insertion: bool) -> list[Point]:
        """The vertices of the part of `exposed` that the short squares leave free."""
        self._catch_up()
        exposed = self._squares.turned(exposed)
        # The line moves with the long square's edge: inwards as it comes, outwards as it goes.
        outer, inner = exposed[self._side], exposed[self._side ^ 2]
        start, end = (outer, inner) if is_insertion else (inner, outer)
        for _, floater, is_entered in self._move_to(start):
            self._cross(floater, is_entered)
        found = self._report_up_to(end, exposed[LEFT], exposed[RIGHT])
        return [(y, x) for x, y in found] if self._squares.vertical else found

    def _report_up_to(self, end: int, left: int, right: int) -> list[Point]:
        corners, wall = self._corners, self._wall
        done = self.position
        found = vertices_on_line(corners, wall, done, left, right)
        for y, floater, is_entered in self._move_to(end):
            low, high = max(left, floater[LEFT]), min(right, floater[RIGHT])
            if low > high:
                self._cross(floater, is_entered)
                continue
            found += vertices_in_strip(corners, wall, left, min(done, y), right, max(done, y))
            done = y
            # A floater's edge is in view where the *other* floaters leave holes.
            if not is_entered:
                self._cross(floater, is_entered)
            found += vertices_on_line(corners, wall, y, low, high)
            if is_entered:
                self._cross(floater, is_entered)
        found += vertices_in_strip(corners, wall, left, min(done, end), right, max(done, end))
        return found + vertices_on_line(corners, wall, end, left, right)

    def _move_to(self, target: int) -> Iterator[tuple[int, Rectangle, bool]]:
        """Each floater edge on the way: its y, its floater, and whether the line enters that."""
        heights, floaters = self._squares.edge_heights, self._squares.edge_floaters
        start, stop = bisect(heights, self.position), bisect(heights, target)
        self.position = target
        if start < stop:
            for edge in self._edges.members(start, stop):
                yield heights[edge], floaters[edge], heights[edge] == floaters[edge][BOTTOM]
        elif stop < start:
            for edge in reversed(self._edges.members(stop, start)):
                yield heights[edge], floaters[edge], heights[edge] == floaters[edge][TOP]

    def _cross(self, floater: Rectangle, is_entered: bool) -> None:
        if is_entered:
            self._wall.insert(floater[LEFT], floater[RIGHT])
        else:
            self._wall.delete(floater[LEFT], floater[RIGHT])

    def _catch_up(self) -> None:
        """Step (4) of the insertions and deletions since the last sweep."""
        squares = self._squares
        for square in self.waiting:
            if quadrant := squares.quadrants.get(square):
                self._corners.toggle(quadrant)
                continue
            floater = squares.turned(square)
            self._floaters ^= {floater}
            for side in BOTTOM, TOP:
                self._edges.toggle(bisect(squares.edge_heights, floater[side]) - 1)
            if floater[BOTTOM] < self.position < floater[TOP]:
                self._cross(floater, floater in self._floaters)
        self.waiting = set()
