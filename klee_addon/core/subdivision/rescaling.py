"""Keeping the products that `auto` forms within the range of a float."""

import math
from concurrent.futures import Executor

import numpy as np

from ..arrays import Floats, Ints
from ..boxes import is_solid
from ..errors import LimitError
from ..steps import Steps
from .volume import volume_steps

_SAFE_EXPONENT = 900  # a float reaches 2**±1022; the rest is room for sums and for precision
_TOO_WIDE = (
    "These boxes differ in size by more than the method 'auto' can hold in 64-bit floats. "
    "Use the method 'bentley', which calculates in whole numbers."
)


def rescaled_volume_steps(
    boxes: Floats, cutters: Floats, executor: Executor | None, allow_slow: bool
) -> Steps[float]:
    """The volume of (n, 2, d) boxes less cutters, by `auto`. OverflowError if it is too large.

    Sides of 1e200, 1e200 and 1e-300 have a fair volume, but overflow on the way to it. Each axis
    of such an input is scaled by a power of two, which rounds nothing.
    """
    boxes, cutters = boxes[is_solid(boxes)], cutters[is_solid(cutters)]
    if len(boxes) == 0:
        return 0.0
    shifts = _shifts(boxes)
    if shifts.any():
        # Cutters may be of any size, but only matter where the boxes are.
        cutters = np.clip(cutters, boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0))
        boxes, cutters = np.ldexp(boxes, shifts), np.ldexp(cutters, shifts)
        boxes, cutters = boxes[is_solid(boxes)], cutters[is_solid(cutters)]
    volume = yield from volume_steps(boxes, cutters, executor, allow_slow)
    if not math.isfinite(volume):
        raise LimitError(_TOO_WIDE)
    return math.ldexp(volume, -int(shifts.sum()))


def _shifts(boxes: Floats) -> Ints:
    """(d,) exponents that bring the largest box near the unit cube; zeros where all is well."""
    dimensions = boxes.shape[2]
    with np.errstate(over="ignore"):
        sides = np.minimum(boxes[:, 1] - boxes[:, 0], np.finfo(float).max)
    reach = math.log2(max(boxes.max(), -boxes.min())) + 1
    if dimensions * max(reach, -math.log2(sides.min())) < _SAFE_EXPONENT:
        return np.zeros(dimensions, np.int32)
    exponents = np.log2(sides)
    largest = exponents[exponents.sum(axis=1).argmax()]
    # Rounding the running sum keeps every partial product near 1, in any dimension.
    shifts = -np.diff(np.rint(np.cumsum(largest)), prepend=0.0).astype(np.int32)
    # A product that underflows early must not be made to matter by huge sides that come later.
    if np.maximum(exponents + shifts, 0).sum(axis=1).max() > _SAFE_EXPONENT:
        raise LimitError(_TOO_WIDE)
    return shifts
