"""The pipeline's options as flags, and the kinds of number that flags take."""

import math
from argparse import SUPPRESS, Action, ArgumentTypeError, Namespace
from functools import partial
from typing import Any

from ..core.base.limits import NO_LIMIT
from ..pipeline.declaration import Declaration, Declarations
from ..pipeline.options import Options, core_name
from .console import flag_of


def add_option_flags(group: Any, declarations: Declarations) -> None:
    """Add a flag for each option to one of argparse's groups."""
    for name, option in declarations.items():
        if name == "snap":
            group.add_argument(
                "--snap",
                type=_snap_distance,
                metavar="DISTANCE",
                help="merge planes closer than this "
                "(default: auto, which closes only rounding gaps)",
            )
        elif name == "where":
            group.add_argument("--where", action=_Conditions, **_settings(option))
        elif name != "snap_distance":  # --snap gives both
            flag = flag_of(f"no_{name}" if option.default is True else name)
            hidden = {"help": SUPPRESS} if option.no_effect else {}
            group.add_argument(flag, **_settings(option) | hidden)


def options_of(arguments: Namespace, declarations: Declarations) -> Options:
    """The options that the flags give."""
    return Options.of(values_of(arguments, declarations))


def values_of(arguments: Namespace, declarations: Declarations) -> dict[str, Any]:
    """The value of each of these options. Giving one also sets its `switch`."""
    given = vars(arguments) | {"snap": None, "snap_distance": getattr(arguments, "snap", None)}
    values = {name: option.default for name, option in declarations.items()}
    for name, option in declarations.items():
        if given.get(f"no_{name}"):
            values[name] = False
        elif (value := given.get(name)) is not None:
            values[name] = value.upper().replace("-", "_") if option.choices else value
            values.update([option.switch] if option.switch else [])
    return values


def _settings(option: Declaration) -> dict[str, Any]:
    text, default = option.description[0].lower() + option.description[1:], option.default
    if isinstance(default, bool):
        text = f"do not {option.label.lower()}" if default else text
        return {"action": "store_true", "help": text}
    if option.choices:
        choices, default = [core_name(name) for name in option.choices], core_name(default)
        text = f"{text} (default: {default})"
        return {"type": _choice, "choices": choices, "default": default, "help": text}
    if option.example:
        return {"metavar": option.example, "help": text}
    if isinstance(default, int):
        text = f"{text} (default: {default:,})"
        return {"type": _limit, "default": default, "metavar": "N", "help": text}
    if option.is_angle:
        return {"type": _angle, "metavar": "DEGREES", "help": text}
    if option.plain_number:
        return {"type": positive, "metavar": option.plain_number, "help": text}
    number = partial(_distance, may_be_negative=option.minimum is None)
    return {"type": number, "metavar": "DISTANCE", "help": f"{text} (default: {default:g})"}


class _Conditions(Action):
    """A flag that may be repeated, and then adds a condition."""

    def __call__(self, parser: Any, namespace: Namespace, text: Any, flag: Any = None) -> None:
        setattr(namespace, self.dest, ";".join(filter(None, (getattr(namespace, self.dest), text))))


def _choice(text: str) -> str:
    return "centre" if text == "center" else text


def count(text: str) -> int:
    """A whole number of 1 or more, perhaps written as 1e6 or 1_000."""
    value = _number(text)
    if not (value >= 1 and value.is_integer()):
        raise ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(value)


def _limit(text: str) -> int:
    return NO_LIMIT if text.lower() in ("none", "0") else count(text)


def positive(text: str) -> float:
    """A finite number above 0."""
    if not 0 < (value := _number(text)) < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def _distance(text: str, *, may_be_negative: bool) -> float:
    if not may_be_negative:
        return positive(text)
    if not math.isfinite(value := _number(text)):
        raise ArgumentTypeError(f"{text!r} is not a distance")
    return value


def _angle(text: str) -> float:
    if not 0 <= (degrees := _number(text)) <= 45:
        raise ArgumentTypeError(f"{text!r} is not an angle from 0 to 45 degrees")
    return math.radians(degrees)


def _snap_distance(text: str) -> float | None:
    """A finite number of 0 or more, or None for "auto"."""
    if text == "auto":
        return None
    if not 0 <= (value := _number(text)) < math.inf:
        raise ArgumentTypeError(f"{text!r} is neither auto nor a distance of 0 or more")
    return value


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
