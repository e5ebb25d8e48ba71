"""Records that Klee keeps in custom properties. Each carries the number of its format."""

from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from bpy.types import ID

from ..core.base.arrays import Floats

T = TypeVar("T")

# All other records are of format 1.
_FORMATS = dict.fromkeys(("klee_recipe", "klee_built", "klee_holder", "klee_boxes"), 2)


def format_of(owner: ID, key: str) -> object:
    """The number that the record carries, or None."""
    record = owner.get(key)
    return record.get("format") if hasattr(record, "to_dict") else None


def record_of(owner: ID, key: str) -> Any:
    """The record, or None if there is none in the format that this version writes."""
    return owner[key] if format_of(owner, key) == _FORMATS.get(key, 1) else None


def is_foreign(owner: ID, *keys: str) -> bool:
    """Whether any of these records is there in an unknown format, and so must be left alone."""
    present = [key for key in keys if owner.get(key) is not None]
    return any(format_of(owner, key) not in (1, _FORMATS.get(key, 1)) for key in present)


def store(owner: ID, key: str, /, **values: Any) -> None:
    """Replace the record. Values of None are left out."""
    given = {name: value for name, value in values.items() if value is not None}
    owner[key] = {"format": _FORMATS.get(key, 1)} | given


def is_editable(block: ID) -> bool:
    """Whether the data-block belongs to this file, and is not linked or overridden."""
    return not (block.library or block.override_library)


class View(Protocol):
    """An object that gives access to one record."""

    @property
    def record(self) -> Any: ...


class Entry(Generic[T]):
    """One entry of a record, as an attribute. It is written only when it changes.

    It is stored under the attribute's name, or under `key` if files have it under another.
    """

    def __init__(self, default: T, key: str = "") -> None:
        self.default, self.name = default, key

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.name or name

    def __get__(self, view: View, owner: type) -> T:
        value: T = view.record.get(self.name, self.default)
        return value

    def __set__(self, view: View, value: T) -> None:
        if value is None:
            view.record.pop(self.name, None)
        elif view.record.get(self.name) != value:
            view.record[self.name] = value


class ArrayEntry(Entry[Floats]):
    """An array of the default's shape, in double precision."""

    def __get__(self, view: View, owner: type) -> Floats:
        numbers = view.record.get(self.name)
        return self.default if numbers is None else np.reshape(list(numbers), self.default.shape)

    def __set__(self, view: View, value: Floats) -> None:
        view.record[self.name] = np.ravel(value).astype(float).tolist()
