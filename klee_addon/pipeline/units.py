"""Units of length, measures in them, and the two conventions for which axis is up."""

from typing import Protocol

import numpy as np

METRES = {"um": 1e-6, "μm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048}
Z_UP_TO_Y_UP = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])

# Symbol and metres by Blender's name, largest first.
_SYSTEMS = {
    "METRIC": {
        "KILOMETERS": ("km", 1e3),
        "METERS": ("m", METRES["m"]),
        "CENTIMETERS": ("cm", METRES["cm"]),
        "MILLIMETERS": ("mm", METRES["mm"]),
        "MICROMETERS": ("µm", METRES["um"]),
    },
    "IMPERIAL": {
        "MILES": ("mi", 1609.344),
        "FEET": ("ft", METRES["ft"]),
        "INCHES": ("in", METRES["in"]),
        "THOU": ("thou", 0.0000254),
    },
}
_POWERS = {1: "", 2: "²", 3: "³"}
_SMALLEST_SHOWN = 0.01


class SceneUnits(Protocol):
    """What matters here of a scene's `unit_settings`."""

    @property
    def system(self) -> str: ...
    @property
    def length_unit(self) -> str: ...
    @property
    def scale_length(self) -> float: ...


def conversion(given: float | None, wanted: float | None) -> float:
    """The factor between two units, each in metres. Where one is unknown, numbers stay as given."""
    # Rounded, so that centimetres to millimetres is 10 to the last bit.
    return float(f"{given / wanted:.15g}") if given and wanted else 1.0


def typed_value(value: float) -> float:
    """What the user typed into a float32 field, which holds 0.1 as 0.100000001."""
    return float(f"{value:.7g}")


def metres_of(units: SceneUnits) -> float | None:
    """The length of one unit of the scene, or None if it has no unit system."""
    return typed_value(units.scale_length) if units.system in _SYSTEMS else None


def default_metres(units: SceneUnits) -> float:
    """The length of the unit that a bare number is typed in; 1 if the scene has no unit system."""
    adaptive = METRES["ft"] if units.system == "IMPERIAL" else 1.0
    return _SYSTEMS.get(units.system, {}).get(units.length_unit, ("", adaptive))[1]


def format_measure(
    units: SceneUnits, value: float, power: int, digits: int = 6, error: float = 0.0
) -> str:
    """A length, area or volume (power 1, 2 or 3), as the scene would show it.

    The scene's length unit is used, or a smaller one where the number would be tiny in it.
    A much shorter number is shown if it is within the relative `error`.
    """
    if (scale := metres_of(units)) is None:
        return _number(value, digits, error)
    system = _SYSTEMS[units.system]
    names = list(system)
    if units.length_unit in system:
        names = names[names.index(units.length_unit) :]
    elif not value:
        names = names[1:]
    for name in names:
        symbol, metres = system[name]
        number = value * (scale / metres) ** power
        if not value or abs(number) >= _SMALLEST_SHOWN:
            break
    return f"{_number(number, digits, error)} {symbol}{_POWERS[power]}"


def _number(value: float, digits: int, error: float) -> str:
    # Some number is always near, so it counts only if it is a hundred times rounder than that.
    for fewer in range(1, digits):
        short = float(f"{value:.{fewer}g}")
        if 100 * error <= 10.0 ** (1 - fewer) and abs(short - value) <= error * abs(value):
            value = short
            break
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"
