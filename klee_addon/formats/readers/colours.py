"""Colours in a list, as three channels or as hexadecimal digits, turned into names of materials."""

import re

import numpy as np

from ...core.base.arrays import Floats
from ..source import Source
from .numerals import parse_number

CHANNELS = ("red", "green", "blue")

_BARE_HEX = re.compile(r"[0-9a-f]{6}(?:[0-9a-f]{2})?", re.IGNORECASE)


def colour_names(extras: dict[str, list[str]], source: Source) -> list[str] | None:
    """For each row a name such as "#ff8800", from its columns by role. None if they give none."""
    if "colour" in extras:
        cells = {cell: cell.strip() for cell in extras["colour"]}
        # Only if most are, since a word such as "facade" is hexadecimal too.
        bare = [cell for cell, text in cells.items() if _BARE_HEX.fullmatch(text)]
        if 2 * len(bare) > sum(bool(text) and text[0] != "#" for text in cells.values()):
            cells |= {cell: f"#{cells[cell].lower()}" for cell in bare}
        return list(map(cells.__getitem__, extras["colour"]))
    if not all(channel in extras for channel in CHANNELS):
        return None
    values = channel_values(extras)
    is_blank = (values == -1).all(axis=0)
    given = values[:, ~is_blank]
    if given.max(initial=0) <= 1:
        given = np.rint(given * 255)
    if not ((given >= 0) & (given <= 255) & (given == np.rint(given))).all():
        source.warn("Ignored the columns r, g and b, as they are not from 0 to 255 or from 0 to 1.")
        return None
    codes = np.full(len(is_blank), -1)
    codes[~is_blank] = np.array([2**16, 2**8, 1]) @ given
    names = {code: "" if code < 0 else f"#{code:06x}" for code in np.unique(codes).tolist()}
    return list(map(names.__getitem__, codes.tolist()))


def channel_values(extras: dict[str, list[str]]) -> Floats:
    """The (3, n) numbers in the columns r, g and b: -1 for a blank, and NaN for other text."""
    columns = [extras[channel] for channel in CHANNELS]
    numbers = {cell: _channel(cell) for column in columns for cell in set(column)}
    return np.array([list(map(numbers.__getitem__, column)) for column in columns])


def _channel(cell: str) -> float:
    value = parse_number(cell.replace(",", "."), ".") if cell.strip() else -1.0
    return np.nan if value is None else value
