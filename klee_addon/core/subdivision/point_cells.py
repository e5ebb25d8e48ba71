"""The corners in cells that cannot be cut, since all their faces pass through one point."""

import itertools

import numpy as np

from ..surface.corners import IS_CORNER, Corners
from .cells import Cells
from .layers import Palette
from .sets import box_sets, top
from .shown_labels import labelled


def solve_points(cells: Cells, palette: Palette | None) -> Corners:
    """Find the vertices of such cells, which may hold any number of boxes."""
    point = cells.per_cell(np.maximum, (cells.sides * cells.is_face).max(axis=0))
    reaches = cells.sides[0] < cells.per_box(point), cells.sides[1] > cells.per_box(point)
    holds = np.array(
        [
            reaches[x][0] & reaches[y][1] & reaches[z][2]
            for x, y, z in itertools.product((0, 1), repeat=3)
        ]
    )
    octants = np.array([box_sets(cells, boxes) for boxes in holds])
    filled = top(octants) & box_sets(cells, cells.adds) != 0
    filled &= ~cells.clipped | cells.per_cell(np.maximum, holds & cells.is_within)
    points = Corners((), (point >> 1) - 1, np.packbits(filled, axis=0, bitorder="little")[0])
    if palette is None:
        return points.take(np.flatnonzero(IS_CORNER[points.masks]))
    return labelled(points, octants, np.arange(len(cells)), cells, palette)
