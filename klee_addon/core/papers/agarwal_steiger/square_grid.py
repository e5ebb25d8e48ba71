"""Congruent cubes (section 4.2): a grid takes the place of the tree.

No square fits inside a cell, so each is a corner square wherever it is. There are no floaters
and no sweep lines, and one corner structure a cell answers everything.
"""

from collections import defaultdict
from collections.abc import Iterator

from ...steps import Steps
from .corner_structure import CornerStructure
from .rectangles import BOTTOM, LEFT, RIGHT, TOP, Point, Rectangle, as_quadrant, inside_cell
from .reporting import vertices_in_strip, vertices_on_line
from .slab_tree import balanced_splits
from .wall import Wall

_YIELD_EVERY = 2000  # squares or cells


class SquareGrid:
    """The operations of `SquareTree`, for squares no smaller than `spacing`."""

    def __init__(self, squares: list[Rectangle], spacing: int, offset: int) -> None:
        self._squares, self._spacing, self._offset = squares, spacing, offset
        self._cells: dict[Rectangle, tuple[CornerStructure, Wall]] = {}

    def build(self) -> Steps[None]:
        """Give a corner structure to each cell that a square will meet."""
        xs = defaultdict(list)
        for number, square in enumerate(self._squares):
            for cell in self._cells_met(square):
                xs[cell].append(as_quadrant(square, cell).x)
            if number % _YIELD_EVERY == 0:
                yield number / len(self._squares) / 2
        for number, (cell, coordinates) in enumerate(xs.items()):
            wall = Wall(balanced_splits(coordinates))  # stays empty
            self._cells[cell] = CornerStructure(wall), wall
            if number % _YIELD_EVERY == 0:
                yield (1 + number / len(xs)) / 2

    def update(self, square: Rectangle, is_insertion: bool) -> list[Point]:
        """Insert or delete a square, and return ΔV, in O(log² n + |ΔV|)."""
        found = []
        for cell in self._cells_met(square):
            corners, wall = self._cells[cell]
            quadrant = as_quadrant(square, cell)
            if not is_insertion:
                corners.toggle(quadrant)
            left, bottom = max(square[LEFT], cell[LEFT]), max(square[BOTTOM], cell[BOTTOM])
            right, top = min(square[RIGHT], cell[RIGHT]), min(square[TOP], cell[TOP])
            found += vertices_on_line(corners, wall, bottom, left, right)
            found += vertices_in_strip(corners, wall, left, bottom, right, top)
            found += vertices_on_line(corners, wall, top, left, right)
            if is_insertion:
                corners.toggle(quadrant)
        return inside_cell(found)

    def _cells_met(self, square: Rectangle) -> Iterator[Rectangle]:
        """Four, or up to nine for a square that is a hair larger than a cell."""
        left, bottom, right, top = square
        spacing = self._spacing
        for x in range(left - (left - self._offset) % spacing, right, spacing):
            for y in range(bottom - (bottom - self._offset) % spacing, top, spacing):
                yield x, y, x + spacing, y + spacing
