"""The regions of the tree (section 3): squares with at most one hole, O(log n) levels deep.

Every square here, outer or hole, is a cell of one infinite quadtree over the non-negative
integers. The gap between a hole and each outer side is thus a multiple of the hole's size,
which makes the hole *sticky*.
"""

from itertools import pairwise
from typing import NamedTuple

from .rectangles import Rectangle

Vertex = tuple[int, int]

# A hole cuts its region into as many as eight cells, so it has to save this many levels.
_SHORTEST_SHRINK = 4


class Block(NamedTuple):
    """The square of side 2**level whose low corner is (column, row) times that side."""

    level: int
    column: int
    row: int

    @staticmethod
    def around(x: int, y: int, level: int) -> "Block":
        return Block(level, x >> level, y >> level)

    def rectangle(self) -> Rectangle:
        level, column, row = self
        return column << level, row << level, column + 1 << level, row + 1 << level

    def ancestor(self, level: int) -> "Block":
        return Block(level, self.column >> level - self.level, self.row >> level - self.level)


class Region(NamedTuple):
    outer: Block
    hole: Block | None = None

    def rectangles(self) -> list[Rectangle]:
        """The paper's ∇: the at most eight parts that the lines of the hole's sides cut it into."""
        outer = self.outer.rectangle()
        if self.hole is None:
            return [outer]
        hole = self.hole.rectangle()
        xs, ys = (sorted({*outer[axis::2], *hole[axis::2]}) for axis in (0, 1))
        parts = [(x0, y0, x1, y1) for x0, x1 in pairwise(xs) for y0, y1 in pairwise(ys)]
        return [part for part in parts if part != hole]


Children = list[tuple[Region, list[Vertex]]]


def root_region(points: list[Vertex]) -> Region:
    return Region(Block(max(map(max, points)).bit_length(), 0, 0))


def split(region: Region, points: list[Vertex]) -> Children:
    """Divide two or more distinct points, so that their number halves within O(1) levels.

    Shrinking to the smallest block with most of them leaves at most half outside, and no
    quarter of that block has more than half. If the block had to grow to take in the hole, the
    quarter with most points has no hole, and can be shrunk freely in turn.
    """
    block = _majority_block(points, region.hole)
    if region.outer.level - block.level >= _SHORTEST_SHRINK:
        return shrink(region, points, block)
    return quarter(region, points)


def quarter(region: Region, points: list[Vertex]) -> Children:
    """The four quarters, or three if the hole is the fourth."""
    (level, column, row), hole = region
    level -= 1
    groups: list[list[Vertex]] = [[], [], [], []]
    for point in points:
        groups[(point[0] >> level & 1) + 2 * (point[1] >> level & 1)].append(point)
    blocks = [Block(level, 2 * column + i, 2 * row + j) for j in (0, 1) for i in (0, 1)]
    holed = hole and hole.ancestor(level)
    return [
        (Region(block, hole if block == holed else None), group)
        for block, group in zip(blocks, groups, strict=True)
        if block != hole
    ]


def shrink(region: Region, points: list[Vertex], block: Block) -> Children:
    """The parts outside and inside a block that surrounds the hole, if there is one."""
    left, bottom, right, top = block.rectangle()
    outside: list[Vertex] = []
    inside: list[Vertex] = []
    for point in points:
        (inside if left < point[0] < right and bottom < point[1] < top else outside).append(point)
    return [(Region(region.outer, block), outside), (Region(block, region.hole), inside)]


def _majority_block(points: list[Vertex], hole: Block | None) -> Block:
    """The smallest block that holds the hole and more than half of the points."""
    # Any such block holds the median x and the median y. Two points share a block from the
    # level of the highest bit in which they differ.
    middle = len(points) // 2
    x, y = (sorted(values)[middle] for values in zip(*points, strict=True))
    level = sorted([(px ^ x) | (py ^ y) for px, py in points])[middle].bit_length()
    if hole is not None:
        left, bottom, _, _ = hole.rectangle()
        level = max(level, ((left ^ x) | (bottom ^ y)).bit_length())
    return Block.around(x, y, level)
