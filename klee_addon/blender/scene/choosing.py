"""The objects that an operator works on, and the axes that their boxes follow."""

from itertools import chain

import bpy
from bpy.types import Collection, Context, Object
from mathutils import Matrix

from ...core.base.errors import KleeError
from ...pipeline.options import Options


def chosen_objects(context: Context, collection: str = "") -> list[Object]:
    """The objects of the named collection and its child collections, or else the selection."""
    if not collection:
        return list(context.view_layer.objects.selected)
    named: Collection | None = bpy.data.collections.get(collection)
    if named is None and collection == context.scene.collection.name:
        named = context.scene.collection
    if named is None:
        names = ", ".join(f'"{each.name}"' for each in bpy.data.collections[:10])
        remedy = f"Name one such as {names}." if names else "This file has none."
        raise KleeError(f'There is no collection named "{collection}". {remedy}')
    return objects_within(named)


def objects_within(collection: Collection) -> list[Object]:
    """The objects of a collection and of all its child collections.

    `Collection.all_objects` gives the same, but takes quadratic time after every change.
    """
    every = (each.objects for each in (collection, *collection.children_recursive))
    return list(dict.fromkeys(chain.from_iterable(every)))


def chosen_frame(context: Context, options: Options) -> Matrix | None:
    """The 4×4 rotation whose axes the boxes follow, by the option Axes. None for the world's."""
    if options.axes == "WORLD":
        return None
    active = context.view_layer.objects.active
    if active is None:
        raise KleeError("There is no active object to take the axes from. Click one of the boxes.")
    context.view_layer.update()
    return rotation_of(active.matrix_world)


def rotation_of(matrix: Matrix) -> Matrix:
    """The rotation of a 4×4 matrix, as a 4×4 matrix without translation, scale or mirroring."""
    return matrix.decompose()[1].normalized().to_matrix().to_4x4()
