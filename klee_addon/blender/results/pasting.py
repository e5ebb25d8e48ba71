"""Making Copy and Paste of a box during Edit give just that box.

Blender's clipboard takes all that an object points to: a box's parent, so the result, and so every
other box. It does not record which of them were selected. So during Edit each box stores whether it
is, and after a paste all that came along with the selected boxes is removed.
"""

from pathlib import PureWindowsPath

import bpy
from bpy.types import Context, Object

from ..selection import select_only
from ..stored import is_editable
from . import display, ownership
from .index import edit_path
from .recipe import Recipe, recipes_of

_CLIPBOARD = "copybuffer.blend"

_selected: set[int] = set()  # the uids, as last stored


def store_selection(context: Context, *, always: bool) -> None:
    """Store on each box whether it is selected, if the selection has changed or `always`."""
    if not edit_path():
        return
    uids = {obj.session_uid for obj in context.view_layer.objects.selected}
    if uids == _selected and not always:
        return
    _selected.clear()
    _selected.update(uids)
    for obj in context.scene.objects:
        record = display.display_record(obj)
        if record and bool(record.get("selected")) != (obj.session_uid in uids):
            record["selected"] = obj.session_uid in uids


def remove_surplus(context: Context) -> None:
    """If boxes have just been pasted with their result, keep only the boxes that were selected.

    This changes only what the paste has changed, so it needs no undo step of its own.
    """
    if not any(_is_clipboard(library.filepath) for library in bpy.data.libraries):
        return
    pasted = [each for each in recipes_of(context.scene.objects) if _is_pasted_in_edit(each)]
    surplus = _brought_along(pasted)
    candidates = surplus - {each.owner for each in pasted}
    boxes = [obj for obj in candidates if (display.display_record(obj) or {}).get("selected")]
    if not boxes:
        return
    surplus.difference_update(boxes, *map(_parts, recipes_of(boxes)))
    _rehouse(context, boxes, surplus, pasted)
    doomed = [recipe for recipe in recipes_of(surplus) if recipe.empty in {*surplus, None}]
    named = [each for recipe in doomed for each in recipe.named_collections]
    named += [child for each in named for child in each.children_recursive]
    holders = [recipe.holder for recipe in doomed if recipe.holder]
    objects = surplus - {holder.empty for holder in holders}
    meshes = {obj.data for obj in objects if obj.data and obj.data.users == 1}
    bpy.data.batch_remove({*objects, *meshes, *filter(is_editable, named)})
    for holder in {holder.empty: holder for holder in holders}.values():
        holder.remove()
    select_only(context, boxes)


def _rehouse(
    context: Context, boxes: list[Object], surplus: set[Object], pasted: list[Recipe]
) -> None:
    """Give the boxes a collection and a parent that will not be removed."""
    edited = {each.editing: each for each in edit_path() if not _is_pasted_in_edit(each)}
    holders = {r.empty: edited[r.editing].empty for r in pasted if r.empty and r.editing in edited}
    home = context.view_layer.active_layer_collection.collection
    for obj in boxes:
        if obj.name not in home.objects:
            home.objects.link(obj)
        if obj.parent and holders.get(obj.parent):
            inverse = obj.matrix_parent_inverse.copy()
            obj.parent = holders[obj.parent]
            obj.matrix_parent_inverse = inverse
    ownership.reparent([obj for obj in boxes if obj.parent in surplus], None)
    display.restore(context, [o for o in boxes if o[display.SOURCE]["editing"] not in edited])


def _is_pasted_in_edit(recipe: Recipe) -> bool:
    """Whether it is a copy, from the clipboard, of a result that was being edited."""
    data = recipe.owner.data
    origin = data.library_weak_reference if data else None
    is_copy = bool(recipe.editing) and recipe.own_uid != recipe.owner.session_uid
    return is_copy and origin is not None and _is_clipboard(origin.filepath)


def _is_clipboard(path: str) -> bool:
    return PureWindowsPath(path).name == _CLIPBOARD  # which splits at both kinds of slash


def _brought_along(pasted: list[Recipe]) -> set[Object]:
    """These results, and all that the clipboard has reached from them through parents and boxes."""
    found: set[Object] = set()
    fresh = {each.owner for each in pasted}
    while fresh:
        found |= fresh
        reached = {obj.parent for obj in fresh}.union(*map(_parts, recipes_of(fresh)))
        fresh = {obj for obj in reached if obj and obj not in found and is_editable(obj)}
    return found


def _parts(recipe: Recipe) -> set[Object]:
    """The holder and the sources of a result, and those of the results among them."""
    parts: set[Object] = set()
    waiting = [recipe]
    while waiting:
        each = waiting.pop()
        held = [each.empty, *each.empty.children_recursive] if each.empty else []
        fresh = {*held, *each.stored_sources()} - parts
        parts |= fresh
        waiting += recipes_of(fresh)
    return parts
