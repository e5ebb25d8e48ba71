"""From events to operators: what one means in the user's keymap, and calling the operator."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Context, Event, KeyMapItem, Operator

from ...core.base.errors import KleeError

_NAVIGATION = (
    *("view3d.rotate", "view3d.move", "view3d.zoom", "view3d.dolly", "view3d.ndof_"),
    *("view3d.view_axis", "view3d.view_orbit", "view3d.view_pan", "view3d.view_persportho"),
)


def bound_item(context: Context, keymap: str, event: Event) -> KeyMapItem | None:
    """The first of Blender's own items in that keymap that the event starts."""
    config: Any = context.window_manager.keyconfigs.user
    keymaps = config.keymaps
    items = keymaps[keymap].keymap_items if keymap in keymaps else ()
    return next((i for i in items if _matches(i, event) and not i.idname.startswith("klee.")), None)


def turns_view(context: Context, event: Event) -> bool:
    """Whether the event orbits, pans or zooms the view."""
    if event.type.startswith(("WHEEL", "TRACKPAD", "NDOF", "MOUSEROTATE", "TIMER")):
        return True
    item = bound_item(context, "3D View", event)
    return item is not None and item.idname.startswith(_NAVIGATION) and "border" not in item.idname


def call(name: str, **settings: Any) -> None:
    """Run one of Klee's operators with its own undo step and redo panel."""
    operators: Any = bpy.ops
    try:
        getattr(operators.klee, name)("EXEC_DEFAULT", True, **settings)
    except RuntimeError as error:
        if "Traceback" in str(error):
            raise
        raise KleeError(str(error).removeprefix("Error: ").strip()) from None


@contextmanager
def reporting(operator: Operator) -> Iterator[None]:
    """Make a KleeError a warning in the status bar, and go on after the block."""
    try:
        yield
    except KleeError as error:
        operator.report({"WARNING"}, str(error))


def _matches(item: KeyMapItem, event: Event) -> bool:
    if not (item.type == event.type and item.value in ("ANY", event.value) and item.active):
        return False
    keys = ("shift", "ctrl", "alt", "oskey")
    return all(getattr(item, key) in (-1, getattr(event, key)) for key in keys)
