"""Hiding boxes so that a script can show them again with `hide_set(False)`.

Release 0.1.0 promised that for up to 500 boxes, and it does not work on a disabled object or in a
disabled collection. So the boxes of a result that a script makes are also linked to an enabled
collection, and are hidden there with the eye. Those that stay in a collection of the user's are
hidden with the eye instead of being disabled.

The eye does not reach collection instances or new view layers. `sync` disables the boxes as soon
as one of those would show them, and `hide_set(False)` then no longer works.
"""

from bpy.types import Context, Object, Scene

from ..scene.choosing import objects_within
from ..stored import is_editable
from ..visibility import set_flags
from . import display, extra_collections, ownership
from .extra_collections import Purpose
from .recipe import Recipe

MOST = 500  # boxes; `hide_set` takes quadratic time


def hide(context: Context, recipe: Recipe) -> None:
    """Apply this to a result whose boxes have just been hidden in the usual way, if it asks to."""
    scene = context.scene
    if recipe.editing:
        return
    in_place = _hidden_in_place(recipe) if recipe.eye_layers else []
    held = recipe.holder.boxes if recipe.holder and recipe.eye_layers else []
    held = [obj for obj in held if not display.display_record(obj)]
    if len(held) + len(in_place) > MOST:
        _disable(scene, recipe)
        return
    instanced = _instanced(in_place)
    in_place = [obj for obj in in_place if obj not in instanced]
    set_flags(in_place, hide_viewport=False)
    extra_collections.link(scene, Purpose.SCRIPT, held)
    # Edit has also revealed the boxes that this result shares with one that a script made.
    linked = {obj for each in extra_collections.find(scene, Purpose.SCRIPT) for obj in each.objects}
    boxes = linked.intersection(recipe.sources() if linked else ()).union(in_place)
    for view_layer in scene.view_layers if boxes else ():
        view_layer.update()
        for obj in boxes.intersection(view_layer.objects):
            obj.hide_set(True, view_layer=view_layer)
    if recipe.eye_layers:
        recipe.eye_layers = len(scene.view_layers)


def sync(scene: Scene, recipe: Recipe, *, is_appended: bool) -> None:
    """Disable boxes that the eye no longer hides. This changes no pointer."""
    if not recipe.eye_layers or recipe.editing:
        return
    in_place = [obj for obj in _hidden_in_place(recipe) if not obj.hide_viewport]
    has_new_layer = len(scene.view_layers) > recipe.eye_layers
    if not (has_new_layer or is_appended):
        in_place = list(_instanced(in_place).intersection(in_place))
    set_flags(in_place, hide_viewport=True)
    if has_new_layer:
        for collection in extra_collections.find(scene, Purpose.SCRIPT):
            collection.hide_viewport = True
        recipe.eye_layers = len(scene.view_layers)


def _disable(scene: Scene, recipe: Recipe) -> None:
    extra_collections.unlink(scene, Purpose.SCRIPT, recipe.sources())
    set_flags(_hidden_in_place(recipe), hide_viewport=True)
    recipe.eye_layers = 0


def _hidden_in_place(recipe: Recipe) -> list[Object]:
    named = [obj for each in recipe.named_collections for obj in objects_within(each)]
    records = [(obj, display.display_record(obj)) for obj in named if is_editable(obj)]
    return [obj for obj, record in records if record and record.get("is_disabled")]


def _instanced(boxes: list[Object]) -> set[Object]:
    collections = ownership.instanced(set(boxes)) if boxes else []
    return {obj for collection in collections for obj in objects_within(collection)}
