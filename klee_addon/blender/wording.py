"""Counts and lists of names, as messages give them."""

from collections.abc import Sequence

_NAMES_SHOWN = 5


def counted(count: int, one: str, many: str = "") -> str:
    """For example "1 box" or "2,000 boxes"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(names: Sequence[str], remarks: Sequence[str] = ()) -> str:
    """The first few names in quotes, each with its remark, and the number of the rest."""
    shown = [f'"{name}"' for name in names[:_NAMES_SHOWN]]
    if remarks:
        shown = [f"{name} ({remark})" for name, remark in zip(shown, remarks, strict=False)]
    rest = len(names) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")
