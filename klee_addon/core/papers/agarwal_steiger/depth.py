"""Detecting bounded depth (section 4.1) by a dry run of the sweep, in O(n log n).

The depth itself is as hard to find as the union, so this only counts the squares stored in each
cell, and those over one vertex of each cube.

Every input whose depth is at most MAX_DEPTH passes, and every input that passes has only O(1)
corner squares in a cell, which is all that the faster bound needs.
"""

from collections import Counter, defaultdict

from ...base.steps import Steps
from .cell import Cell
from .perturbation import Event
from .rectangles import BOTTOM, LEFT, RIGHT, TOP, Rectangle
from .square_tree import Node, SquareTree

MAX_DEPTH = 8  # that of a block of voxels
MAX_CROWD = 4 * MAX_DEPTH  # as each long or corner square holds one of a cell's four corners

_YIELD_EVERY = 200  # events


def has_bounded_depth(tree: SquareTree, events: list[Event]) -> Steps[bool]:
    """Whether no cell, and no cube's first vertex, ever lies under more than MAX_CROWD squares."""
    long: defaultdict[Cell, set[Rectangle]] = defaultdict(set)
    crowds: Counter[Cell] = Counter()
    corner_cells: defaultdict[Rectangle, list[Cell]] = defaultdict(list)
    for cell in {cell for cells in tree.short_cells.values() for cell in cells}:
        for square in cell.corners:
            corner_cells[square].append(cell)
    for number, (_, is_insertion, square) in enumerate(events):
        change = {square}
        for cell in tree.long_cells[square]:
            long[cell] ^= change
            if len(long[cell]) > MAX_CROWD:
                return False
        for cell in corner_cells[square]:
            crowds[cell] += 1 if is_insertion else -1
            if crowds[cell] > MAX_CROWD:
                return False
        if is_insertion and _depth_at(square[LEFT], square[BOTTOM], tree.root, long) > MAX_CROWD:
            return False
        if number % _YIELD_EVERY == 0:
            yield number / len(events)
    return True


def _depth_at(x: int, y: int, root: Node, long: defaultdict[Cell, set[Rectangle]]) -> int:
    """The squares over a vertex. Each is stored as long just once on the way to its leaf."""

    def holds(rectangle: Rectangle) -> bool:
        return rectangle[LEFT] < x < rectangle[RIGHT] and rectangle[BOTTOM] < y < rectangle[TOP]

    depth, nodes = 0, [root]
    while nodes:
        node, cell = next((n, cell) for n in nodes for cell in n.cells if holds(cell.rectangle))
        depth += sum(map(holds, long[cell]))
        nodes = node.children
    return depth
