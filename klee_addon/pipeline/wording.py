"""How messages show names, values and counts."""

import json
from collections.abc import Sequence

_LONGEST = 63  # letters: what Blender 4 allows an object's name
_SHOWN = 8


def quoted(value: object) -> str:
    """A cell or a name in quotes, shortened, and with nothing that a terminal would obey."""
    text = str(value)
    text = text if len(text) <= _LONGEST else text[:_LONGEST] + "…"
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) + '"'


def quoted_json(value: object) -> str:
    """A value from a JSON file in quotes, spelled as it is there: null, not None."""
    return quoted(value if isinstance(value, str) else json.dumps(value))


def listed(values: Sequence[object], remarks: Sequence[str] = ()) -> str:
    """The first few values in quotes, each with its remark, and the number of the rest."""
    shown = [quoted(value) for value in values[:_SHOWN]]
    if remarks:
        shown = [f"{value} ({remark})" for value, remark in zip(shown, remarks, strict=False)]
    rest = len(values) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")


def counted(count: int, one: str, many: str = "") -> str:
    """For example "1 box" or "2,000 boxes"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
