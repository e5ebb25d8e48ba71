"""Cubes of similar size (section 4.2, corollary 4): a grid takes the place of the tree.

No square fits inside a cell, so each is a corner square wherever it is. There are no floaters
and no sweep lines, and one corner structure a cell answers everything.
"""

from collections import defaultdict
from collections.abc import Iterator

from ...base.steps import Steps
from .corner_structure import CornerStructure
from .rectangles import Point, Quadrant, Rectangle, as_quadrant, inside_cell, overlap
from .reporting import vertices_in_strip, vertices_on_line
from .slab_tree import balanced_splits
from .wall import Wall

_YIELD_EVERY = 2000  # squares or cells


class SquareGrid:
    """The operations of `SquareTree`, for squares no smaller than `spacing`."""

    def __init__(self, squares: list[Rectangle], spacing: int, offset: int) -> None:
        self._squares, self._spacing, self._offset = squares, spacing, offset
        self._cells: dict[Rectangle, _GridCell] = {}

    def build(self) -> Steps[None]:
        """Make the cells that a square's edge will cross. The others never hold a vertex."""
        xs = defaultdict(list)
        for number, square in enumerate(self._squares):
            for cell in self._cells_met(square):
                if overlap(square, cell) != cell:
                    xs[cell].append(as_quadrant(square, cell).x)
            if number % _YIELD_EVERY == 0:
                yield number / len(self._squares) / 2
        for number, (cell, coordinates) in enumerate(xs.items()):
            self._cells[cell] = _GridCell(cell, coordinates)
            if number % _YIELD_EVERY == 0:
                yield (1 + number / len(xs)) / 2

    def update(self, square: Rectangle, is_insertion: bool) -> list[Point]:
        """Insert or delete a square, and return ΔV, in O(log² n) a cell plus O(|ΔV|)."""
        found = []
        for cell in filter(None, map(self._cells.get, self._cells_met(square))):
            # The report is made while the square is absent, so deleting is inserting backwards.
            if not is_insertion:
                cell.toggle(square)
            found += cell.changed_vertices(square)
            if is_insertion:
                cell.toggle(square)
        return inside_cell(found)

    def _cells_met(self, square: Rectangle) -> Iterator[Rectangle]:
        left, bottom, right, top = square
        spacing = self._spacing
        for x in range(left - (left - self._offset) % spacing, right, spacing):
            for y in range(bottom - (bottom - self._offset) % spacing, top, spacing):
                yield x, y, x + spacing, y + spacing


class _GridCell:
    """While a square covers the whole cell nothing shows in it, and the other squares wait."""

    __slots__ = ("_corners", "_covering", "_rectangle", "_waiting", "_wall")

    def __init__(self, rectangle: Rectangle, xs: list[int]) -> None:
        self._rectangle = rectangle
        self._wall = Wall(balanced_splits(xs))  # stays empty
        self._corners = CornerStructure(self._wall)
        self._covering: set[Rectangle] = set()
        self._waiting: set[Quadrant] = set()  # yet to be toggled in the corner structure

    def toggle(self, square: Rectangle) -> None:
        """Insert the square, or delete it if it is there."""
        if overlap(square, self._rectangle) == self._rectangle:
            self._covering ^= {square}
        else:
            self._waiting ^= {as_quadrant(square, self._rectangle)}

    def changed_vertices(self, square: Rectangle) -> list[Point]:
        """The vertices of the part of an absent square that the others leave free."""
        if self._covering or not (part := overlap(square, self._rectangle)):
            return []
        corners, wall, (left, bottom, right, top) = self._corners, self._wall, part
        for quadrant in self._waiting:
            corners.toggle(quadrant)
        self._waiting.clear()
        return [
            *vertices_on_line(corners, wall, bottom, left, right),
            *vertices_in_strip(corners, wall, left, bottom, right, top),
            *vertices_on_line(corners, wall, top, left, right),
        ]
