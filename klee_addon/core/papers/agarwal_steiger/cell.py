"""One rectangle of a node's region, with the squares stored there (sections 2.2 and 3)."""

from .long_squares import LongSquares, side_held
from .rectangles import LEFT, RIGHT, Point, Rectangle, corners_of, inside_cell, overlap
from .reporting import CornerSquares
from .sweep_line import ShortSquares, SweepLine


class Cell:
    __slots__ = ("_layouts", "_lines", "_short", "corners", "floaters", "long", "rectangle")

    def __init__(self, rectangle: Rectangle, floaters: list[Rectangle], corners: list[Rectangle]):
        """`floaters` and `corners` are all the short squares that will ever be inserted."""
        self.rectangle, self.floaters, self.corners = rectangle, floaters, corners
        self.long = LongSquares(rectangle)
        self._short: set[Rectangle] = set()
        self._layouts: dict[bool, ShortSquares] = {}
        self._lines: dict[int, SweepLine] = {}  # by side, each made for its first sweep

    def toggle_short(self, square: Rectangle) -> None:
        """Insert a floater or corner square, or delete it if it is there."""
        change = {square}
        self._short ^= change
        for line in self._lines.values():
            line.waiting ^= change

    def changed_vertices(
        self,
        square: Rectangle,
        exposed: Rectangle,
        is_insertion: bool,
        structure: type[CornerSquares],
    ) -> list[Point]:
        """ΔV in this cell for a square that is long here, or the one short square of a leaf.

        The union gains or loses the part of `exposed` that the short squares leave free. The
        vertices of that part are exactly those that appear or disappear.
        """
        if len(self._short) > 1:
            line = self._line(side_held(square, self.rectangle), structure)
            return inside_cell(line.sweep(exposed, is_insertion))
        found = corners_of(exposed)
        for short in self._short:  # a rectangle less one square takes no sweep
            if hidden := overlap(exposed, short):
                found = list(set(found).symmetric_difference(corners_of(hidden)))
        return inside_cell(found)

    def _line(self, side: int, structure: type[CornerSquares]) -> SweepLine:
        if side not in self._lines:
            vertical = side in (LEFT, RIGHT)
            if vertical not in self._layouts:
                layout = ShortSquares(self.rectangle, self.floaters, self.corners, vertical)
                self._layouts[vertical] = layout
            self._lines[side] = SweepLine(side, self._layouts[vertical], structure)
            self._lines[side].waiting = set(self._short)
        return self._lines[side]
