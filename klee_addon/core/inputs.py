"""What every public function does with its boxes first: check them, count them, snap them."""

import warnings
from collections.abc import Sized
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .boxes import as_boxes
from .errors import KleeError, KleeWarning
from .limits import require_box_count
from .snapping import snap_boxes

_ROWS_NAMED = 10


class Input(NamedTuple):
    """Boxes and cutters as (n, 2, d) arrays, row for row, and the rows that snapping flattened."""

    boxes: Floats
    cutters: Floats
    flattened: Ints
    flattened_cutters: Ints


def checked_input(
    boxes: ArrayLike, cutters: ArrayLike | None, snap: float, max_boxes: int
) -> Input:
    """Validate boxes and cutters, and snap them together so that they keep their common planes."""
    # Counted before anything is copied, so that a huge input is refused at once.
    sized = [rows for rows in (boxes, cutters) if isinstance(rows, Sized) and np.iterable(rows)]
    require_box_count(sum(map(len, sized)), max_boxes)
    solids = as_boxes(boxes)
    holes = as_boxes([] if cutters is None else cutters, "cutters")
    if len(holes) == 0:
        holes = solids[:0]
    elif len(solids) == 0:
        solids = holes[:0]
    if holes.shape[2] != solids.shape[2]:
        raise KleeError(
            f"The cutter in row 0 is {holes.shape[2]}-D, but the boxes are {solids.shape[2]}-D. "
            "Give both the same dimension."
        )
    snapped, flat = snap_boxes(np.concatenate([solids, holes]) if len(holes) else solids, snap)
    count = len(solids)
    return Input(snapped[:count], snapped[count:], flat[flat < count], flat[flat >= count] - count)


def warn_of_flattened(boxes: Ints, cutters: Ints) -> None:
    """Warn, at the line that called the public function, of rows that snapping flattened."""
    for argument, rows in (("boxes", boxes), ("cutters", cutters)):
        if len(rows):
            named = ", ".join(map(str, rows[:_ROWS_NAMED].tolist()))
            more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
            warnings.warn(
                f"Snapping flattened row{'s' * (len(rows) > 1)} {named}{more} of {argument}. "
                "A flat box has no effect: use a smaller snap to keep it.",
                KleeWarning,
                stacklevel=3,
            )
