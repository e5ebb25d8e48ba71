"""`union_volume`: check the input, and measure it by the chosen method."""

from concurrent.futures import Executor
from typing import NamedTuple

from numpy.typing import ArrayLike

from .arrays import Ints
from .errors import KleeError, LimitError, require_choice
from .inputs import Input, checked_input, warn_of_flattened
from .limits import MAX_BOXES, memory_as_limit
from .papers.crosscheck import CrossCheck, exact_volume, quickest_method
from .papers.published import PUBLISHED
from .steps import Progress, Steps, run, stage
from .subdivision.rescaling import rescaled_volume_steps

VOLUME_METHODS = ("auto", *PUBLISHED)

_AUTO_SHARE = 0.05  # of the progress of a cross-checked run


class Measurement(NamedTuple):
    volume: float
    flattened: Ints  # rows of the boxes that snapping flattened
    check: CrossCheck | None
    flattened_cutters: Ints


def union_volume(
    boxes: ArrayLike,
    *,
    method: str = "auto",
    snap: float = 0.0,
    cutters: ArrayLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    max_boxes: int = MAX_BOXES,
    allow_slow: bool = False,
) -> float:
    """The volume of a union of boxes in any dimension, with a relative error below 1e-12.

    Args:
        boxes: Shape (n, 2, d) or (n, 2d): each box's low corner, then its high corner.
        method: "auto", "bentley", "van-leeuwen-wood", or "agarwal-kaplan-sharir" for 3-D cubes
            and fat boxes.
        snap: Planes closer than this are merged first. A box that this flattens is warned of.
        cutters: Boxes to subtract from the union. Only "auto" takes them.
        progress: Called with the fraction done. An exception from it cancels the work.
        executor: Shares the work of "auto" among its workers. The result is the same.
        max_boxes: More boxes and cutters than this are refused.
        allow_slow: Go on even if the method is expected to take over half an hour.

    Raises:
        KleeError: The input is invalid, past a limit, or not for this method.
    """
    steps = measure_steps(
        boxes,
        method=method,
        snap=snap,
        cutters=cutters,
        executor=executor,
        max_boxes=max_boxes,
        allow_slow=allow_slow,
    )
    measurement = run(steps, progress)
    warn_of_flattened(measurement.flattened, measurement.flattened_cutters)
    return measurement.volume


def measure_steps(
    boxes: ArrayLike,
    *,
    method: str = "auto",
    snap: float = 0.0,
    cutters: ArrayLike | None = None,
    executor: Executor | None = None,
    max_boxes: int = MAX_BOXES,
    allow_slow: bool = False,
    cross_check: bool = False,
) -> Steps[Measurement]:
    """`union_volume` in steps, with no warning.

    `cross_check` measures again: by the quickest published method after "auto", and by "auto"
    after any other, since the published methods share code with each other but not with it.
    """
    require_choice("method", method, VOLUME_METHODS)
    with memory_as_limit():
        given = checked_input(boxes, cutters, snap, max_boxes)
        if method != "auto":
            yield from _require_suitable(method, given, allow_slow)
        if not cross_check:
            volume, check = (yield from _volume_steps(method, given, executor, allow_slow)), None
        else:
            other, share = "auto", 1 - _AUTO_SHARE
            if method == "auto":
                other = yield from quickest_method(given.boxes, given.cutters, allow_slow)
                share = _AUTO_SHARE
            volume = yield from stage(
                _volume_steps(method, given, executor, allow_slow), 0.0, share
            )
            second = yield from stage(_volume_steps(other, given, executor, allow_slow), share, 1.0)
            check = CrossCheck(other, second, abs(second - volume))
    yield 1.0
    return Measurement(volume, given.flattened, check, given.flattened_cutters)


def _require_suitable(method: str, given: Input, allow_slow: bool) -> Steps[None]:
    if len(given.cutters):
        raise KleeError(f"The method {method!r} does not support cutters. Use the method 'auto'.")
    effort = yield from stage(PUBLISHED[method].effort_steps(given.boxes), 0.0, 0.0)
    effort.require_feasible(method, allow_slow)


def _volume_steps(
    method: str, given: Input, executor: Executor | None, allow_slow: bool
) -> Steps[float]:
    try:
        if method == "auto":
            return (
                yield from rescaled_volume_steps(given.boxes, given.cutters, executor, allow_slow)
            )
        return float((yield from exact_volume(method, given.boxes, given.cutters)))
    except OverflowError:
        raise LimitError(
            "The volume is too large for a 64-bit float. Give the boxes in a larger unit of length."
        ) from None
