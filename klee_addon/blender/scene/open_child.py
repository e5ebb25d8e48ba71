"""Recognises the child object in which a result shows its open parts.

The result and the child each have the record `klee_open_parts`, and the result's points to the
child. A copy of the child, or a child whose parent was cleared, is an ordinary object.
"""

from bpy.types import Object

from ..stored import record_of

OPEN_PARTS = "klee_open_parts"


def recorded_child(result: Object) -> Object | None:
    """The object that the result points to. For a fresh copy, that is the original's child."""
    record = record_of(result, OPEN_PARTS)
    child: Object | None = None if record is None else record.get("child")
    return child


def open_child(result: Object) -> Object | None:
    """The object that shows a result's open parts, unless there is none or the user deleted it."""
    child = recorded_child(result)
    if child is None or child.parent != result:
        return None
    return child if is_stowed(child) or child.users_collection else None


def is_open_child(obj: Object) -> bool:
    """Whether the object shows the open parts of its parent."""
    return (
        obj.get(OPEN_PARTS) is not None
        and obj.parent is not None
        and recorded_child(obj.parent) == obj
    )


def is_stowed(child: Object) -> bool:
    """Whether Klee has taken the child out of sight, since its result is a box of another."""
    record = record_of(child, OPEN_PARTS)
    return record is not None and bool(record.get("stowed"))
