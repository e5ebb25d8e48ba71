"""The space that axis-aligned faces enclose when they are not a manifold surface.

Where cubes are merged, as by an Array or Mirror modifier, Blender keeps one of each two faces
that coincide. Such an inner wall, or a flipped face, leaves a mesh that still looks closed.
People also delete the faces of a box that nobody sees.
"""

import numpy as np

from ..base.arrays import Flags, Ints, reduce_runs
from ..base.components import linked_parts
from ..base.orthants import boxes_of_orthants
from .planes import Planes
from .rectangles import Rectangles
from .surfaces import Flaw, Surfaces

MAX_CELLS = 8_000_000  # of the grid that the planes of one solid form
_OUTSIDE = 0  # the region that holds the first cell, which lies outside the solid
_NO_BOXES = np.empty((0, 2, 3), np.intp)


def lies_on_bounds(solids: Surfaces, planes: Planes) -> Flags:
    """Which solids have faces only on the sides of their bounds."""
    bounds = np.repeat(planes.bounds, solids.vertex_counts, axis=0)
    sides = np.packbits((planes.ranks[:, None] == bounds).reshape(-1, 6), axis=1)[:, 0]
    a, b, c = sides[solids.triangles.T]
    return reduce_runs(np.logical_and, a & b & c != 0, solids.triangle_counts)


def whole_sides(faces: Rectangles, planes: Planes) -> Ints:
    """For each solid whose faces lie on its bounds, the number of sides that they cover."""
    count = len(planes.bounds)
    areas = np.maximum(np.diff(faces.boxes, axis=1)[:, 0], 1).prod(axis=1, dtype=float)
    sides = 6 * faces.solids + 3 * (faces.sides(planes) > 0) + faces.axes
    covered = np.bincount(sides, areas, 6 * count).reshape(count, 2, 3)
    sizes = np.diff(planes.bounds, axis=1).astype(float)
    return (covered >= np.roll(sizes, 1, axis=2) * np.roll(sizes, 2, axis=2)).sum(axis=(1, 2))


def enclosed_boxes(faces: Rectangles, bounds: Ints) -> tuple[Ints, Flaw]:
    """Disjoint (n, 2, 3) boxes, in ranks, that fill what one solid's faces enclose.

    The faces divide a grid into connected regions. All but the outside and cavities are filled.
    """
    # On each axis, plane i lies between the cells i and i + 1.
    shape = tuple((bounds[1] - bounds[0] + 2).tolist())
    if np.prod(shape, dtype=float) > MAX_CELLS:
        return _NO_BOXES, Flaw.TANGLED
    boxes = faces.boxes - bounds[0]
    cells = np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
    passages, walls = [], []  # pairs of adjacent cells; for a face, (behind, in front)
    for axis in range(3):
        is_up, is_down = (
            _covered(boxes[(faces.axes == axis) & (faces.faces_up == up)], axis, shape)
            for up in (True, False)
        )
        below, above = np.delete(cells, -1, axis), np.delete(cells, 0, axis)
        is_free = ~(is_up | is_down)
        passages.append(np.column_stack([below[is_free], above[is_free]]))
        walls.append(np.stack([below[is_up], above[is_up]]))
        walls.append(np.stack([above[is_down], below[is_down]]))
    pairs = np.concatenate(passages)
    regions = linked_parts(cells.size, pairs)
    behind, in_front = regions[np.hstack(walls)]
    if len(behind) == 0 or ((behind == _OUTSIDE) & (in_front == _OUTSIDE)).any():
        return _NO_BOXES, Flaw.OPEN

    # A region that all its faces point into is a cavity, unless one has the outside behind it.
    is_full = np.zeros(cells.size, np.int8)
    is_full[behind] = is_full[in_front[behind == _OUTSIDE]] = 1
    is_full[_OUTSIDE] = 0
    weights = is_full[regions].reshape(shape)
    for axis in range(3):
        weights = np.diff(weights, axis=axis)
    corners = np.nonzero(weights)
    return boxes_of_orthants(np.array(corners), weights[corners]) + bounds[0], Flaw.NONE


def _covered(rectangles: Ints, axis: int, shape: tuple[int, ...]) -> Flags:
    """For each cell but the last along the axis, whether a rectangle lies on its high side."""
    u, v = (axis + 1) % 3, (axis + 2) % 3
    depth = np.zeros(shape, np.int16)
    for u_side, v_side in np.ndindex(2, 2):
        corner = rectangles[:, 0].copy()
        corner[:, u], corner[:, v] = rectangles[:, u_side, u] + 1, rectangles[:, v_side, v] + 1
        np.add.at(depth, tuple(corner.T), 1 if u_side == v_side else -1)
    depth = depth.cumsum(u, dtype=np.int16).cumsum(v, dtype=np.int16)
    return np.delete(depth, -1, axis) > 0
