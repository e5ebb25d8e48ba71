"""Hiding, showing and deleting the sources of a result, ten thousand at a time.

Sources stay in their collections and keep their parents. Each one that Klee changes carries a
record of how it looked, so it can be restored even when its result is gone.
"""

from collections.abc import Sequence

import bpy
from bpy.types import Context, Object

from ..stored import FORMAT, record_of
from ..visibility import set_flags

SOURCE = "klee_source"

# Hidden objects slow every later change of the scene by some 60 µs each, and disabled ones do
# not. So up to this many sources are hidden as the H key does it, and more are disabled.
MANY = 500


def put_away(context: Context, objects: Sequence[Object]) -> None:
    """Take the objects out of the viewport and out of renders."""
    own = _remember_looks(context, objects, editing="")
    if len(objects) > MANY:
        set_flags(own, hide_render=True, hide_viewport=True)
        objects = list(set(objects).difference(own))
    else:
        set_flags(own, hide_render=True)
    for obj in _in_view_layer(context, objects):
        obj.hide_set(True)


def show_for_editing(context: Context, objects: Sequence[Object], token: str) -> None:
    """Show the objects as wire, so that the result can be seen through them."""
    own = _remember_looks(context, objects, editing=token)
    set_flags(own, hide_render=True)
    for obj in own:
        obj.display_type = "WIRE"
    _reveal(context, objects)


def restore(context: Context, objects: Sequence[Object]) -> None:
    """Make the objects look as they did before Klee hid them."""
    rendered = []
    for obj in objects:
        if (look := record_of(obj, SOURCE)) is not None:
            obj.display_type = look["display_type"]
            if not look["hide_render"]:
                rendered.append(obj)
            del obj[SOURCE]
    set_flags(rendered, hide_render=False)
    _reveal(context, objects)


def delete(context: Context, objects: Sequence[Object], heir: Object) -> None:
    """Delete the objects. Their children stay where they are, as children of `heir`."""
    doomed = {obj for obj in objects if obj.library is None and obj.override_library is None}
    doomed -= _shown_elsewhere(context, objects)
    put_away(context, [obj for obj in objects if obj not in doomed])
    for child in [obj for obj in bpy.data.objects if obj.parent in doomed and obj not in doomed]:
        inherited = child.matrix_world @ child.matrix_basis.inverted_safe()
        child.parent, child.parent_type = heir, "OBJECT"
        child.matrix_parent_inverse = heir.matrix_basis.inverted() @ inherited
    bpy.data.batch_remove(doomed)


def select_only(context: Context, objects: Sequence[Object]) -> list[Object]:
    """Select those of the objects that can be selected, make one active, and return them."""
    view_layer = context.view_layer
    view_layer.update()  # its list of objects is stale until then
    for obj in list(view_layer.objects.selected):
        obj.select_set(False)
    for obj in _in_view_layer(context, objects):
        obj.select_set(True)
    selected = list(view_layer.objects.selected)
    if selected and view_layer.objects.active not in selected:
        view_layer.objects.active = selected[0]
    return selected


def leave_edit_mode(context: Context) -> None:
    """Return to Object Mode from any other, keeping the edits."""
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def _remember_looks(context: Context, objects: Sequence[Object], editing: str) -> list[Object]:
    """Record how the objects look, and return those whose look is ours to change."""
    elsewhere = _shown_elsewhere(context, objects)
    # An override saves a changed look, but not the record that would restore it.
    own = [o for o in objects if not (o in elsewhere or o.library or o.override_library)]
    for obj in own:
        if obj.get(SOURCE) is None:
            obj[SOURCE] = {
                "format": FORMAT,
                "display_type": obj.display_type,
                "hide_render": obj.hide_render,
                "editing": editing,
            }
        elif (look := record_of(obj, SOURCE)) is not None:
            obj.display_type, look["editing"] = look["display_type"], editing
    return own


def _shown_elsewhere(context: Context, objects: Sequence[Object]) -> set[Object]:
    """The objects that another scene or a collection instance shows, and must go on showing."""
    shown = {obj for scene in bpy.data.scenes if scene != context.scene for obj in scene.objects}
    instancers = {obj for obj in bpy.data.objects if obj.instance_collection}
    for collection in filter(None, {o.instance_collection for o in instancers.difference(objects)}):
        shown.update(collection.all_objects)
    return shown


def _reveal(context: Context, objects: Sequence[Object]) -> None:
    set_flags([obj for obj in objects if obj.hide_viewport], hide_viewport=False)
    context.view_layer.update()
    for obj in [obj for obj in _in_view_layer(context, objects) if obj.hide_get()]:
        obj.hide_set(False)


def _in_view_layer(context: Context, objects: Sequence[Object]) -> list[Object]:
    present = set(context.view_layer.objects) if objects else set()
    return [obj for obj in objects if obj in present]
