"""Section 3: the short squares of a cell as disjoint rectangles, O(µ) of them in O(µ log µ) time.

The paper states these steps and their cost, and leaves the method to the reader.
"""

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..sweep.integers import Span, planes_of
from ..sweep.segment_tree import SegmentTree
from ..sweep.tally import Tally


class Rectangle(NamedTuple):
    first: int  # ranks on x
    end: int
    bottom: int
    top: int


class Column(NamedTuple):
    """A strip of the cell that corners cover up to `below`, and from `above` on."""

    first: int
    end: int
    below: int
    above: int


class Stair(NamedTuple):
    """A rectangle of a staircase, standing on the cell's bottom or hanging from its top."""

    first: int
    end: int
    height: int


def corner_columns(corners: list[Rectangle], last: int, height: int, tally: Tally) -> list[Column]:
    """The union of the corners of a cell that ends at rank `last`, from left to right.

    `below` falls and then rises, and `above` does the opposite and is never lower. So each
    splits into two staircases, and all four are disjoint.
    """
    xs, place = planes_of([(0, last), *(corner[:2] for corner in corners)])
    tally.count_sort(len(xs))
    standing = [(c.first, c.end, c.top) for c in corners if c.bottom == 0]
    hanging = [(c.first, c.end, height - c.bottom) for c in corners if c.bottom > 0]
    below = _skyline(standing, place)
    # Where a standing corner overlaps a hanging one, the overlap counts as standing.
    above = [
        max(y, height - depth) for y, depth in zip(below, _skyline(hanging, place), strict=True)
    ]
    # That keeps the stairs in order, except in the full columns at either end of the cell.
    # There any level will do to part the two: take that of the nearest column with a gap.
    gaps = [index for index, y in enumerate(below) if y < above[index]] or [0]
    first, end = gaps[0], gaps[-1] + 1
    below[:first] = above[:first] = [above[first]] * first
    below[end:] = above[end:] = [above[end - 1]] * (len(above) - end)
    return [Column(*span, *ys) for span, *ys in zip(pairwise(xs), below, above, strict=True)]


def _skyline(corners: list[tuple[int, int, int]], place: dict[int, int]) -> list[int]:
    """The greatest height over each column, of (first, end, height) that each touch one side."""
    from_left, from_right = [0] * (len(place) - 1), [0] * (len(place) - 1)
    for first, end, height in corners:
        tips, column = (from_left, place[end] - 1) if first == 0 else (from_right, place[first])
        tips[column] = max(tips[column], height)
    falling = reversed(list(accumulate(reversed(from_left), max)))
    return list(map(max, falling, accumulate(from_right, max)))


def staircases(columns: list[Column], height: int) -> list[list[Stair]]:
    """P_0 to P_3, anticlockwise from the lower left, each from its apex outwards."""
    lower_left, lower_right = _valley_sides([Stair(c.first, c.end, c.below) for c in columns])
    upper_left, upper_right = _valley_sides(
        [Stair(c.first, c.end, height - c.above) for c in columns]
    )
    return [lower_left, lower_right, upper_right, upper_left]


def _valley_sides(columns: list[Stair]) -> tuple[list[Stair], list[Stair]]:
    stairs = columns[:1]
    for column in columns[1:]:
        if column.height == stairs[-1].height:
            stairs[-1] = Stair(stairs[-1].first, column.end, column.height)
        else:
            stairs.append(column)
    heights = [stair.height for stair in stairs]
    lowest = heights.index(min(heights))
    return stairs[: lowest + (heights[lowest] > 0)], stairs[:lowest:-1]


_WINDOW, _ENTER, _LEAVE = range(3)  # in this order at a tie, so that no seam opens


def floater_rectangles(
    floaters: list[Rectangle], columns: list[Column], tally: Tally
) -> list[Rectangle]:
    """R: the vertical decomposition of what floaters cover and corners do not.

    A line sweeps the cell and redraws only those parts of itself that change. Each such part
    is an edge of a union of squares, and those have linear complexity.
    """
    if not floaters:
        return []
    ys, rank = planes_of([shape[2:] for shape in (*floaters, *columns)])
    stops = [(c.first, _WINDOW, rank[c.below], rank[c.above]) for c in columns]
    stops += [(f.first, _ENTER, rank[f.bottom], rank[f.top]) for f in floaters]
    stops += [(f.end, _LEAVE, rank[f.bottom], rank[f.top]) for f in floaters]
    stops.sort()
    tally.count_sort(len(ys) + len(stops))
    cut, line = SegmentTree(ys, tally), _Line(ys, tally)

    def clear_gaps(low: int, high: int) -> None:
        if low < high:
            for gap in cut.gaps(low, high):
                line.paint(*gap, inside=False)

    below = above = 0  # the window between the corners
    for x, kind, low, high in stops:
        line.move_to(x)
        if kind == _WINDOW:
            if cut.measure:
                line.paint(below, low, inside=False)
                line.paint(high, above, inside=False)
                for opened in ((low, min(below, high)), (max(above, low), high)):
                    line.paint(*opened, inside=True)
                    clear_gaps(*opened)
            below, above = low, high
        elif kind == _ENTER:
            cut.update(low, high, 1)
            line.paint(max(low, below), min(high, above), inside=True)
        else:
            cut.update(low, high, -1)
            clear_gaps(max(low, below), min(high, above))
    line.move_to(columns[-1].end + 1)
    return line.rectangles


class _Line:
    """Disjoint spans on a moving line. Each leaves a rectangle behind when it changes."""

    def __init__(self, ys: list[int], tally: Tally) -> None:
        self._ys, self._tally = ys, tally
        self._x = 0
        self._ends: list[int] = []  # ascending ranks: low, high, low, high
        self._since: dict[Span, int] = {}  # where each span began
        self._ending: dict[Span, int] = {}  # the same for those that end here, unless they return
        self.rectangles: list[Rectangle] = []

    def move_to(self, x: int) -> None:
        if x > self._x:
            for (low, high), since in self._ending.items():
                if since < self._x:
                    self.rectangles.append(Rectangle(since, self._x, self._ys[low], self._ys[high]))
            self._ending.clear()
            self._x = x

    def paint(self, low: int, high: int, inside: bool) -> None:
        if low >= high:
            return
        ends = self._ends
        before, after = bisect_left(ends, low), bisect_right(ends, high)
        # An odd number of ends below a point puts it inside a span.
        start, stop = before - before % 2, after + after % 2
        old = ends[start:stop]
        ends[start:stop] = new = (
            ends[start:before]
            + [low] * (before % 2 != inside)
            + [high] * (after % 2 != inside)
            + ends[after:stop]
        )
        self._tally.steps += len(ends).bit_length() + len(old)
        for span in zip(old[::2], old[1::2], strict=True):
            self._ending[span] = self._since.pop(span)
        for span in zip(new[::2], new[1::2], strict=True):
            self._since[span] = self._ending.pop(span, self._x)
