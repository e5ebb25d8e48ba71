"""Draw the figure of docs/agarwal-steiger.md. Cells and vertices come from the real structures.

python -m benchmarks.agarwal_steiger_figure
"""

from typing import Any

from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from klee_addon.core.base.steps import run
from klee_addon.core.papers.agarwal_steiger.cell import Cell
from klee_addon.core.papers.agarwal_steiger.corner_structure import CornerStructure
from klee_addon.core.papers.agarwal_steiger.rectangles import Rectangle, overlap
from klee_addon.core.papers.agarwal_steiger.square_tree import Node, SquareTree

from .harness import COLOURS, IMAGES

BLUE, RED, GREEN, _, ORANGE = COLOURS[:5]
FRAME = (0, 0, 1024, 1024)


def square(x: int, y: int, side: int) -> Rectangle:
    return x, y, x + side, y + side


def draw(axes: Axes, rectangle: Rectangle | None, **style: Any) -> None:
    if rectangle:
        left, bottom, right, top = rectangle
        axes.add_patch(patches.Rectangle((left, bottom), right - left, top - bottom, **style))


def draw_tree(axes: Axes) -> None:
    new = square(171, 193, 530)
    others = [square(61, 85, 260), square(603, 591, 330), square(681, 99, 200)]
    cluster = [square(323 + 4 * i, 835 + 6 * (i % 3) + 2 * (i // 3), 22) for i in range(6)]
    tree = SquareTree([new, *others, *cluster])
    run(tree.build())

    def visit(node: Node) -> None:
        for cell in node.cells:
            if cell in tree.long_cells[new]:
                draw(axes, overlap(cell.rectangle, new), fc=BLUE, alpha=0.35, lw=0)
            elif new in node.short and not node.children:
                draw(axes, overlap(cell.rectangle, new), fc=GREEN, alpha=0.5, lw=0)
            if not node.children:
                draw(axes, cell.rectangle, fill=False, ec="0.6", lw=0.6)
        for child in node.children:
            visit(child)

    visit(tree.root)
    for other in others + cluster:
        draw(axes, other, fill=False, ec="black", lw=0.9)
    draw(axes, new, fill=False, ec=RED, lw=2)
    axes.text(380, 390, "S is long here", ha="center", color=BLUE)
    axes.text(245, 680, "a leaf:\nS is short", ha="center", va="top", fontsize=8)
    arrow = {"arrowstyle": "->"}
    axes.annotate("a cluster in a hole", (365, 880), (400, 965), arrowprops=arrow, fontsize=9)
    axes.set_title("The tree cuts a square S into O(log n) parts")


def draw_cell(axes: Axes) -> None:
    long = [square(-1301, -201, 1420), square(-203, 901, 1400)]
    corners = [square(781, 611, 700), square(661, 771, 640), square(-297, -159, 560)]
    floaters = [square(231, 631, 170), square(351, 531, 190), square(601, 231, 210)]
    new = square(-151, 331, 1300)
    cell = Cell(FRAME, floaters, corners)
    for old in long:
        cell.long.toggle(old)
    for short in floaters + corners:
        cell.toggle_short(short)
    exposed = overlap(new, cell.long.uncovered)
    assert exposed is not None
    changed = cell.changed_vertices(new, exposed, True, CornerStructure)

    draw(axes, exposed, fc="#FBE9E0", lw=0)
    for group, colour in (corners, GREEN), (floaters, ORANGE), (long, BLUE):
        for rectangle in group:
            draw(axes, overlap(rectangle, FRAME), fc=colour, alpha=0.45, ec="black", lw=0.6)
    draw(axes, exposed, fill=False, ec=RED, lw=2)
    draw(axes, FRAME, fill=False, ec="black")
    axes.plot([0, 1024], [575, 575], "k--", lw=1)
    axes.plot([351, 541], [575, 575], "k", lw=4, solid_capstyle="butt")
    axes.annotate("", (985, 470), (985, 575), arrowprops={"arrowstyle": "->"})
    for is_new, face, label in (True, "black", "appears"), (False, "white", "disappears"):
        xs, ys = zip(*(point for point in changed if (point[1] == new[1]) == is_new), strict=True)
        axes.plot(xs, ys, "o", mfc=face, mec="black", ms=6, label=f"vertex {label}")
    for x, y, words in (
        (400, 950, "long"),
        (900, 690, "corner"),
        (705, 270, "floater"),
        (860, 530, "sweep line"),
        (446, 590, "wall"),
    ):
        axes.text(x, y, words, ha="center")
    axes.text(420, 360, "exposed part of S", ha="center", color=RED, fontsize=9)
    axes.legend(loc="lower right", frameon=False)
    axes.set_title("In one cell, a line sweeps what S newly covers")


def main() -> None:
    figure = Figure(figsize=(10, 5.2), layout="constrained")
    for number, panel in enumerate((draw_tree, draw_cell), 1):
        axes = figure.add_subplot(1, 2, number, xlim=(-8, 1032), ylim=(-8, 1032), aspect="equal")
        axes.set_axis_off()
        panel(axes)
    path = IMAGES / "agarwal-steiger.png"
    figure.savefig(path, dpi=110, bbox_inches="tight", metadata={"Software": None})


if __name__ == "__main__":
    main()
