"""Which objects, and which axes, the user means."""

from itertools import chain

import bpy
from bpy.types import Collection, Context, Object
from mathutils import Matrix

from ...core.base.errors import KleeError
from ...pipeline.options import Options


def chosen_objects(context: Context, collection: str = "") -> list[Object]:
    """The objects of the named collection and of those within it, or else the selection."""
    if not collection:
        return list(context.view_layer.objects.selected)
    found: Collection | None = bpy.data.collections.get(collection)
    if found is None and collection == context.scene.collection.name:
        found = context.scene.collection
    if found is None:
        names = ", ".join(f'"{each.name}"' for each in bpy.data.collections[:10])
        remedy = f"Name one such as {names}." if names else "This file has none."
        raise KleeError(f'There is no collection named "{collection}". {remedy}')
    return objects_within(found)


def objects_within(collection: Collection) -> list[Object]:
    """`all_objects`, for which Blender takes quadratic time anew after every change."""
    every = (each.objects for each in (collection, *collection.children_recursive))
    return list(dict.fromkeys(chain.from_iterable(every)))


def chosen_frame(context: Context, options: Options) -> Matrix | None:
    """The rotation whose axes the boxes follow, or None for the world's."""
    if options.axes == "WORLD":
        return None
    active = context.view_layer.objects.active
    if active is None:
        raise KleeError("There is no active object to take the axes from. Click one of the boxes.")
    context.view_layer.update()
    return rotation_of(active.matrix_world)


def rotation_of(matrix: Matrix) -> Matrix:
    """The 4×4 rotation that is left without translation, scale and mirroring."""
    return matrix.decompose()[1].normalized().to_matrix().to_4x4()
