"""Rectangles in the sweep plane, on exact integers.

Every edge of a square has an odd coordinate of its own, and every side of a cell an even one.
So no comparison meets a tie, and a point is inside its cell exactly when it is odd in x and y.
"""

from math import inf
from typing import NamedTuple

Coordinate = float  # a Python integer of any size, or ±inf for "none"
Point = tuple[Coordinate, Coordinate]
Rectangle = tuple[int, int, int, int]  # indexed by the four sides below

LEFT, BOTTOM, RIGHT, TOP = range(4)  # side ^ 2 is the opposite side
SOUTH_WEST, SOUTH_EAST, NORTH_WEST, NORTH_EAST = range(4)
NO_HEIGHTS = (-inf, -inf, inf, inf)  # for each of these corners, an edge that hides nothing


class Quadrant(NamedTuple):
    """A corner square as its cell sees it: everything from (x, y) towards one corner."""

    corner: int
    x: int
    y: int


def overlap(a: Rectangle, b: Rectangle) -> Rectangle | None:
    """The common part, if it has any area."""
    # The innermost function of the method: `max` and `min` would take three times as long.
    left, right = a[0] if a[0] > b[0] else b[0], a[2] if a[2] < b[2] else b[2]
    if left >= right:
        return None
    bottom, top = a[1] if a[1] > b[1] else b[1], a[3] if a[3] < b[3] else b[3]
    return (left, bottom, right, top) if bottom < top else None


def enclosure(a: Rectangle, b: Rectangle) -> Rectangle:
    """The smallest rectangle around both."""
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])


def transposed(rectangle: Rectangle) -> Rectangle:
    """The same with x and y exchanged."""
    left, bottom, right, top = rectangle
    return bottom, left, top, right


def corners_of(rectangle: Rectangle) -> list[Point]:
    left, bottom, right, top = rectangle
    return [(left, bottom), (right, bottom), (left, top), (right, top)]


def inside_cell(points: list[Point]) -> list[Point]:
    """Drop the points on a side of the cell, where the union is only cut off and has no vertex."""
    return [point for point in points if point[0] % 2 and point[1] % 2]


def crossing_edges(square: Rectangle, cell: Rectangle) -> int | None:
    """Bit 1 << side for each edge of the square that enters the cell; None if the two are apart."""
    left, bottom, right, top = square
    x0, y0, x1, y1 = cell
    if left > x1 or right < x0 or bottom > y1 or top < y0:
        return None
    return (left > x0) + 2 * (bottom > y0) + 4 * (right < x1) + 8 * (top < y1)


def has_opposite_edges(edges: int) -> bool:
    """Whether a square with these crossing edges is a floater."""
    return bool(edges & edges >> 2)


def as_quadrant(square: Rectangle, cell: Rectangle) -> Quadrant:
    """A square that meets the cell and is no floater there. Its vertex may lie outside."""
    is_east, is_north = square[LEFT] > cell[LEFT], square[BOTTOM] > cell[BOTTOM]
    x, y = square[LEFT if is_east else RIGHT], square[BOTTOM if is_north else TOP]
    return Quadrant(2 * is_north + is_east, x, y)
