"""What every public function does with its boxes first: check them, count them, snap them."""

import warnings
from collections.abc import Sized
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Flags, Floats, Ints
from .boxes import as_boxes
from .errors import KleeError, KleeWarning
from .limits import require_box_count
from .snapping import snap_steps
from .steps import Steps

_ROWS_NAMED = 10
_NO_ROWS = np.empty(0, np.intp)


class Input(NamedTuple):
    """The boxes of each argument as (n, 2, d), row for row, and the rows that snap flattened."""

    boxes: Floats
    cutters: Floats
    flattened: Ints
    flattened_cutters: Ints
    subtracts: Flags | None
    within: Floats | None
    flattened_within: Ints


def input_steps(
    boxes: ArrayLike,
    cutters: ArrayLike | None,
    snap: float,
    max_boxes: int,
    *,
    subtracts: ArrayLike | None = None,
    within: ArrayLike | None = None,
) -> Steps[Input]:
    """Validate all the boxes, and snap them together so that they keep their common planes."""
    given: dict[str, ArrayLike] = {
        "boxes": boxes,
        "cutters": [] if cutters is None else cutters,
        "within": [] if within is None else within,
    }
    # Counted before anything is copied, so that a huge input is refused at once.
    sized = [rows for rows in given.values() if isinstance(rows, Sized) and np.iterable(rows)]
    require_box_count(sum(map(len, sized)), max_boxes)
    groups = {argument: as_boxes(rows, argument) for argument, rows in given.items()}
    snapped, flat = yield from snap_steps(_joined(groups), snap)
    count, end = len(groups["boxes"]), len(snapped) - len(groups["within"])
    flat_boxes, flat_cutters, flat_within = np.split(flat, np.searchsorted(flat, [count, end]))
    return Input(
        boxes=snapped[:count],
        cutters=snapped[count:end],
        flattened=flat_boxes,
        flattened_cutters=flat_cutters - count,
        subtracts=None if subtracts is None else checked_flags(subtracts, "subtracts", (count,)),
        within=None if within is None else snapped[end:],
        flattened_within=flat_within - end,
    )


def _joined(groups: dict[str, Floats]) -> Floats:
    """The boxes of all arguments in one array. An argument with none may have any dimension."""
    filled = [(argument, group) for argument, group in groups.items() if len(group)]
    if len(filled) <= 1:
        return filled[0][1] if filled else groups["boxes"]
    first, dimensions = filled[0][0], filled[0][1].shape[2]
    for argument, group in filled:
        if group.shape[2] != dimensions:
            raise KleeError(
                f"The box in row 0 of {argument} is {group.shape[2]}-D, but the {first} are "
                f"{dimensions}-D. Give both the same dimension."
            )
    return np.concatenate([group for _, group in filled])


def checked_flags(flags: ArrayLike, argument: str, shape: tuple[int, ...]) -> Flags:
    """Booleans of this shape, which may also be given as 0 and 1."""
    try:
        array = np.asarray(flags)
    except ValueError as error:
        raise KleeError(f"Give {argument} as True or False for each box.") from error
    if array.shape != shape:
        raise KleeError(
            f"There are {shape[0]} boxes, but {argument} has shape {array.shape}. "
            f"Give True or False for each, in shape {shape}."
        )
    is_flag = np.isin(array, (0, 1)) if array.dtype.kind in "biufO" else np.zeros(shape, bool)
    if not is_flag.all():
        row = np.argwhere(~is_flag)[0, 0]
        raise KleeError(f"Row {row} of {argument} is neither True nor False. Make it one of them.")
    return array.astype(bool)


def require_plain_union(method: str, given: Input, **others: object) -> None:
    """Refuse, for a published method, the options that only "auto" has. None is not given."""
    options = {
        **others,
        "cutters": given.cutters if len(given.cutters) else None,
        "subtracts": True if given.subtracts is not None and given.subtracts.any() else None,
        "within": given.within,
    }
    for name, value in options.items():
        if value is not None:
            raise KleeError(
                f"The method {method!r} does not support {name}. Use the method 'auto'."
            )


def warn_of_flattened(boxes: Ints, cutters: Ints, within: Ints = _NO_ROWS) -> None:
    """Warn, at the line that called the public function, of rows that snapping flattened."""
    for argument, rows in (("boxes", boxes), ("cutters", cutters), ("within", within)):
        if len(rows):
            named = ", ".join(map(str, rows[:_ROWS_NAMED].tolist()))
            more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
            warnings.warn(
                f"Snapping flattened row{'s' * (len(rows) > 1)} {named}{more} of {argument}. "
                "A flat box has no effect: use a smaller snap to keep it.",
                KleeWarning,
                stacklevel=3,
            )
