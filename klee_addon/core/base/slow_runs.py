"""When a run counts as too slow to start unasked, and how its refusal is worded."""

from .errors import LimitError

MAX_SECONDS = 1800.0

_HOUR, _DAY, _YEAR = 3600.0, 86_400.0, 31_557_600.0
FOR_EVER = 1000 * _YEAR  # no estimate needs to be followed further


def too_slow(problem: str, *, may_allow: bool) -> LimitError:
    """The refusal of a run. It offers `allow_slow` only where that would help."""
    if may_allow:
        return LimitError(f"{problem}, or allow slow runs", option="allow_slow")
    return LimitError(f"{problem}.")


def duration(seconds: float) -> str:
    """Such as "about 3 days"."""
    if seconds >= FOR_EVER:
        return "over a thousand years"
    units = ((_YEAR, "years"), (_DAY, "days"), (_HOUR, "hours"))
    size, name = next((unit for unit in units if seconds >= 2 * unit[0]), (60.0, "minutes"))
    return f"about {float(f'{seconds / size:.2g}'):,.0f} {name}"
