"""Colliders as objects of the scene."""

from collections.abc import Iterable, Sequence

import bpy
from bpy.types import Collection, Context, Object
from mathutils import Matrix

from ..pipeline.colliders import Collider
from .meshing import fill_mesh, mesh_of, new_mesh
from .roles import COLLIDER_PROPERTY
from .stored import is_editable


def colliders_among(objects: Iterable[Object]) -> list[Object]:
    """Those of the objects that Make Colliders made."""
    return [obj for obj in objects if obj.get(COLLIDER_PROPERTY)]


def matrix_of(collider: Collider) -> Matrix:
    """Its object's matrix in the world."""
    return (
        Matrix.Translation(collider.origin.tolist()) @ Matrix(collider.rotation.tolist()).to_4x4()
    )


def replace_colliders(
    context: Context, colliders: Sequence[Collider], name: str, result: Object | None
) -> None:
    """Put these in place of the result's colliders, or else of those that were made for `name`.

    An object whose name is needed again is kept and reshaped, so references to it stay valid.
    """
    earlier = [
        obj
        for obj in colliders_among(context.scene.objects)
        if obj.parent == result and (result or obj[COLLIDER_PROPERTY] == name) and is_editable(obj)
    ]
    names = {collider.name for collider in colliders}
    kept = {o.name: o for o in earlier if o.name in names and o.data and o.data.users == 1}
    collection = _collection_for(context, earlier, name, result)
    # Engines go by exact names, which Blender would number if the old objects were still there.
    gone = [obj for obj in earlier if obj.name not in kept]
    bpy.data.batch_remove([*gone, *(obj.data for obj in gone if obj.data and obj.data.users == 1)])
    to_parent = result.matrix_world.inverted_safe() if result else Matrix()
    for collider in colliders:
        if obj := kept.get(collider.name):
            fill_mesh(mesh_of(obj), collider)
        else:
            obj = bpy.data.objects.new(collider.name, new_mesh(collider))
            obj[COLLIDER_PROPERTY], obj.display_type, obj.parent = name, "WIRE", result
            collection.objects.link(obj)
        obj.matrix_parent_inverse, obj.matrix_basis = to_parent, matrix_of(collider)


def _collection_for(
    context: Context, earlier: Sequence[Object], name: str, result: Object | None
) -> Collection:
    """The collection that holds only the earlier colliders, or a new one beside the result."""
    members = set(earlier)
    own = (each for each in bpy.data.collections if each.get(COLLIDER_PROPERTY) and each.objects)
    collection = next((each for each in own if members.issuperset(each.objects)), None)
    if collection is None:
        collection = bpy.data.collections.new(f"{name} Colliders")
        collection.hide_render = True
        homes = filter(is_editable, result.users_collection if result else ())
        next(homes, context.scene.collection).children.link(collection)
    if collection.get(COLLIDER_PROPERTY) != name:
        collection[COLLIDER_PROPERTY], collection.name = name, f"{name} Colliders"
    return collection
