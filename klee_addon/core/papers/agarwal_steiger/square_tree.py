"""The tree T (sections 2.2 and 3.1): squares come and go, and it reports the vertices that change.

A square is *long* at a node when its boundary only cuts a side off each cell there, and
*short* when it has a vertex in the node's region. It is stored at the O(log n) nodes Σ where it
is short, and at their children Λ where it is long.
"""

from ...base.steps import Steps
from .cell import Cell
from .corner_structure import CornerStructure
from .quadtree import Children, Region, Vertex, quarter, root_region, shrink, split
from .rectangles import (
    BOTTOM,
    LEFT,
    RIGHT,
    TOP,
    Point,
    Rectangle,
    crossing_edges,
    enclosure,
    has_opposite_edges,
    overlap,
)
from .reporting import CornerSquares

_YIELD_EVERY = 5000  # squares sorted into a node


class Node:
    __slots__ = ("cells", "children", "short")

    def __init__(self) -> None:
        self.cells: list[Cell] = []
        self.children: list[Node] = []
        self.short: set[Rectangle] = set()  # every square that is ever short here


class SquareTree:
    """Built by `build` for all the squares to come, none of which is present at first."""

    def __init__(self, squares: list[Rectangle]) -> None:
        self.root = Node()
        self.structure: type[CornerSquares] = CornerStructure
        self.long_cells: dict[Rectangle, list[Cell]] = {square: [] for square in squares}
        self.short_cells: dict[Rectangle, list[Cell]] = {square: [] for square in squares}

    def update(self, square: Rectangle, is_insertion: bool) -> list[Point]:
        """Insert or delete a square, and return ΔV, in O(log³ n + |ΔV|) amortised."""
        # The report is made while the square is absent, so deleting is inserting backwards.
        found: list[Point] = []
        if not is_insertion:
            self._toggle(square)
        self._report([self.root], square, [square], is_insertion, found)
        if is_insertion:
            self._toggle(square)
        return found

    def _toggle(self, square: Rectangle) -> None:
        """Steps (3) and (4)."""
        for cell in self.long_cells[square]:
            cell.long.toggle(square)
        for cell in self.short_cells[square]:
            cell.toggle_short(square)

    def _report(
        self,
        nodes: list[Node],
        square: Rectangle,
        parts: list[Rectangle],
        is_insertion: bool,
        found: list[Point],
    ) -> None:
        """Steps (1) and (2). `parts` is what the long squares above leave exposed of the square."""
        for node in nodes:
            descends = node.children and square in node.short
            exposed_parts = []
            for cell in node.cells:
                # Long squares only cut sides off a cell, so the parts in it form one rectangle.
                exposed = None
                for part in parts:
                    if piece := overlap(part, cell.long.uncovered):
                        exposed = enclosure(exposed, piece) if exposed else piece
                if exposed and descends:
                    exposed_parts.append(exposed)
                elif exposed:
                    found += cell.changed_vertices(square, exposed, is_insertion, self.structure)
            if exposed_parts:
                self._report(node.children, square, exposed_parts, is_insertion, found)

    def build(self) -> Steps[None]:
        """Divide the plane until no region has two vertices or two short squares."""
        squares = list(self.long_cells)
        points = [(s[x], s[y]) for s in squares for x in (LEFT, RIGHT) for y in (BOTTOM, TOP)]
        total, placed, work = len(points), 0, 0
        waiting = [(self.root, root_region(points), points, squares)]
        while waiting:
            node, region, points, squares = waiting.pop()
            short = self._fill(node, region, squares)
            for child_region, child_points in _children(region, points, short):
                node.children.append(Node())
                waiting.append((node.children[-1], child_region, child_points, short))
            if not node.children:
                placed += len(points)
            if (work := work + len(squares)) > _YIELD_EVERY:
                work = 0
                yield placed / total

    def _fill(self, node: Node, region: Region, squares: list[Rectangle]) -> list[Rectangle]:
        """Make the node's cells from the short squares of its parent. Returns its own."""
        rectangles = region.rectangles()
        met = [
            [(s, edges) for s in squares if (edges := crossing_edges(s, rectangle)) is not None]
            for rectangle in rectangles
        ]
        seen: dict[Rectangle, int] = {}
        for pairs in met:
            for square, edges in pairs:
                seen[square] = in_region = seen.get(square, 0) | edges
                # Two edges in one cell meet in a vertex. Opposite edges with no vertex come only
                # from a square that rounding has stretched, and make it short as well.
                if edges.bit_count() > 1 or has_opposite_edges(in_region):
                    node.short.add(square)
        for rectangle, pairs in zip(rectangles, met, strict=True):
            cell = Cell(rectangle, [], [])
            node.cells.append(cell)
            long = [square for square, _ in pairs if square not in node.short]
            for square in long:
                self.long_cells[square].append(cell)
            if not long:  # then the cell never sweeps, and need not know its short squares
                continue
            for square, edges in pairs:
                if square in node.short:
                    (cell.floaters if has_opposite_edges(edges) else cell.corners).append(square)
                    self.short_cells[square].append(cell)
        return list(node.short)


def _children(region: Region, points: list[Vertex], short: list[Rectangle]) -> Children:
    if len(points) > 1:
        return split(region, points)
    if len(short) <= 1:
        return []
    # Stretched squares cross this region as strips, narrowly: from side to side, or from the
    # hole to a side just one hole's width away. A level or two more and they are long.
    outer, hole = region
    if hole and hole.level + 1 < outer.level and not any(_spans(s, region) for s in short):
        return shrink(region, points, hole.ancestor(hole.level + 1))
    return quarter(region, points)


def _spans(square: Rectangle, region: Region) -> bool:
    """Whether the square is a strip across the whole of the region's outer square."""
    edges = crossing_edges(square, region.outer.rectangle())
    return edges in (1 << LEFT | 1 << RIGHT, 1 << BOTTOM | 1 << TOP)
