"""Lengths, areas and volumes in the scene's units."""

from bpy.types import Scene

# Symbol and metres, largest first.
_UNITS = {
    "METRIC": {
        "KILOMETERS": ("km", 1e3),
        "METERS": ("m", 1.0),
        "CENTIMETERS": ("cm", 1e-2),
        "MILLIMETERS": ("mm", 1e-3),
        "MICROMETERS": ("µm", 1e-6),
    },
    "IMPERIAL": {
        "MILES": ("mi", 1609.344),
        "FEET": ("ft", 0.3048),
        "INCHES": ("in", 0.0254),
        "THOU": ("thou", 0.0000254),
    },
}
_POWERS = {1: "", 2: "²", 3: "³"}
_SMALLEST_SHOWN = 0.01


def format_measure(scene: Scene, value: float, power: int, digits: int = 6) -> str:
    """A length, area or volume (power 1, 2 or 3) in Blender units, as the scene would show it.

    The scene's length unit is used, or a smaller one where the number would be tiny in it.
    """
    settings = scene.unit_settings
    if settings.system not in _UNITS:
        return _number(value, digits)
    units = _UNITS[settings.system]
    names = list(units)
    if settings.length_unit in units:
        names = names[names.index(settings.length_unit) :]
    elif not value:
        names = names[1:]
    # The scale is a float32, in which 0.001 is 0.00100000005.
    scale = float(f"{settings.scale_length:.7g}")
    for name in names:
        symbol, metres = units[name]
        number = value * (scale / metres) ** power
        if not value or abs(number) >= _SMALLEST_SHOWN:
            break
    return f"{_number(number, digits)} {symbol}{_POWERS[power]}"


def _number(value: float, digits: int) -> str:
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"
