"""From the arguments of the public functions to checked `Rows`, and from rows back to those."""

import warnings
from collections.abc import Sized
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .base.arrays import Flags, Floats, Ints
from .base.boxes import as_boxes
from .base.errors import KleeError, KleeWarning
from .base.limits import as_limit, require_box_count
from .csg import Operation, Rows

_ROWS_NAMED = 10


class Arguments(NamedTuple):
    """The rows of `boxes`, followed by those of `cutters` and of `within`."""

    rows: Rows
    first_cutter: int
    first_clip: int

    def warn_of_flattened(self, rows: Ints) -> list[Ints]:
        """Warn the caller of the public function of these rows, and return them by argument."""
        firsts = 0, self.first_cutter, self.first_clip
        groups = np.split(rows, np.searchsorted(rows, firsts[1:]))
        groups = [group - first for group, first in zip(groups, firsts, strict=True)]
        for argument, group in zip(("boxes", "cutters", "within"), groups, strict=True):
            if len(group):
                named = ", ".join(map(str, group[:_ROWS_NAMED].tolist()))
                more = f" and {len(group) - _ROWS_NAMED:,} more" if len(group) > _ROWS_NAMED else ""
                warnings.warn(
                    f"Snapping flattened row{'s' * (len(group) > 1)} {named}{more} of {argument}. "
                    "A flat box has no effect: use a smaller snap to keep it.",
                    KleeWarning,
                    stacklevel=3,
                )
        return groups


def checked_arguments(
    boxes: ArrayLike,
    labels: ArrayLike | None,
    subtracts: ArrayLike | None,
    cutters: ArrayLike | None,
    within: ArrayLike | None,
    max_boxes: int | None,
) -> Arguments:
    """Check the arguments that `union_boundary` documents, and make one list of rows of them."""
    given: dict[str, ArrayLike] = {
        "boxes": boxes,
        "cutters": [] if cutters is None else cutters,
        "within": [] if within is None else within,
    }
    # Counted before anything is copied, so that a huge input is refused at once.
    sized = [rows for rows in given.values() if isinstance(rows, Sized) and np.iterable(rows)]
    require_box_count(sum(map(len, sized)), as_limit(max_boxes))
    groups = {argument: as_boxes(rows, argument) for argument, rows in given.items()}
    _require_one_dimension(groups)
    count = len(groups["boxes"])
    numbers = None if labels is None else _checked_labels(labels, count)
    if subtracts is None:
        rows = Rows(groups["boxes"], labels=numbers)
    else:
        flags = _checked_flags(subtracts, "subtracts", (count,))
        rows = Rows.in_sequence(groups["boxes"], flags, numbers)
    rows = rows.cut_by(groups["cutters"])
    return Arguments(rows if within is None else rows.within(groups["within"]), count, len(rows))


def _require_one_dimension(groups: dict[str, Floats]) -> None:
    """An argument with no boxes may have any dimension."""
    filled = [(argument, group.shape[2]) for argument, group in groups.items() if len(group)]
    for argument, dimensions in filled:
        if dimensions != filled[0][1]:
            raise KleeError(
                f"The box in row 0 of {argument} is {dimensions}-D, but the {filled[0][0]} are "
                f"{filled[0][1]}-D. Give both the same dimension."
            )


def _checked_labels(labels: ArrayLike, count: int) -> Ints:
    try:
        array = np.asarray(labels)
    except ValueError as error:
        raise KleeError("Give labels as one whole number for each box.") from error
    if array.shape not in ((count,), (count, 2, 3)):
        raise KleeError(
            f"There are {count} boxes, but labels has shape {array.shape}. Give one each."
        )
    if array.dtype.kind == "f":
        is_whole = (array == np.rint(array)) & (np.abs(array) < 2.0**63)
        if not is_whole.all():
            row = np.argwhere(~is_whole)[0, 0]
            raise KleeError(f"The label in row {row} is not a whole number. Make it one.")
        array = array.astype(np.int64)
    if array.dtype.kind not in "iub":
        raise KleeError("Labels must be whole numbers, from row 0 on. Number the materials first.")
    return array


def _checked_flags(flags: ArrayLike, argument: str, shape: tuple[int, ...]) -> Flags:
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


def require_plain_union(method: str, rows: Rows, **others: object) -> None:
    """Refuse, for a published method, the options that only "auto" has. None is not given."""
    has_cuts = rows.does(Operation.CUT).any()
    options = {
        **others,
        "cutters" if rows.orders is None else "subtracts": True if has_cuts else None,
        "within": True if rows.is_clipped else None,
    }
    for name, value in options.items():
        if value is not None:
            raise KleeError(
                f"The method {method!r} does not support {name}. Use the method 'auto'."
            )
