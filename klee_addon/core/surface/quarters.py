"""The twelve quarter-planes that meet at a point, and how the surface runs through them.

In the planes across `axis`, the coordinates are v = axis + 1 and u = axis + 2 (modulo 3).
Quadrants are numbered counter-clockwise in (u, v), and quarter 4 * axis + quadrant is the
piece of plane between the two octants over that quadrant.
"""

from functools import cache

import numpy as np

from ..base.arrays import Flags, Ints
from .corners import FILLED, IS_CORNER

NORTH_EAST, NORTH_WEST, SOUTH_WEST, SOUTH_EAST = range(4)
OCTANT_BIT = (4, 2, 1)  # what each axis adds to an octant's number on its high side


def _octants_beside(quarter: int) -> tuple[int, int]:
    axis, quadrant = divmod(quarter, 4)
    u, v = ((1, 1), (0, 1), (0, 0), (1, 0))[quadrant]
    below = v * OCTANT_BIT[(axis + 1) % 3] + u * OCTANT_BIT[(axis + 2) % 3]
    return below, below + OCTANT_BIT[axis]


# BESIDE[quarter] is the octant below it and the one above.
BESIDE = np.array([_octants_beside(quarter) for quarter in range(12)])

# FACING[mask, quarter] is 1 where a face looks up its axis, -1 down, and 0 where there is none.
FACING = -np.diff(FILLED.reshape(256, 8)[:, BESIDE]).squeeze(2).astype(np.int8)

# HAS_FACE[axis, side, mask]: whether any face looks down (0) or up (1) that axis.
HAS_FACE = np.stack([(FACING.T.reshape(3, 4, 256) == way).any(axis=1) for way in (-1, 1)], axis=1)

# AROUND[2 * axis + side] is the four quarters that meet in that half of the axis.
AROUND = np.array(
    [
        [q for q in range(12) if q // 4 != axis and bool(BESIDE[q, 0] & OCTANT_BIT[axis]) == side]
        for axis in range(3)
        for side in (False, True)
    ]
)

# BETWEEN[octant, axis] is the quarter that parts an octant from its neighbour along an axis.
BETWEEN = np.array([np.nonzero(np.equal(BESIDE, octant))[0] for octant in range(8)])

# MIRRORED[axis] is the quarters that continue those of AROUND[2 * axis] on the high side.
MIRRORED = np.array(
    [
        BETWEEN[BESIDE[low, 0] + bit, low // 4]
        for low, bit in zip(AROUND[::2], OCTANT_BIT, strict=True)
    ]
)

# IS_PINCHED[mask, half_axis]: four faces meet there, as two solids touch along an edge.
IS_PINCHED: Flags = (FACING[:, AROUND] != 0).all(axis=2)
EVERY_HALF_AXIS = 0b111111


def octant_beside(mask: int, quarter: int, *, filled: bool) -> int:
    """The filled or the empty one of the two octants beside a face."""
    below, above = _octants_beside(quarter)
    return below if bool(mask >> below & 1) == filled else above


@cache
def sheets(mask: int, around_void: int = 0) -> tuple[int, ...]:
    """Number the sheets of surface through a point: one number a quarter, -1 for no face.

    At a pinched edge a sheet wraps one wedge of solid; on the half-axes whose bit is set
    in `around_void`, it wraps a wedge of empty space instead.
    """
    facing = FACING[mask].tolist()
    sheet = [quarter if facing[quarter] else -1 for quarter in range(12)]
    for half_axis, quarters in enumerate(AROUND.tolist()):
        faces = [quarter for quarter in quarters if facing[quarter]]
        filled = not around_void >> half_axis & 1
        first_on_wedge: dict[int, int] = {}
        for quarter in faces:
            wedge = octant_beside(mask, quarter, filled=filled) if len(faces) == 4 else 0
            kept, merged = sheet[first_on_wedge.setdefault(wedge, quarter)], sheet[quarter]
            sheet = [kept if number == merged else number for number in sheet]
    numbers = list(dict.fromkeys(number for number in sheet if number >= 0))
    return tuple(numbers.index(number) if number >= 0 else -1 for number in sheet)


@cache
def sheet_table(around_void: int = 0) -> Ints:
    """`sheets` for every mask, as a (256, 12) array."""
    return np.array([sheets(mask, around_void) for mask in range(256)], np.int8)


def has_contact(masks: Ints) -> bool:
    """Whether the surface touches itself at any of these points."""
    is_contact = IS_PINCHED.any(axis=1) | (sheet_table().max(axis=1) > 0)
    return bool(is_contact[masks].any())


def quarter_labels(masks: Ints, octant_labels: Ints) -> Ints:
    """(12, k) labels of faces, from the (8, k) labels of the filled octants behind them."""
    shown = octant_labels * (masks >> np.arange(8, dtype=np.uint8)[:, None] & 1)
    return shown[BESIDE[:, 0]] | shown[BESIDE[:, 1]]


def needs_vertex(masks: Ints, labels: Ints | None) -> Flags:
    """Which points are corners of the solid, or of a region of one label on its surface."""
    needed = IS_CORNER.take(masks)
    if labels is None:
        return needed
    rest = np.flatnonzero(~needed)
    faces = FACING.T.take(masks.take(rest), axis=1) * (labels.take(rest, axis=1) + np.ones(1, "i4"))
    ne, nw, sw, se = (faces[quadrant::4] for quadrant in range(4))
    needed[rest] = (((ne != nw) | (se != sw)) & ((ne != se) | (nw != sw))).any(axis=0)
    return needed
