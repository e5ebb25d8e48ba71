"""Boxes under matrices: how far off the axes they are, and setting them straight."""

import numpy as np

from ..base.arrays import Flags, Floats, Ints

# What float32 rounding explains, relative to the numbers rounded: about 0.0001 degrees.
ROUNDING = 2.0**-19
# In radians: the most that a quarter turn is off if typed to four decimals, as in 6.2832.
TYPED_TILT = 2.0**-16
# Up to this, about 3 degrees, a tilt is more likely a slip than meant.
SLIGHT_TILT = 0.053


def without_rounding(linear: Floats) -> tuple[Floats, Flags]:
    """(p, 3, 3) matrices less what a quarter turn leaves behind, and which then keep the axes.

    An object's scale multiplies that remainder by column, and its parent's scale by row.
    """
    sizes = np.abs(linear)
    in_row = np.maximum(np.maximum(sizes[:, :, 0], sizes[:, :, 1]), sizes[:, :, 2])[:, :, None]
    in_column = np.maximum(np.maximum(sizes[:, 0], sizes[:, 1]), sizes[:, 2])[:, None]
    is_main = (sizes == in_row) & (sizes == in_column) & (sizes > 0)
    is_rounding = sizes <= ROUNDING * np.maximum(in_row, in_column)
    is_aligned = (is_main | is_rounding).all(axis=(1, 2))
    for axis in (1, 2):  # at 45 degrees, two entries tie
        is_aligned &= (is_main.sum(axis=axis) <= 1).all(axis=1)
    return np.where(is_main, linear, 0), is_aligned


def tilts_of(linear: Floats) -> Floats:
    """The largest angle between an axis of each (3, 3) matrix and the nearest true axis."""
    sizes = np.sort(np.abs(linear), axis=1)
    return np.arctan2(np.hypot(sizes[:, 0], sizes[:, 1]), sizes[:, 2]).max(axis=1)


def straightened(matrices: Floats, centres: Floats, angle: float) -> tuple[Floats, Flags]:
    """(p, 3, 4) matrices with each axis laid along the nearest true one, and which that suits.

    Lengths stay, and so does the place of each of the (p, 3) centres. It suits those that are
    tilted by no more than the angle, or than a typed quarter turn.
    """
    linear = matrices[:, :, :3]
    is_main = np.abs(linear).argmax(axis=1)[:, None] == np.arange(3)[:, None]
    scales = np.sign(linear) * is_main * np.linalg.norm(linear, axis=1)[:, None]
    offsets = matrices[:, :, 3:] + (linear - scales) @ centres[:, :, None]
    is_suited = (tilts_of(linear) <= max(angle, TYPED_TILT)) & is_main.any(axis=2).all(axis=1)
    return np.concatenate([scales, offsets], axis=2), is_suited


def turned(boxes: Floats, values: Ints, scales: Floats, scale_of: Ints) -> tuple[Floats, Ints]:
    """(n, 2, 3) boxes, each under one of some (3, 3) matrices that have one entry a row at most.

    `values` has one for each box, or (n, 2, 3) for each face, and then they go with their faces.
    """
    axes, factors = np.abs(scales).argmax(axis=2)[scale_of], scales.sum(axis=2)[scale_of]
    rows = np.arange(len(boxes))[:, None]
    low, high = (boxes[rows, side, axes] * factors for side in (0, 1))
    if values.ndim == 3:
        is_mirrored = (factors < 0).astype(np.intp)
        values = np.stack([values[rows, side ^ is_mirrored, axes] for side in (0, 1)], axis=1)
    return np.stack([np.minimum(low, high), np.maximum(low, high)], axis=1), values
