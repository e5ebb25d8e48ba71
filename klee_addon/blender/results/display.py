"""The display settings of boxes: wire during Edit, and hidden if they cannot leave a collection.

Each box that Klee changes gets a record of its earlier settings, so that they can be restored even
after its result is deleted.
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
# Blender does not save new custom properties of linked or overridden objects. So the scene stores a
# copy of their records, under this key.
_LINKED_DISPLAY = "klee_borrowed"


def display_record(obj: Object) -> Any:
    """The record, if Klee has changed the object's display settings."""
    return record_of(obj, SOURCE) if obj.get(SOURCE) else None


def hide(context: Context, objects: Sequence[Object], elsewhere: set[Object]) -> None:
    """Disable the objects. Those that must still show `elsewhere` are only hidden with the eye."""
    _restore_settings(objects)
    _store(context.scene, objects, editing="", is_disabled=True)
    wanted = [obj for obj in objects if obj in elsewhere]
    _store(context.scene, wanted, editing="", is_disabled=False)
    set_flags([o for o in objects if o not in elsewhere], hide_render=True, hide_viewport=True)
    for obj in in_view_layer(context, wanted):
        obj.hide_set(True)


def draw_as_wire(scene: Scene, objects: Sequence[Object], token: str) -> None:
    """Show the boxes as wire, and mark them with the token of the Edit that they belong to."""
    _store(scene, objects, editing=token, is_disabled=False)
    set_flags(objects, hide_render=True)
    for obj in objects:
        obj.display_type = "WIRE"


def reveal(context: Context, objects: Sequence[Object]) -> None:
    """Enable and unhide the objects in the viewport. Their collections are left as they are."""
    set_flags([obj for obj in objects if obj.hide_viewport], hide_viewport=False)
    context.view_layer.update()
    for obj in [obj for obj in in_view_layer(context, objects) if obj.hide_get()]:
        obj.hide_set(False)


def restore(context: Context, objects: Sequence[Object]) -> None:
    """Give the objects the display settings that they had before Klee changed them."""
    changed = [obj for obj in objects if display_record(obj) is not None]
    _restore_and_clear(changed)
    _store_linked(context.scene, changed)


def reapply_to_linked(scene: Scene) -> None:
    """Hide linked and overridden boxes again, since loading and undo reset their settings."""
    record = record_of(scene, _LINKED_DISPLAY)
    wanted = {} if record is None else json.loads(record["json"])
    foreign = [obj for obj in scene.objects if not is_editable(obj)] if bpy.data.libraries else []
    _restore_and_clear(
        [obj for obj in foreign if is_changed_locally(obj) and obj.name_full not in wanted]
    )
    for obj in foreign:
        if obj.name_full in wanted:
            obj[SOURCE] = wanted[obj.name_full]
    records = [(obj, record) for obj in foreign if (record := display_record(obj)) is not None]
    # Format 1 hid boxes in one view layer only, and a linked file does not show that setting.
    hidden = [obj for obj, record in records if record.get("is_disabled", not record["editing"])]
    set_flags([o for o in hidden if not o.hide_viewport], hide_render=True, hide_viewport=True)


def is_changed_locally(obj: Object) -> bool:
    """Whether it is a linked or overridden object whose display was changed in this file."""
    return bool((display_record(obj) or {}).get("is_borrowed"))


def _store(scene: Scene, objects: Sequence[Object], **state: object) -> None:
    for obj in objects:
        if not obj.get(SOURCE):
            record = {"display_type": obj.display_type, "hide_render": obj.hide_render}
            store(obj, SOURCE, **record, **state, is_borrowed=not is_editable(obj))
        elif (record := display_record(obj)) is not None:
            record.update(state)
    _store_linked(scene, objects)


def _restore_settings(objects: Sequence[Object]) -> None:
    records = [(obj, record) for obj in objects if (record := display_record(obj)) is not None]
    for obj, record in records:
        obj.display_type = record["display_type"]
    set_flags([obj for obj, record in records if not record["hide_render"]], hide_render=False)
    set_flags([obj for obj, _ in records if obj.hide_viewport], hide_viewport=False)


def _restore_and_clear(objects: Sequence[Object]) -> None:
    _restore_settings(objects)
    for obj in objects:
        del obj[SOURCE]


def _store_linked(scene: Scene, changed: Sequence[Object]) -> None:
    if bpy.data.libraries and not all(map(is_editable, changed)):
        records = {o.name_full: o[SOURCE].to_dict() for o in scene.objects if is_changed_locally(o)}
        store(scene, _LINKED_DISPLAY, json=json.dumps(records))
