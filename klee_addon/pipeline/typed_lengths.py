"""Reading a length as a user types it, such as 2.5, 1/4, 30cm or 6'8"."""

import re

from .units import METRES, SceneUnits, default_metres, metres_of

_UNITS = METRES | {"km": 1e3, "µm": 1e-6, "'": METRES["ft"], '"': METRES["in"]}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_TERM = re.compile(rf"({_NUMBER})(?:/({_NUMBER}))? *([^\d\s./]*) *")
_LONGEST = 1e9


def parse_length(units: SceneUnits, text: str) -> float | None:
    """The length in Blender's units, or None if the text is none. A comma is a decimal point."""
    rest, total = text.lower().replace(",", ".").removeprefix("-"), 0.0
    if not rest:
        return None
    while rest:
        term = _TERM.match(rest)
        if term is None or (term[3] and term[3] not in _UNITS) or not float(term[2] or 1):
            return None
        rest = rest[term.end() :]
        if rest and not term[3]:
            return None
        total += float(term[1]) / float(term[2] or 1) * _UNITS.get(term[3], default_metres(units))
    length = float(f"{total / (metres_of(units) or 1):.15g}")
    return None if length > _LONGEST else -length if text.startswith("-") else length
