"""Numbers as spreadsheets spell them: with a decimal point or comma, and grouped digits."""

import math
import re
import unicodedata

_OTHER = {".": ",", ",": "."}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def _numeral(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{_OTHER[mark]} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


def _evidence(mark: str) -> re.Pattern[str]:
    """Matches at a point or comma that could not group thousands, or at the other that must."""
    other = _OTHER[mark]
    not_three_after = r"(?=\d)(?!\d{3}(?![\deE]))"
    no_group_before = r"(?<!\d.)(?=\d)|(?<=(?<![\d.,])0.)|(?<=\d{4}.)"
    after_a_group = rf"(?<=[{other} '\u00a0\u202f]\d{{3}}.)"
    return re.compile(
        rf"[{mark}](?:{not_three_after}|{no_group_before}|{after_a_group})"
        rf"|[{other}]\d{{3}}[{other}]\d{{3}}"
    )


_NUMERALS = {mark: _numeral(mark) for mark in _OTHER}
_EVIDENCE = {mark: _evidence(mark) for mark in _OTHER}


def other_mark(mark: str) -> str:
    """The comma for the point, and the point for the comma."""
    return _OTHER[mark]


def evident_mark(cells: str) -> str | None:
    """The decimal mark of the first unambiguous cell, or None. `cells` has one on each line."""
    found = [
        (match.start(), mark)
        for mark, pattern in _EVIDENCE.items()
        if (mark in cells or _OTHER[mark] in cells) and (match := pattern.search(cells))
    ]
    return min(found)[1] if found else None


def parse_number(cell: str, mark: str) -> float | None:
    """The value of a cell with this decimal mark, or None if it is not a finite number."""
    text = unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    match = _NUMERALS[mark].fullmatch(text)
    if match is None:
        return None
    value = float(text.replace(match["gap"] or _OTHER[mark], "").replace(",", "."))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(parse_number(cell, mark) is not None for mark in _OTHER)
