"""Labels for moved faces by lookup, where a solid has few distinct planes, as voxels have.

The engine takes about three times as long with cutters that paint as without. So here it finds only
the shape. Labels can then change only at its corners and along the outlines of painted rectangles,
and those points are looked up in sorted lists of squares one rank wide.
"""

import numpy as np

from ..base.arrays import Ints, ranges
from ..base.steps import Steps, stage
from ..partition.columns import quick_rectangle_steps, unit_squares
from ..partition.regions import IS_ODD
from ..surface.corners import Corners
from ..surface.quarters import BESIDE, FACING, OCTANT_BIT, needs_vertex
from .face_pieces import Pieces

_BITS = 20  # of a rank, so that three and a flag fit one key
_SQUARES_A_FACE = 250  # with more, painting in the engine is quicker
_MOST_SQUARES = 20_000_000


def suits_lookup(moved: Ints) -> bool:
    """Whether all the faces of a surface, as (r, 2, 3) flat boxes of ranks, cover few squares."""
    area = np.maximum(moved[:, 1] - moved[:, 0], 1).prod(axis=1, dtype=np.float64).sum()
    return bool(
        area <= min(_SQUARES_A_FACE * len(moved), _MOST_SQUARES) and moved.max() < 2**_BITS - 1
    )


def repainted_steps(
    solid: Corners, painted: Pieces, unpainted: Ints, *, outward: int
) -> Steps[Corners]:
    """The corners of a bounded solid with labels, and with the points where those meet.

    Only the odd corners of `solid` count, so it may as well be given inverted. Ranks are above 0.
    A face takes the label of the last rectangle that covers it and moved the same way, or else the
    scalar `unpainted`. `outward` is 1 if the solid grew, and -1 if it shrank.
    """
    odd = solid.ranks.compress(IS_ODD.take(solid.masks), axis=1)
    across_x = yield from stage(quick_rectangle_steps(odd), 0.0, 0.2)
    face, y, z = unit_squares(*across_x[1:])
    crossings = np.sort(_keys(y, z, across_x[0].take(face)))
    points = np.unique(_keys(*np.hstack([solid.ranks, _outline_points(painted.ranks)])[[1, 2, 0]]))
    yield 0.5

    # An octant is filled if an odd number of faces lie before it along x.
    masks = np.zeros(len(points), np.uint8)
    for octant, (x, y, z) in enumerate(np.indices((2, 2, 2)).reshape(3, 8).T):
        cells = points - _keys(1 - y, 1 - z, 1 - x)
        masks |= (np.searchsorted(crossings, cells, "right") % 2 << octant).astype(np.uint8)
    ranks = np.array([points >> shift & 2**_BITS - 1 for shift in (0, 2 * _BITS, _BITS)], np.int32)

    labels = np.full((12, len(points)), unpainted)
    for axis in range(3):
        yield 0.6 + axis / 10
        squares, shown = _painted_squares(painted, axis)
        w, v, u = np.roll(ranks, -axis, axis=0)
        for quarter in range(4 * axis, 4 * axis + 4):
            facing = FACING[:, quarter].take(masks)
            rows = np.flatnonzero(facing)
            low_v, low_u = (int(not BESIDE[quarter, 0] & OCTANT_BIT[axis - n]) for n in (2, 1))
            wanted = _keys(w[rows], v[rows] - low_v, u[rows] - low_u) * 2 + (
                facing[rows] == outward
            )
            last = np.searchsorted(squares, wanted, "right") - 1
            is_painted = squares.take(last) == wanted
            labels[quarter, rows[is_painted]] = shown.take(last[is_painted])
    corners = Corners(solid.planes, ranks, masks, labels)
    return corners.take(np.flatnonzero(needs_vertex(masks, labels)))


def _keys(first: Ints, second: Ints, third: Ints) -> Ints:
    return (first.astype(np.int64) << _BITS | second) << _BITS | third


def _outline_points(rectangles: Ints) -> Ints:
    """(3, k): every point of whole ranks on the outlines of (r, 2, 3) flat boxes."""
    parts = []
    for axis, side in np.ndindex(3, 2):
        low, high = rectangles[:, :, axis].T
        counts = (high - low + 1) * (high > low)
        points = rectangles[:, side].repeat(counts, axis=0)
        points[:, axis] = ranges(low, counts)
        parts.append(points.T)
    return np.hstack(parts)


def _painted_squares(painted: Pieces, axis: int) -> tuple[Ints, Ints]:
    """The sorted keys of the squares across an axis, after one of -1, and their labels."""
    own = painted.take(np.flatnonzero(painted.outward[:, :, axis].any(axis=1)))
    (w, low_v, low_u), (_, high_v, high_u) = np.roll(own.ranks, -axis, axis=2).transpose(1, 2, 0)
    face, v, u = unit_squares(low_v, low_u, high_v, high_u)
    keys = _keys(w.take(face), v, u) * 2 + own.outward[:, 1, axis].take(face)
    order = np.argsort(keys, kind="stable")
    return np.append(-1, keys.take(order)), np.append(0, own.labels.take(face.take(order)))
