"""A second opinion on a volume from `auto`, by a published method that does not round."""

import math
import sys
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import KleeError
from ..base.slow_runs import too_slow
from ..base.steps import Steps, stage
from .published import PUBLISHED
from .sweep.effort import Effort
from .sweep.tally import Tally

_PROMISED_ERROR = 1e-12


class CrossCheck(NamedTuple):
    method: str
    volume: float
    difference: float  # from the volume that was checked; never negative

    @property
    def agrees(self) -> bool:
        """Whether the difference is within the promised relative error."""
        return math.isclose(
            self.volume,
            self.volume + self.difference,
            rel_tol=_PROMISED_ERROR,
            abs_tol=sys.float_info.min,
        )


def quickest_method(boxes: Floats, cutters: Floats, allow_slow: bool) -> Steps[str]:
    """The published method that takes these boxes and will be done first."""
    efforts: dict[str, Effort] = {}
    for name, method in PUBLISHED.items():
        try:
            both = yield from stage(method.effort_steps(np.concatenate([boxes, cutters])), 0, 0)
            efforts[name] = both.then((yield from stage(method.effort_steps(cutters), 0, 0)))
        except KleeError:
            continue  # not its kind of boxes
    by_time = sorted(efforts, key=lambda name: efforts[name].seconds)
    for name in by_time:
        if efforts[name].excess(allow_slow) is None:
            return name
    fitting = [name for name in by_time if efforts[name].excess(allow_slow=True) is None]
    best = (fitting or by_time)[0]
    raise too_slow(
        f"No independent method can cross-check these boxes: the best for them, {best!r}, "
        f"{efforts[best].excess(allow_slow)}. Use the method 'auto' with no cross-check",
        may_allow=bool(fitting),
    )


def exact_volume(name: str, boxes: Floats, cutters: Floats) -> Steps[Fraction]:
    """The volume of boxes less cutters: that of both, less that of the cutters.

    Both are exact, so the difference is too, however small.
    """
    measure = PUBLISHED[name].volume_steps
    both = np.concatenate([boxes, cutters])
    share = 1 - len(cutters) / (len(both) + len(cutters) + 1)
    whole = yield from stage(measure(both, Tally()), 0.0, share)
    return whole - (yield from stage(measure(cutters, Tally()), share, 1.0))
