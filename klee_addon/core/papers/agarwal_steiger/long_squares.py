"""The squares L* that are long in a cell but not in its parent (section 2.2)."""

from heapq import heappop, heappush

from .rectangles import BOTTOM, LEFT, RIGHT, TOP, Rectangle


def side_held(square: Rectangle, cell: Rectangle) -> int:
    """The side of the cell that a long square holds. One that holds all four counts as TOP."""
    if square[RIGHT] < cell[RIGHT]:
        return LEFT
    if square[TOP] < cell[TOP]:
        return BOTTOM
    return RIGHT if square[LEFT] > cell[LEFT] else TOP


class LongSquares:
    """Only the furthest edge from each side matters, so a heap serves for the paper's tree."""

    __slots__ = ("_cell", "_heaps", "present", "uncovered")

    def __init__(self, cell: Rectangle) -> None:
        self._cell = cell
        self._heaps: dict[int, list[tuple[int, Rectangle]]] = {}
        self.present: set[Rectangle] = set()
        self.uncovered = cell  # the paper's ρ*; inverted when nothing is left

    def toggle(self, square: Rectangle) -> None:
        """Insert the square, or delete it if it is there, in O(log n) amortised."""
        side = side_held(square, self._cell)
        heap = self._heaps.setdefault(side, [])
        if square in self.present:
            self.present.remove(square)
            while heap and heap[0][1] not in self.present:
                heappop(heap)
        else:
            self.present.add(square)
            edge = square[side ^ 2]
            heappush(heap, (-edge if side in (LEFT, BOTTOM) else edge, square))
        bounds = list(self.uncovered)
        bounds[side] = heap[0][1][side ^ 2] if heap else self._cell[side]
        self.uncovered = bounds[0], bounds[1], bounds[2], bounds[3]
