"""`union_volume`: check the input, and measure it by the chosen method."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

from numpy.typing import ArrayLike

from .arrays import Ints
from .boxes import is_solid
from .errors import KleeError, LimitError, require_choice
from .inputs import checked_input, warn_of_flattened
from .limits import MAX_BOXES, memory_as_limit
from .steps import Progress, Steps, run
from .subdivision.volume import volume_steps

VOLUME_METHODS = ("auto", "bentley", "van-leeuwen-wood", "agarwal-kaplan-sharir")


class CrossCheck(NamedTuple):
    method: str
    volume: float
    difference: float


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
    """The volume of a union of boxes in any dimension."""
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
    """`union_volume` in steps, with no warning."""
    require_choice("method", method, VOLUME_METHODS)
    if method != "auto" or cross_check:
        raise KleeError("Only the method 'auto' is available so far, with no cross-check.")
    with memory_as_limit():
        given = checked_input(boxes, cutters, snap, max_boxes)
        solids, holes = (rows[is_solid(rows)] for rows in (given.boxes, given.cutters))
        volume = yield from volume_steps(solids, holes, executor)
    if not math.isfinite(volume):
        raise LimitError("The volume is too large for a float. Use a larger unit of length.")
    yield 1.0
    return Measurement(volume, given.flattened, None, given.flattened_cutters)
