"""The empty that a result's boxes are children of, and the collections that hide them.

Apply and Set Origin correct an object's children from their `matrix_world`, which is stale while
they are disabled. The empty takes that damage in the boxes' place, and is easily put right. It
also folds them into one row of the Outliner.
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

HOLDER = "klee_holder"
BOXES = "klee_boxes"


class Holder:
    """A view of the empty. Like any reference into Blender, it must not outlive undo."""

    # Append follows pointers, but Blender evaluates all that an object points to, disabled or not,
    # whenever anything is added to the scene. It does not look inside a text.
    carrier = Entry[Text | None](None)
    # Where the empty last stood, and the result's parent. Deleting the result loses both.
    placed = ArrayEntry(IDENTITY)
    parent_name = Entry("")
    result_name = Entry("")  # which it was last named after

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
        """One within each collection that boxes came from, so that it still lists them."""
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
        self.renew_carrier()
        return collection

    def renew_carrier(self) -> None:
        """Point it to the collections. A copy of a holder gets a carrier of its own."""
        text, collections = self.carrier, self.collections
        if text is not None and list(text.get("collections", ())) == collections:
            return
        if text is None or text.users > 1 or not is_editable(text):
            text = self.carrier = bpy.data.texts.new(".Klee boxes")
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
        """Leave it without a parent, where it last stood."""
        if self.empty.parent or self.empty.matrix_basis == Matrix():
            self.empty.parent, self.empty.matrix_basis = None, as_matrix(self.placed)

    def adopt(self, objects: Sequence[Object], from_world: Floats) -> None:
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
        """Give scripts the true `matrix_world` of the boxes. Blender saves none."""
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
        text = self.carrier
        is_own = text is not None and text.users == 1
        bpy.data.batch_remove([self.empty, *self.collections, *([text] if is_own else [])])


def holder_of(collection: Collection) -> Object | None:
    """The empty whose boxes the collection holds, if it is such a one."""
    record = record_of(collection, BOXES)
    holder: Object | None = None if record is None else record.get("holder")
    return holder


def user_collections(top: Collection) -> list[Collection]:
    """`top` and those within it, but not a result's, nor what lies only in such."""
    found = [top]
    for collection in found:
        found += [c for c in collection.children if holder_of(c) is None and c not in found]
    return found


def parents_of(collection: Collection) -> list[Collection]:
    """The collections that it lies directly within."""
    every: Iterable[Collection] = [*bpy.data.collections, *(s.collection for s in bpy.data.scenes)]
    return [each for each in every if collection in each.children.values()]


def _layers(top: LayerCollection) -> Iterator[LayerCollection]:
    yield top
    for child in top.children:
        yield from _layers(child)
