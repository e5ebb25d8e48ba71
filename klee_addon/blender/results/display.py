"""How boxes look while they are edited, and hiding those that must stay in their collections.

Each one that Klee changes carries a record of how it looked, so it can be restored even when its
result is gone.
"""

import json
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Context, Object, Scene

from ..selection import in_view_layer
from ..stored import is_editable, record_of, store
from ..visibility import set_flags

SOURCE = "klee_source"
# A linked or overridden object does not save a new custom property, so the scene has a copy.
_BORROWED = "klee_borrowed"


def look_of(obj: Object) -> Any:
    """The record, if Klee has changed how the object looks."""
    return record_of(obj, SOURCE) if obj.get(SOURCE) else None


def hide(context: Context, objects: Sequence[Object], elsewhere: set[Object]) -> None:
    """Disable the objects. Those that are wanted `elsewhere` are only hidden in this view layer."""
    _undo_looks(objects)
    _remember(context.scene, objects, editing="", is_disabled=True)
    wanted = [obj for obj in objects if obj in elsewhere]
    _remember(context.scene, wanted, editing="", is_disabled=False)
    set_flags([o for o in objects if o not in elsewhere], hide_render=True, hide_viewport=True)
    for obj in in_view_layer(context, wanted):
        obj.hide_set(True)


def draw_as_wire(scene: Scene, objects: Sequence[Object], token: str) -> None:
    """So that the result can be seen through them."""
    _remember(scene, objects, editing=token, is_disabled=False)
    set_flags(objects, hide_render=True)
    for obj in objects:
        obj.display_type = "WIRE"


def reveal(context: Context, objects: Sequence[Object]) -> None:
    """Undo whatever hides the objects themselves in the viewport."""
    set_flags([obj for obj in objects if obj.hide_viewport], hide_viewport=False)
    context.view_layer.update()
    for obj in [obj for obj in in_view_layer(context, objects) if obj.hide_get()]:
        obj.hide_set(False)


def restore(context: Context, objects: Sequence[Object]) -> None:
    """Make the objects look as they did before Klee changed them."""
    changed = [obj for obj in objects if look_of(obj) is not None]
    _forget(changed)
    _store_borrowed(context.scene, changed)


def renew_borrowed(scene: Scene) -> None:
    """Give linked and overridden boxes the looks that neither saving nor undo keeps for them."""
    record = record_of(scene, _BORROWED)
    wanted = {} if record is None else json.loads(record["json"])
    foreign = [obj for obj in scene.objects if not is_editable(obj)] if bpy.data.libraries else []
    _forget([obj for obj in foreign if is_borrowed(obj) and obj.name_full not in wanted])
    for obj in foreign:
        if obj.name_full in wanted:
            obj[SOURCE] = wanted[obj.name_full]
    looks = [(obj, look) for obj in foreign if (look := look_of(obj)) is not None]
    # Format 1 hid boxes in one view layer only, which linking does not bring along.
    hidden = [obj for obj, look in looks if look.get("is_disabled", not look["editing"])]
    set_flags([o for o in hidden if not o.hide_viewport], hide_render=True, hide_viewport=True)


def is_borrowed(obj: Object) -> bool:
    """Whether this file, and not the one that the object comes from, has changed its look."""
    return bool((look_of(obj) or {}).get("is_borrowed"))


def _remember(scene: Scene, objects: Sequence[Object], **state: object) -> None:
    for obj in objects:
        if not obj.get(SOURCE):
            look = {"display_type": obj.display_type, "hide_render": obj.hide_render}
            store(obj, SOURCE, **look, **state, is_borrowed=not is_editable(obj))
        elif (record := look_of(obj)) is not None:
            record.update(state)
    _store_borrowed(scene, objects)


def _undo_looks(objects: Sequence[Object]) -> None:
    looks = [(obj, look) for obj in objects if (look := look_of(obj)) is not None]
    for obj, look in looks:
        obj.display_type = look["display_type"]
    set_flags([obj for obj, look in looks if not look["hide_render"]], hide_render=False)
    set_flags([obj for obj, _ in looks if obj.hide_viewport], hide_viewport=False)


def _forget(objects: Sequence[Object]) -> None:
    _undo_looks(objects)
    for obj in objects:
        del obj[SOURCE]


def _store_borrowed(scene: Scene, changed: Sequence[Object]) -> None:
    if bpy.data.libraries and not all(map(is_editable, changed)):
        looks = {o.name_full: o[SOURCE].to_dict() for o in scene.objects if is_borrowed(o)}
        store(scene, _BORROWED, json=json.dumps(looks))
