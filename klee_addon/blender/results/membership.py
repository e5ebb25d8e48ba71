"""Which objects may become a result's boxes, and freeing the boxes of deleted results."""

from collections.abc import Sequence

from bpy.types import Context, Object

from ..scene import read_objects
from ..selection import leave_edit_mode, select_only
from . import display, ownership
from .index import leftovers
from .recipe import Recipe, recipes_of


def addable(context: Context, recipe: Recipe, objects: Sequence[Object]) -> list[Object]:
    """Those that have geometry, are not sources yet, and are not built on the result."""
    known = set(recipe.sources())
    fresh = [obj for obj in objects if obj not in known and not is_made_of(obj, recipe.owner)]
    box_set = read_objects(context, fresh)
    return box_set.objects + [each.object for each in box_set.rejected]


def is_made_of(obj: Object, result: Object) -> bool:
    """Whether `obj` is the result or is built on it, so that adding it would make a cycle."""
    waiting, seen = [obj], {obj}
    while waiting:
        for recipe in recipes_of([waiting.pop()]):
            fresh = set(recipe.sources()) - seen
            seen |= fresh
            waiting += fresh
    return result in seen


def restore_leftovers(context: Context) -> list[Object]:
    """Show and select the boxes that deleted results have left hidden, and return them."""
    holders, boxes = leftovers(context.scene)
    if boxes:
        leave_edit_mode(context)
        for holder in holders:
            ownership.remove_holder(context, holder)
        display.restore(context, boxes)
        display.reveal(context, boxes)
        select_only(context, boxes)
    return boxes
