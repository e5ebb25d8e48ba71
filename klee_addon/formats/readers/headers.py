"""What a column's name says that it holds: "X Min", "min_x" and "xmin (mm)" mean the same."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...pipeline.units import METRES
from .colours import CHANNELS

EXTENTS = ("length", "width", "height", "depth")

_ROLES = {
    "low": "min mins minimum low lo lower from start begin",
    "high": "max maxs maximum high hi upper to end",
    "centre": "centre center centroid middle mid ctr c",
    "size": "size side dimensions dimension dim length len delta s d l",
    "half": "halfsize halfextent halfextents half",
    "position": "position pos location loc origin point coordinate coord p",
}
# The jargon of mining block models and packing solvers. It is only tried if the usual words give
# no box, because otherwise a column such as "elevation" is not a coordinate.
_JARGON_ROLES = {
    "low": "corner flb flbcoordinates",
    "centre": "cen cent",
    "size": "inc increment siz packdim",
    "half": "halfdim halflength halfwidth",
    "position": "world coords coordinates",
}
_JARGON_AXES = {"x": "easting|east", "y": "northing|north", "z": "elevation|elev|(?<![a-z])rl"}
_INDICES = ("i", "j", "k", "ix", "iy", "iz")
_WHOLE_NAMES = {
    "material": "material mat",
    "colour": "colour color",
    "hex": "hex rrggbb rrggbbaa rgb hexcolour hexcolor colourhex colorhex",
    # JSON's lists of three have the axes x, y and z by the time they are named here.
    "red": "r red colourr colorr colourx colorx rgbx",
    "green": "g green colourg colorg coloury colory rgby",
    "blue": "b blue colourb colorb colourz colorz rgbz",
    "label": "label",
    "name": "name",
    "cutter": "cutter iscutter",
    "order": "order",
    "probability": "probability prob p",
    "side": "size side",
    "length": "length l",
    "width": "width w",
    "height": "height h",
    "depth": "depth d",
}
_COMMON_ROLE_OF, _JARGON_ROLE_OF, _WHOLE_ROLE_OF = (
    {word: role for role, words in table.items() for word in words.split()}
    for table in (_ROLES, _JARGON_ROLES, _WHOLE_NAMES)
)
_ROLE_OF = _COMMON_ROLE_OF | _JARGON_ROLE_OF
_WORD, _AXIS = "|".join(_ROLE_OF), r"[xyzw]|x?\d{1,3}"
_WITH_AXIS = (
    re.compile(rf"(?:bbox|box)?(?P<word>{_WORD})(?P<axis>{_AXIS})"),
    re.compile(rf"(?:bbox|box)?(?P<axis>{_AXIS})(?P<word>{_WORD})"),
)
_UNIT = re.compile(
    rf"\s*[(\[](?P<a>[^()\[\]]*[^\W\dxyz][^()\[\]]*)[)\]]$|[\s_/](?P<b>{'|'.join(METRES)})$"
)


class Meaning(NamedTuple):
    role: str  # a key of _ROLES or _WHOLE_NAMES, "index", or "numbered" for names like x0 and x1
    axis: str | int | None = None  # a letter or a number
    number: int = 0  # of a numbered name
    metres: float | None = None


@lru_cache(maxsize=1024)
def meaning_of(name: str, with_jargon: bool = False) -> Meaning | None:
    """None for a name that says nothing about boxes or points."""
    text = unicodedata.normalize("NFKC", name).casefold().strip()
    metres = None
    if unit := _UNIT.search(text):
        text, metres = text[: unit.start()], METRES.get((unit["a"] or unit["b"]).strip())
    if with_jargon:
        for letter, words in _JARGON_AXES.items():
            text = re.sub(words, letter, text)
        text = re.sub(r"^_(?=[xyz]$)", "size", text)  # as Micromine has EAST and _EAST
    text = re.sub(r"[\W_]+", "", text)
    if text in _WHOLE_ROLE_OF:
        return Meaning(_WHOLE_ROLE_OF[text], metres=metres)
    if with_jargon and text in _INDICES:
        return Meaning("index", "xyz"[_INDICES.index(text) % 3])
    if match := re.fullmatch(r"([xyz])(\d{0,3})", text, re.ASCII):
        role = "numbered" if match[2] else "position"
        return Meaning(role, match[1], int(match[2] or 0), metres)
    for pattern in _WITH_AXIS:
        if (match := pattern.fullmatch(text)) and (with_jargon or match["word"] in _COMMON_ROLE_OF):
            axis = match["axis"] if match["axis"].isalpha() else int(match["axis"].lstrip("x"))
            return Meaning(_ROLE_OF[match["word"]], axis, metres=metres)
    return None


def count_coordinates(names: list[str], with_jargon: bool = False) -> int:
    """How many of these names are those of coordinates."""
    meanings = (meaning_of(name, with_jargon) for name in names)
    return sum(1 for m in meanings if m and (m.axis is not None or m.role in EXTENTS))


def count_colours(names: list[str]) -> int:
    """How many of these names are those of a colour's channels."""
    return sum(1 for m in map(meaning_of, names) if m and m.role in CHANNELS)
