"""Boxes under matrices: measuring their tilt, and straightening them."""

import numpy as np

from ..base.arrays import Flags, Floats, Ints

# What float32 rounding explains, relative to the numbers rounded: about 0.0001 degrees.
ROUNDING = 2.0**-19
# In radians: the most that a quarter turn is off if typed to four decimals, as in 6.2832.
TYPED_TILT = 2.0**-16
# Up to this, about 3 degrees, a tilt is more likely a mistake than intended.
SLIGHT_TILT = 0.053


def without_rounding(linear: Floats) -> tuple[Floats, Flags]:
    """(p, 3, 3) matrices with only their main entries, and (p,) whether the rest was just rounding.

    A quarter turn leaves about 4e-8 where 0 is meant. An object's scale multiplies that error by
    column and its parent's scale by row, so it is compared with the largest entry of both.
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


def is_scaled_flat(matrices: Floats) -> Flags:
    """(p,) which of (p, 3, 4) matrices scale some axis to nothing."""
    x, y, z = ((matrices[:, 0, :3] == 0) & (matrices[:, 1, :3] == 0) & (matrices[:, 2, :3] == 0)).T
    return x | y | z


def tilts_of(linear: Floats) -> Floats:
    """(p,) the largest angle between a column of each (p, 3, 3) matrix and its nearest axis."""
    sizes = np.sort(np.abs(linear), axis=1)
    return np.arctan2(np.hypot(sizes[:, 0], sizes[:, 1]), sizes[:, 2]).max(axis=1)


def straightened(matrices: Floats, centres: Floats, angle: float) -> tuple[Floats, Flags]:
    """(p, 3, 4) matrices with each column turned onto its nearest axis, and (p,) flags.

    Lengths are kept, and each of the (p, 3) local `centres` stays where it was. The flags tell
    which matrices were tilted by no more than `angle` radians, or than TYPED_TILT.
    """
    linear = matrices[:, :, :3]
    is_main = np.abs(linear).argmax(axis=1)[:, None] == np.arange(3)[:, None]
    scales = np.sign(linear) * is_main * np.linalg.norm(linear, axis=1)[:, None]
    offsets = matrices[:, :, 3:] + (linear - scales) @ centres[:, :, None]
    is_within_angle = (tilts_of(linear) <= max(angle, TYPED_TILT)) & is_main.any(axis=2).all(axis=1)
    return np.concatenate([scales, offsets], axis=2), is_within_angle


def turned(boxes: Floats, values: Ints, scales: Floats, scale_of: Ints) -> tuple[Floats, Ints]:
    """Transform (n, 2, 3) boxes by `scales[scale_of]`: (3, 3) matrices that keep the axes.

    `values` is (n,) for whole boxes, or (n, 2, 3) for their faces. Returns the boxes, and the
    values rearranged so that each stays with its face.
    """
    axes, factors = np.abs(scales).argmax(axis=2)[scale_of], scales.sum(axis=2)[scale_of]
    rows = np.arange(len(boxes))[:, None]
    low, high = (boxes[rows, side, axes] * factors for side in (0, 1))
    if values.ndim == 3:
        is_mirrored = (factors < 0).astype(np.intp)
        values = np.stack([values[rows, side ^ is_mirrored, axes] for side in (0, 1)], axis=1)
    return np.stack([np.minimum(low, high), np.maximum(low, high)], axis=1), values
