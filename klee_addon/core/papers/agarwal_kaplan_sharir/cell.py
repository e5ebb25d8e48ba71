"""Section 3: the area of the squares whose boundaries cross one cell."""

from collections import Counter
from heapq import heappop, heappush

from ..sweep.integers import Box, Span, planes_of
from ..sweep.segment_tree import SegmentTree
from ..sweep.tally import Tally
from .corner_tree import CornerTree
from .decomposition import Rectangle, corner_columns, floater_rectangles, staircases
from .floater_tree import FloaterTree


class Cell:
    """A long square costs O(log n) amortised, and a short one O(µ log n) beside µ others.

    Only `squares` may be inserted, and none may contain the cell. Inside, x runs across the
    pillars and is a rank among the squares' sides, and y is the distance from the bottom.
    """

    def __init__(self, x_span: Span, y_span: Span, squares: list[Box], tally: Tally) -> None:
        self._tally = tally
        self._turned = _has_pillars_along_x(x_span, y_span, squares)
        tally.steps += len(squares)
        (left, right), (bottom, top) = (y_span, x_span) if self._turned else (x_span, y_span)
        self._left, self._right, self._bottom = left, right, bottom
        self._width, self._height = right - left, top - bottom
        planes, self._rank = planes_of([(left, right), *map(self._clipped_x, squares)])
        tally.count_sort(len(squares))
        self._last = len(planes) - 1

        self._lower_rim, self._upper_rim = _Rim(tally), _Rim(tally)
        self._corners: list[Rectangle] = []
        self._floaters: list[Rectangle] = []
        self._columns = corner_columns([], self._last, self._height, tally)
        self._pillar_tree = SegmentTree(planes, tally)
        self._corner_tree = CornerTree(self._pillar_tree, self._height)
        self._floater_tree = FloaterTree(self._pillar_tree, self._height)
        self.measure = 0

    def _clipped_x(self, square: Box) -> Span:
        left, right = square[self._turned]
        return max(left, self._left), min(right, self._right)

    def _clipped(self, square: Box) -> Rectangle:
        left, right = self._clipped_x(square)
        bottom, top = square[not self._turned]
        bottom, top = max(bottom - self._bottom, 0), min(top - self._bottom, self._height)
        return Rectangle(self._rank[left], self._rank[right], bottom, top)

    def update(self, box: Box, change: int) -> None:
        """Insert (1) or delete (-1) a square. To touch an edge of the cell is to cross it."""
        self._tally.steps += 1
        square = self._clipped(box)
        sides = (square.first == 0) + (square.end == self._last)
        on_bottom, on_top = square.bottom == 0, square.top == self._height
        if on_bottom and on_top:
            self._update_pillar(square, change)
        elif sides == 2 and on_bottom:
            if not self._lower_rim.update(square.top, change):
                return
            self._floater_tree.move_floor(self._lower_rim.depth)
        elif sides == 2 and on_top:
            if not self._upper_rim.update(self._height - square.bottom, change):
                return
            self._floater_tree.move_ceiling(self._height - self._upper_rim.depth)
        else:
            self._update_short(square, change, is_corner=sides == 1 and (on_bottom or on_top))
        self.measure = self._area()

    def _update_pillar(self, pillar: Rectangle, change: int) -> None:
        umbrella = self._pillar_tree.update(pillar.first, pillar.end, change)
        self._corner_tree.follow_pillar(umbrella)
        self._floater_tree.follow_pillar(umbrella)

    def _update_short(self, square: Rectangle, change: int, is_corner: bool) -> None:
        squares = self._corners if is_corner else self._floaters
        self._tally.steps += len(squares)
        if change > 0:
            squares.append(square)
        else:
            squares.remove(square)
        if is_corner:
            self._columns = corner_columns(self._corners, self._last, self._height, self._tally)
            self._corner_tree.replace(staircases(self._columns, self._height))
        self._floater_tree.replace(floater_rectangles(self._floaters, self._columns, self._tally))

    def _area(self) -> int:
        """Equation (2): rims, pillars, corners and floaters, each less all those before it."""
        floor, ceiling = self._lower_rim.depth, self._height - self._upper_rim.depth
        if ceiling <= floor:
            return self._width * self._height
        return (
            self._width * (floor + self._height - ceiling)
            + (ceiling - floor) * self._pillar_tree.measure
            + self._corner_tree.area_between(floor, ceiling)
            + self._floater_tree.area()
        )


def _has_pillars_along_x(x_span: Span, y_span: Span, squares: list[Box]) -> bool:
    """Pillars run the way of the cell's strips (see partition.py), or else its shorter side.

    For exact squares the two rules agree. For rounded ones they differ only in a nearly square
    cell, where a rim is still large enough to pay for the floaters that it passes.
    """
    (left, right), (bottom, top) = x_span, y_span
    for (x0, x1), (y0, y1), *_ in squares:
        if x0 <= left and right <= x1 and bottom < y0 and y1 < top:
            return True
        if y0 <= bottom and top <= y1 and left < x0 and x1 < right:
            return False
    return right - left < top - bottom


class _Rim:
    """How far the squares of a rim reach into the cell. A heap stands for the sorted list."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._heap = [0]  # negated depths; a deleted one stays until it comes to the top
        self._present = Counter([0])
        self.depth = 0

    def update(self, depth: int, change: int) -> bool:
        """Insert or delete a square, and tell whether that moved the rim's edge."""
        self._present[depth] += change
        if change > 0:
            heappush(self._heap, -depth)
        self._tally.steps += len(self._heap).bit_length()  # a deletion pays for its later pop
        while not self._present[-self._heap[0]]:
            heappop(self._heap)
        before, self.depth = self.depth, -self._heap[0]
        return self.depth != before
