"""Records that Klee keeps in custom properties. Each carries the number of its format."""

from typing import Any

from bpy.types import ID

FORMAT = 1


def record_of(owner: ID, key: str) -> Any:
    """The record, or None if there is none or it is in a format that this version does not know."""
    record = owner.get(key)
    is_known = hasattr(record, "to_dict") and record.get("format") == FORMAT
    return record if is_known else None


def is_foreign(owner: ID, *keys: str) -> bool:
    """Whether any of these records is there in an unknown format, and so must be left alone."""
    return any(owner.get(key) is not None and record_of(owner, key) is None for key in keys)


def store(owner: ID, key: str, /, **values: Any) -> None:
    """Replace the record. Values of None are left out."""
    owner[key] = {"format": FORMAT} | {k: v for k, v in values.items() if v is not None}
