"""Keeping the products that `auto` forms within the range of a float."""

import math
from concurrent.futures import Executor

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.boxes import is_solid
from ..base.errors import LimitError
from ..base.steps import Steps
from ..csg import Rows
from .layers import WITHIN, stack_boxes
from .overlaps import MOST_DIMENSIONS, sparse_volume_steps
from .volume import volume_steps

_SAFE_EXPONENT = 900  # a float reaches 2**±1022; the rest is room for sums and for precision
_TOO_WIDE = (
    "These boxes differ in size by more than the method 'auto' can hold in 64-bit floats. "
    "Use the method 'bentley', which calculates in whole numbers."
)


def rescaled_volume_steps(rows: Rows, executor: Executor | None, allow_slow: bool) -> Steps[float]:
    """The volume by `auto`. OverflowError if it is too large.

    Sides of 1e200, 1e200 and 1e-300 have a fair volume, but overflow on the way to it. Each axis
    of such an input is scaled by a power of two, which rounds nothing.
    """
    boxes, layers, _ = stack_boxes(rows)
    adding = boxes if layers is None else boxes[(layers & 1 == 0) & (layers != WITHIN)]
    if len(adding) == 0:
        return 0.0
    shifts = _shifts(adding)
    if layers is not None or shifts.any():
        # The other boxes may be of any size, but only matter where something is added.
        boxes = np.ldexp(np.clip(boxes, adding.min(axis=(0, 1)), adding.max(axis=(0, 1))), shifts)
        solid = is_solid(boxes)
        boxes, layers = boxes[solid], None if layers is None else layers[solid]
    clipped, volume = rows.is_clipped, None
    if boxes.shape[2] <= MOST_DIMENSIONS and not clipped and not shifts.any():
        volume = yield from sparse_volume_steps(boxes, layers)
    if volume is None:
        volume = yield from volume_steps(boxes, layers, clipped, executor, allow_slow)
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
