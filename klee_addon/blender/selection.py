"""Selecting objects, and making sure that they can be seen."""

from collections.abc import Sequence

import bpy
from bpy.types import Context, Object, SpaceView3D


def select_only(context: Context, objects: Sequence[Object]) -> list[Object]:
    """Select those of the objects that can be selected, make one active, and return them."""
    view_layer = context.view_layer
    view_layer.update()  # its list of objects is stale until then
    for obj in list(view_layer.objects.selected):
        obj.select_set(False)
    objects = in_view_layer(context, objects)
    add_to_local_view(context, objects)
    for obj in objects:
        obj.select_set(True)
    selected = list(view_layer.objects.selected)
    if selected and view_layer.objects.active not in selected:
        view_layer.objects.active = selected[0]
    return selected


def add_to_local_view(context: Context, objects: Sequence[Object]) -> None:
    """Let the objects show in the viewport's local view, if it is in one."""
    if isinstance(view := context.space_data, SpaceView3D) and view.local_view:
        context.view_layer.update()
        for obj in in_view_layer(context, objects):
            obj.local_view_set(view, True)


def in_view_layer(context: Context, objects: Sequence[Object]) -> list[Object]:
    """Those of the objects that the view layer has."""
    present = set(context.view_layer.objects) if objects else set()
    return [obj for obj in objects if obj in present]


def leave_edit_mode(context: Context) -> None:
    """Return to Object Mode from any other, keeping the edits."""
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
