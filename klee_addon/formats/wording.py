"""How messages show what a file holds."""

import json
from collections.abc import Sequence

_LONGEST = 40
_SHOWN = 8


def quoted(value: object) -> str:
    """A cell or a name in quotes, shortened, and with nothing that a terminal would obey."""
    text = str(value)
    text = text if len(text) <= _LONGEST else text[:_LONGEST] + "…"
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) + '"'


def quoted_json(value: object) -> str:
    """A value from a JSON file in quotes, spelled as it is there: null, not None."""
    return quoted(value if isinstance(value, str) else json.dumps(value))


def all_quoted(values: Sequence[object]) -> str:
    """The first few values in quotes, and the number of the rest."""
    rest = len(values) - _SHOWN
    return ", ".join(map(quoted, values[:_SHOWN])) + (f" and {rest:,} more" if rest > 0 else "")


def counted(count: int, one: str, many: str = "") -> str:
    """For example "1 box" or "2,000 boxes"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
