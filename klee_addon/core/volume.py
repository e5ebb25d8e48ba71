"""`union_volume`: check the input, and measure it by the chosen method."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

from numpy.typing import ArrayLike

from .arguments import checked_arguments, require_plain_union
from .base.arrays import Floats, Ints
from .base.errors import KleeError, LimitError, require_choice
from .base.limits import MAX_BOXES, MAX_VERTICES, memory_as_limit
from .base.steps import Progress, Steps, never_back, run, stage
from .csg import Operation, Rows
from .papers.crosscheck import CrossCheck, exact_volume, quickest_method
from .papers.published import PUBLISHED
from .partition.regions import Body
from .shaping.offsets import Offsets
from .subdivision.corners import corner_steps
from .subdivision.rescaling import rescaled_volume_steps

VOLUME_METHODS = ("auto", *PUBLISHED)

_AUTO_SHARE = 0.05  # of the progress of a cross-checked run
_TOO_LARGE = (
    "The volume is too large for a 64-bit float. Give the boxes in a larger unit of length."
)


class Measurement(NamedTuple):
    volume: float
    flattened: Ints  # the rows that snapping flattened
    check: CrossCheck | None


def union_volume(
    boxes: ArrayLike,
    *,
    method: str = "auto",
    snap: float = 0.0,
    subtracts: ArrayLike | None = None,
    cutters: ArrayLike | None = None,
    within: ArrayLike | None = None,
    grow: float = 0.0,
    shell: float = 0.0,
    progress: Progress | None = None,
    executor: Executor | None = None,
    max_boxes: int | None = MAX_BOXES,
    allow_slow: bool = False,
) -> float:
    """The volume of a union of boxes in any dimension, with a relative error below 1e-12.

    Args:
        boxes: Shape (n, 2, d) or (n, 2d): each box's low corner, then its high corner.
        method: "auto", "bentley", "van-leeuwen-wood", or "agarwal-kaplan-sharir" for 3-D cubes
            and fat boxes.
        snap: Planes closer than this are merged first. A box that this flattens is warned of.
        subtracts: (n,) booleans. Rows then apply in turn, and these ones cut.
        cutters: Boxes to subtract after all the rows.
        within: Boxes. Only what lies in their union is kept.
        grow: Then every face moves out by this much, with square corners; in, if negative.
        shell: Then only a wall this thick is kept: around the solid, or within it if negative.
            Only "auto" takes these five, and the last two only in 3-D.
        progress: Called with the fraction done. An exception from it cancels the work.
        executor: Shares the work of "auto" among its workers. The result is the same.
        max_boxes: More boxes than this are refused, counting `cutters` and `within`. May be None.
        allow_slow: Go on even if the method is expected to take over half an hour.

    Raises:
        KleeError: The input is invalid, past a limit, or not for this method.
    """
    with memory_as_limit():
        given = checked_arguments(boxes, None, subtracts, cutters, within, max_boxes)
    steps = measure_steps(
        given.rows,
        method=method,
        snap=snap,
        grow=grow,
        shell=shell,
        executor=executor,
        allow_slow=allow_slow,
    )
    measurement = run(steps, progress)
    given.warn_of_flattened(measurement.flattened)
    return measurement.volume


def measure_steps(
    rows: Rows,
    *,
    method: str = "auto",
    snap: float = 0.0,
    grow: float = 0.0,
    shell: float = 0.0,
    executor: Executor | None = None,
    allow_slow: bool = False,
    cross_check: bool = False,
) -> Steps[Measurement]:
    """`union_volume` in steps, for valid rows with no labels, and with no warning.

    `cross_check` measures again: by the quickest published method after "auto", and by "auto"
    after any other, since the published methods share code with each other but not with it.
    """
    require_choice("method", method, VOLUME_METHODS)
    offsets = Offsets(
        grow=grow, shell=shell, snap=snap, executor=executor, max_vertices=MAX_VERTICES
    )
    with memory_as_limit():
        rows, flattened = yield from rows.snapped_steps(snap)
        if method != "auto":
            require_plain_union(method, rows, grow=grow or None, shell=shell or None)
            yield from _require_suitable(method, rows, allow_slow)
        if cross_check:
            _require_checkable(rows, offsets)
        if offsets:
            volume, check = (yield from _offset_volume_steps(rows, offsets)), None
        elif not cross_check:
            volume, check = (yield from _volume_steps(method, rows, executor, allow_slow)), None
        else:
            other, share = "auto", 1 - _AUTO_SHARE
            if method == "auto":
                other = yield from quickest_method(*_boxes_and_cutters(rows), allow_slow)
                share = _AUTO_SHARE
            volume = yield from stage(_volume_steps(method, rows, executor, allow_slow), 0.0, share)
            second = yield from stage(_volume_steps(other, rows, executor, allow_slow), share, 1.0)
            check = CrossCheck(other, second, abs(second - volume))
    yield 1.0
    return Measurement(volume, flattened, check)


def _require_suitable(method: str, rows: Rows, allow_slow: bool) -> Steps[None]:
    effort = yield from stage(PUBLISHED[method].effort_steps(rows.boxes), 0.0, 0.0)
    effort.require_feasible(method, allow_slow)


def _require_checkable(rows: Rows, offsets: Offsets) -> None:
    if not rows.cuts_last or rows.is_clipped or offsets:
        raise KleeError(
            "The published methods cannot check a solid that is cut in order, clipped, grown or "
            "hollowed. Measure it without the cross-check."
        )


def _offset_volume_steps(rows: Rows, offsets: Offsets) -> Steps[float]:
    """Faces can only be moved once they are found, so this finds the corners as a mesh would."""
    if rows.boxes.shape[2] != 3:
        raise KleeError(
            f"grow and shell need 3-D boxes, not {rows.boxes.shape[2]}-D ones. Leave them out."
        )
    search = corner_steps(rows, executor=offsets.executor, max_vertices=offsets.max_vertices)
    try:
        corners = yield from stage(search, 0.0, 0.1)
        solid = yield from stage(offsets.steps(Body(corners)), 0.1, 0.95)
    except LimitError as error:  # whose remedies are those for a mesh
        raise LimitError(
            f"grow and shell need the solid's corners, and it has more than {MAX_VERTICES:,}. "
            "Measure it in parts."
        ) from error
    volume = yield from stage(solid.corners.volume_steps(), 0.95, 1.0)
    if math.isinf(volume):
        raise LimitError(_TOO_LARGE)
    return volume


def _volume_steps(
    method: str, rows: Rows, executor: Executor | None, allow_slow: bool
) -> Steps[float]:
    try:
        if method == "auto":
            return (yield from never_back(rescaled_volume_steps(rows, executor, allow_slow)))
        return float((yield from exact_volume(method, *_boxes_and_cutters(rows))))
    except OverflowError:
        raise LimitError(_TOO_LARGE) from None


def _boxes_and_cutters(rows: Rows) -> tuple[Floats, Floats]:
    return rows.boxes[rows.does(Operation.ADD)], rows.boxes[rows.does(Operation.CUT)]
