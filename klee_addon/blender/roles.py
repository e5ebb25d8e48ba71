"""What an object does to the solid, and when: custom properties that users may also set."""

from collections.abc import Iterable, Sequence
from typing import Any

from bpy.types import Object

from ..core.base.errors import KleeError
from ..pipeline.boxset import Operation
from .stored import is_editable, record_of

CUTTER_PROPERTY = "klee_cutter"
CLIP_PROPERTY = "klee_clip"
ORDER_PROPERTY = "klee_order"
AFTER_SHELL_PROPERTY = "klee_after_shell"
COLLIDER_PROPERTY = "klee_collider"  # on colliders and their collection: their solid's name

_MARKS = {Operation.CUT: CUTTER_PROPERTY, Operation.CLIP: CLIP_PROPERTY}
ROLE_PROPERTIES = frozenset({CUTTER_PROPERTY, CLIP_PROPERTY, ORDER_PROPERTY})
_ALL_MARKS = ROLE_PROPERTIES | {AFTER_SHELL_PROPERTY}
_LAST_ORDER = 2**31 - 1  # what an integer property holds


def marks_of(obj: Object) -> object:
    """A value that changes with the object's role, its order, and whether it follows the shell."""
    return None if _ALL_MARKS.isdisjoint(obj.keys()) else list(map(obj.get, _ALL_MARKS))


def role_of(obj: Object) -> Operation:
    """Whether the object adds, cuts or clips."""
    if obj.get(CLIP_PROPERTY):
        return Operation.CLIP
    return Operation.CUT if obj.get(CUTTER_PROPERTY) else Operation.ADD


def role_and_order(obj: Object) -> tuple[Operation, int]:
    """The object's role and order. This is quick for the many objects that set neither."""
    if ROLE_PROPERTIES.isdisjoint(obj.keys()):
        return Operation.ADD, 0
    return role_of(obj), order_of(obj)


def set_role(obj: Object, role: Operation) -> None:
    """Cutters and clips are drawn as wire, and not rendered."""
    for mark in _MARKS.values():
        obj.pop(mark, None)
    if is_tool := role != Operation.ADD:
        obj[_MARKS[role]] = True
    display_type: Any = "WIRE" if is_tool else "TEXTURED"
    if (look := record_of(obj, "klee_source")) is not None:
        look["display_type"], look["hide_render"] = display_type, is_tool
    else:
        obj.display_type, obj.hide_render = display_type, is_tool
    obj.update_tag(refresh={"OBJECT"})


def order_of(obj: Object) -> int:
    """Lower orders apply first."""
    order = obj.get(ORDER_PROPERTY, 0)
    if not (isinstance(order, int | float) and abs(order) <= _LAST_ORDER and order % 1 == 0):
        raise KleeError(
            f'The property "{ORDER_PROPERTY}" of "{obj.name}" is not a whole number. '
            "Make it one, or remove it."
        )
    return int(order)


def set_order(obj: Object, order: int) -> None:
    """An order of 0 needs no property."""
    obj.pop(ORDER_PROPERTY, None)
    if order:
        obj[ORDER_PROPERTY] = max(-_LAST_ORDER, min(order, _LAST_ORDER))
    obj.update_tag(refresh={"OBJECT"})


def acts_after_shell(obj: Object) -> bool:
    """Whether the object acts on the solid as Grow and Shell leave it."""
    return bool(obj.get(AFTER_SHELL_PROPERTY))


def set_after_shell(obj: Object, is_after: bool) -> None:
    """Only True needs the property."""
    obj.pop(AFTER_SHELL_PROPERTY, None)
    if is_after:
        obj[AFTER_SHELL_PROPERTY] = True
    obj.update_tag(refresh={"OBJECT"})


def put_last(objects: Sequence[Object], others: Iterable[Object], *, first: bool = False) -> None:
    """Order the objects after the others, or `first` before them, keeping their own sequence.

    Nothing changes if an order is not a whole number. The next build names that object.
    """
    try:
        orders = {obj: order_of(obj) for obj in objects if is_editable(obj)}
        rest = list(map(order_of, others)) or [0]
    except KleeError:
        return
    own = orders.values() or [0]
    shift = min(rest) - 1 - max(own) if first else max(rest) + 1 - min(own)
    for obj, order in orders.items():
        set_order(obj, order + shift)
