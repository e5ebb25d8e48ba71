"""Collections at the top of the scene that boxes are linked to besides their own.

An object is visible if any one of its collections is. So these make boxes visible, or let a script
do so, without changing the user's collections.
"""

from collections.abc import Iterator, Sequence
from enum import Enum

import bpy
from bpy.types import Collection, Context, LayerCollection, Object, Scene

from ..stored import is_editable, record_of, store

EXTRA = "klee_extra"


class Purpose(Enum):
    """The values are the collections' names."""

    EDIT = "Klee Edit"  # boxes whose own collections are hidden, while they are edited
    SCRIPT = "Klee Hidden Boxes"  # see `script_hiding`


def is_extra(collection: Collection) -> bool:
    return record_of(collection, EXTRA) is not None


def find(scene: Scene, purpose: Purpose) -> list[Collection]:
    """The scene's collections for this purpose: one, unless the user has copied it."""
    extra = [c for c in scene.collection.children_recursive if is_extra(c) and is_editable(c)]
    return [each for each in extra if each[EXTRA]["purpose"] == purpose.name]


def link(scene: Scene, purpose: Purpose, objects: Sequence[Object]) -> None:
    """Link the objects to the collection, which is made if there is none."""
    if not objects:
        return
    collection = next(iter(find(scene, purpose)), None)
    if collection is None:
        collection = bpy.data.collections.new(purpose.value)
        collection.hide_render = True
        store(collection, EXTRA, purpose=purpose.name)
        scene.collection.children.link(collection)
    present = set(collection.objects)
    for obj in objects:
        if obj not in present:
            collection.objects.link(obj)


def unlink(scene: Scene, purpose: Purpose, objects: Sequence[Object]) -> None:
    """Unlink the objects, and remove the collection if that empties it. No object is lost."""
    leaving = set(objects)
    for collection in find(scene, purpose):
        members = [obj for obj in collection.objects if obj in leaving]
        others = [c for c in scene.collection.children_recursive if c != collection]
        linked = {obj for each in (scene.collection, *others) for obj in each.objects}
        for obj in members:
            if obj not in linked:
                scene.collection.objects.link(obj)
            collection.objects.unlink(obj)
        if not (collection.objects or collection.children):
            bpy.data.collections.remove(collection)


def show_for_edit(context: Context, boxes: Sequence[Object]) -> None:
    """Make those boxes visible and selectable whose collections are not."""
    layers = _usable_layers(context.view_layer.layer_collection)
    usable = {obj for layer in layers for obj in layer.collection.objects}
    link(context.scene, Purpose.EDIT, [obj for obj in boxes if obj not in usable])


def _usable_layers(layer: LayerCollection) -> Iterator[LayerCollection]:
    own = layer.collection
    if not (layer.exclude or layer.hide_viewport or own.hide_viewport or own.hide_select):
        yield layer
        for child in layer.children:
            yield from _usable_layers(child)
