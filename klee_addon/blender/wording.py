"""Counts and lists of names, as messages give them."""

from collections.abc import Sequence

from ..formats.wording import counted

__all__ = ["counted", "listed"]

_NAMES_SHOWN = 5


def listed(names: Sequence[str], remarks: Sequence[str] = ()) -> str:
    """The first few names in quotes, each with its remark, and the number of the rest."""
    shown = [f'"{name}"' for name in names[:_NAMES_SHOWN]]
    if remarks:
        shown = [f"{name} ({remark})" for name, remark in zip(shown, remarks, strict=False)]
    rest = len(names) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")
