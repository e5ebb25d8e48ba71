"""The two reporting steps of section 2.3, which find the vertices of the free space."""

from .corner_structure import CornerStructure
from .few_corners import FewCorners
from .rectangles import Coordinate, Point
from .rope import items
from .wall import Wall

CornerSquares = CornerStructure | FewCorners


def vertices_on_line(
    corners: CornerSquares, wall: Wall, y: Coordinate, left: Coordinate, right: Coordinate
) -> list[Point]:
    """Step (i): the ends of the free parts of a horizontal edge."""
    if y % 2 == 0:  # a side of the cell
        return []
    start, end = corners.hole(y)
    start, end = max(start, left), min(end, right)
    return [(x, y) for x, _ in items(wall.holes(start, end))] if start < end else []


def vertices_in_strip(
    corners: CornerSquares,
    wall: Wall,
    left: Coordinate,
    bottom: Coordinate,
    right: Coordinate,
    top: Coordinate,
) -> list[Point]:
    """Step (ii): those with bottom < y < top, where no floater has a horizontal edge."""
    found = corners.vertices(left, bottom, right, top)
    for x in left, right:
        if x % 2 and wall.is_free(x):  # the edge of a long square, which a staircase may meet
            south_west, south_east, north_west, north_east = corners.heights(x)
            floor, ceiling = max(south_west, south_east), min(north_west, north_east)
            if floor < ceiling:
                found += [(x, y) for y in (floor, ceiling) if bottom < y < top]
    return found
