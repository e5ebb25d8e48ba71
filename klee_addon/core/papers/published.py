"""The published volume methods, by name."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..base.arrays import Floats
from ..base.steps import Steps
from . import agarwal_kaplan_sharir, bentley, van_leeuwen_wood
from .sweep.effort import Effort
from .sweep.tally import Tally


class Method(NamedTuple):
    volume_steps: Callable[[Floats, Tally], Steps[Fraction]]
    effort_steps: Callable[[Floats], Steps[Effort]]


PUBLISHED = {
    "bentley": Method(bentley.volume_steps, bentley.effort_steps),
    "van-leeuwen-wood": Method(van_leeuwen_wood.volume_steps, van_leeuwen_wood.effort_steps),
    agarwal_kaplan_sharir.NAME: Method(
        agarwal_kaplan_sharir.volume_steps, agarwal_kaplan_sharir.effort_steps
    ),
}
