"""The empty that a result's boxes are children of, and the collections that hide them.

Apply and Set Origin keep an object's children in place by using their `matrix_world`. Blender does
not update that for disabled objects, so hidden boxes would be misplaced. With this empty between
the result and its boxes only the empty is misplaced, and `attach` resets its one matrix. The empty
also collapses the boxes into one row of the Outliner.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

import bpy
import numpy as np
from bpy.types import Collection, Context, LayerCollection, Object, Text
from mathutils import Matrix

from ...core.base.arrays import Floats
from ..scene.spaces import IDENTITY, as_matrix, locate_plainly, refresh_world_matrices
from ..stored import ArrayEntry, Entry, is_editable, record_of, store
from .extra_collections import is_extra

HOLDER = "klee_holder"
BOXES = "klee_boxes"


class Holder:
    """Access to the empty and its record. It must not be kept across undo."""

    # A text data-block that points to the collections, so that Append brings them with the result.
    # If the empty pointed to them itself, Blender would evaluate every box, disabled or not,
    # whenever an object is added to the scene. It does not follow the pointers of a text.
    append_anchor = Entry[Text | None](None, key="carrier")
    # The empty's last world matrix, and the result's parent, for when the result is deleted.
    to_world = ArrayEntry(IDENTITY, key="placed")
    parent_name = Entry("")
    result_name = Entry("")  # to notice when the result is renamed

    def __init__(self, empty: Object) -> None:
        self.empty = empty

    @classmethod
    def of(cls, obj: Object | None) -> Self | None:
        return cls(obj) if obj is not None and record_of(obj, HOLDER) is not None else None

    @classmethod
    def new(cls, name: str, parent: Collection) -> Self:
        """A holder without boxes, whose first collection lies within `parent`."""
        empty = bpy.data.objects.new(f"{name} Boxes", None)
        empty.hide_viewport = empty.hide_render = True
        store(empty, HOLDER, result_name=name)
        holder = cls(empty)
        holder.collection_in(parent)
        return holder

    @property
    def record(self) -> Any:
        return self.empty[HOLDER]

    @property
    def collections(self) -> list[Collection]:
        """A child of each collection that boxes came from, so that those still contain them."""
        return [each for each in bpy.data.collections if holder_of(each) == self.empty]

    @property
    def boxes(self) -> list[Object]:
        found = dict.fromkeys(obj for each in self.collections for obj in each.objects)
        found.pop(self.empty, None)
        return list(found)

    def collection_in(self, parent: Collection) -> Collection:
        """Its collection within `parent`, which is made if there is none."""
        for child in parent.children:
            if holder_of(child) == self.empty:
                return child
        collection = bpy.data.collections.new(self.empty.name)
        collection.hide_viewport = collection.hide_render = True
        store(collection, BOXES, holder=self.empty)
        collection.objects.link(self.empty)
        parent.children.link(collection)
        self.update_append_anchor()
        return collection

    def update_append_anchor(self) -> None:
        """Point the anchor to the collections. A copied holder gets an anchor of its own."""
        text, collections = self.append_anchor, self.collections
        if text is not None and list(text.get("collections", ())) == collections:
            return
        if text is None or text.users > 1 or not is_editable(text):
            text = self.append_anchor = bpy.data.texts.new(".Klee boxes")
            text.use_fake_user = False
        text["collections"] = collections

    def attach(self, result: Object, to_mesh: Floats) -> None:
        """Make it the result's child, such that its boxes lie on the mesh."""
        empty, inverse = self.empty, as_matrix(to_mesh)
        if empty.parent != result:
            empty.parent = result
        if empty.matrix_parent_inverse != inverse or empty.matrix_basis != Matrix():
            empty.matrix_parent_inverse, empty.matrix_basis = inverse, Matrix()
        self.parent_name = result.parent.name if result.parent else ""
        if self.result_name != result.name:
            self.result_name = result.name
            for block in (empty, *self.collections):
                block.name = f"{result.name} Boxes"

    def detach(self) -> None:
        """Clear its parent, and keep its last world matrix."""
        if self.empty.parent or self.empty.matrix_basis == Matrix():
            self.empty.parent, self.empty.matrix_basis = None, as_matrix(self.to_world)

    def add_children(self, objects: Sequence[Object], from_world: Floats) -> None:
        """Make the objects its children. Their own transforms, and so their keyframes, stay."""
        inverses = np.tile(from_world, (len(objects), 1, 1))
        if any(obj.parent for obj in objects):
            inverses = inverses @ locate_plainly(objects).inherited
        empty = self.empty
        for obj in objects:
            obj.parent = empty
        for row in np.flatnonzero((inverses != IDENTITY).any(axis=(1, 2))).tolist():
            objects[row].matrix_parent_inverse = as_matrix(inverses[row])

    def refresh(self) -> None:
        """Update the boxes' `matrix_world` for scripts. Blender skips disabled objects."""
        for collection in self.collections:
            for each in (collection, *collection.children_recursive):
                refresh_world_matrices(each)

    def show(self, context: Context, fallback: Collection) -> None:
        """Enable the collections in this view layer. Any that the scene lacks go in `fallback`."""
        collections = self.collections
        for missing in set(collections).difference(context.scene.collection.children_recursive):
            fallback.children.link(missing)
        for collection in collections:
            collection.hide_viewport = collection.hide_select = False
        for layer in _layers(context.view_layer.layer_collection):
            if layer.collection in collections and (layer.exclude or layer.hide_viewport):
                layer.exclude = layer.hide_viewport = False

    def hide(self) -> None:
        for collection in self.collections:
            collection.hide_viewport = collection.hide_render = True

    def remove(self) -> None:
        """Delete the empty and its collections, once the boxes are out of them."""
        text = self.append_anchor
        is_own = text is not None and text.users == 1
        bpy.data.batch_remove([self.empty, *self.collections, *([text] if is_own else [])])


def holder_of(collection: Collection) -> Object | None:
    """The empty whose boxes the collection holds, or None for a collection of the user's."""
    record = record_of(collection, BOXES)
    holder: Object | None = None if record is None else record.get("holder")
    return holder


def is_klees(collection: Collection) -> bool:
    """Whether Klee made the collection to hide or show boxes."""
    return holder_of(collection) is not None or is_extra(collection)


def user_collections(top: Collection) -> list[Collection]:
    """`top` and the collections under it, without Klee's own and what is under those."""
    found = [top]
    for collection in found:
        found += [c for c in collection.children if not is_klees(c) and c not in found]
    return found


def parents_of(collection: Collection) -> list[Collection]:
    """The collections that it lies directly within."""
    every: Iterable[Collection] = [*bpy.data.collections, *(s.collection for s in bpy.data.scenes)]
    return [each for each in every if collection in each.children.values()]


def _layers(top: LayerCollection) -> Iterator[LayerCollection]:
    yield top
    for child in top.children:
        yield from _layers(child)
