"""What a column's name says that it holds: "X Min", "min_x" and "xmin (mm)" are all one."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...pipeline.units import METRES

EXTENTS = ("length", "width", "height", "depth")

_ROLES = {
    "low": "min mins minimum low lo lower from start begin",
    "high": "max maxs maximum high hi upper to end",
    "centre": "centre center centroid middle mid ctr c",
    "size": "size side dimensions dimension dim length len delta s d l",
    "half": "halfsize halfextent halfextents half",
    "position": "position pos location loc origin point coordinate coord p",
}
_WHOLE_NAMES = {
    "material": "material mat colour color",
    "label": "label",
    "name": "name",
    "cutter": "cutter iscutter",
    "probability": "probability prob p",
    "side": "size side",
    "length": "length l",
    "width": "width w",
    "height": "height h",
    "depth": "depth d",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_WHOLE_ROLE_OF = {word: role for role, words in _WHOLE_NAMES.items() for word in words.split()}
_WORD, _AXIS = "|".join(_ROLE_OF), r"[xyzw]|x?\d{1,3}"
_WITH_AXIS = (
    re.compile(rf"(?:bbox|box)?(?P<word>{_WORD})(?P<axis>{_AXIS})"),
    re.compile(rf"(?:bbox|box)?(?P<axis>{_AXIS})(?P<word>{_WORD})"),
)
_UNIT = re.compile(
    rf"\s*[(\[](?P<a>[^()\[\]]*[^\W\dxyz][^()\[\]]*)[)\]]$|[\s_/](?P<b>{'|'.join(METRES)})$"
)


class Meaning(NamedTuple):
    role: str  # a key of _ROLES or of _WHOLE_NAMES, or "numbered" for such as x0 and x1
    axis: str | int | None = None  # a letter or a number
    number: int = 0  # of a numbered name
    metres: float | None = None


@lru_cache(maxsize=1024)
def meaning_of(name: str) -> Meaning | None:
    """None for a name that says nothing about boxes or points."""
    text = unicodedata.normalize("NFKC", name).casefold().strip()
    metres = None
    if unit := _UNIT.search(text):
        text, metres = text[: unit.start()], METRES.get((unit["a"] or unit["b"]).strip())
    text = re.sub(r"[\W_]+", "", text)
    if text in _WHOLE_ROLE_OF:
        return Meaning(_WHOLE_ROLE_OF[text], metres=metres)
    if match := re.fullmatch(r"([xyz])(\d{0,3})", text, re.ASCII):
        role = "numbered" if match[2] else "position"
        return Meaning(role, match[1], int(match[2] or 0), metres)
    for pattern in _WITH_AXIS:
        if match := pattern.fullmatch(text):
            axis = match["axis"] if match["axis"].isalpha() else int(match["axis"].lstrip("x"))
            return Meaning(_ROLE_OF[match["word"]], axis, metres=metres)
    return None


def count_coordinates(names: list[str]) -> int:
    """How many of these names are those of coordinates."""
    return sum(1 for m in map(meaning_of, names) if m and (m.axis is not None or m.role in EXTENTS))
