"""Section 2: the area of the squares within one slab, kept in the tree T_i over its cells."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise

from ..sweep.integers import Box, Span
from ..sweep.segment_tree import SegmentTree
from ..sweep.tally import Tally
from .cell import Cell


class Slab:
    """`sides` by the range of `walls`, which cut it into cells. Only `cubes` may be inserted."""

    def __init__(self, sides: Span, walls: list[int], cubes: list[Box], tally: Tally) -> None:
        self._sides, self._walls, self._tally = sides, walls, tally
        # With the cells' areas for lengths, a segment tree's count is σ, its covered length α,
        # and its recurrence equation (1).
        self._tree = SegmentTree([wall * (sides[1] - sides[0]) for wall in walls], tally)
        crossing: list[list[Box]] = [[] for _ in walls[1:]]
        for cube in cubes:
            for cell in self._cells_of(cube)[1]:
                crossing[cell].append(cube)
        self._cells = [
            Cell(sides, span, squares, tally)
            for span, squares in zip(pairwise(walls), crossing, strict=True)
        ]

    @property
    def measure(self) -> int:
        return self._tree.measure

    def update(self, box: Box, change: int) -> None:
        contained, crossed = self._cells_of(box)
        if contained:
            self._tree.update(contained.start, contained.stop, change)
        for index in crossed:
            cell = self._cells[index]
            cell.update(box, change)
            self._tree.set_fragment(index, cell.measure)

    def _cells_of(self, square: Box) -> tuple[range, Iterable[int]]:
        """The cells that a square contains, and those whose interior its boundary crosses."""
        (left, right), (bottom, top) = square[:2]
        walls = self._walls
        self._tally.steps += len(walls).bit_length()
        first, end = bisect_right(walls, bottom) - 1, bisect_left(walls, top)
        if left > self._sides[0] or right < self._sides[1]:
            return range(0), range(first, end)
        contained = range(first + (bottom > walls[first]), end - (top < walls[end]))
        return contained, [cell for cell in {first, end - 1} if cell not in contained]
