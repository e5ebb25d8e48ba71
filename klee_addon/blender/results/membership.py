"""Which objects may become a result's boxes, and freeing the boxes of deleted results."""

from collections.abc import Sequence

import bpy
from bpy.types import Context, Object

from ...pipeline.boxset import Operation
from ..meshing import mesh_of
from ..roles import put_last, role_of, set_after_shell
from ..scene import read_objects
from ..scene.spaces import as_matrix
from ..selection import leave_edit_mode, select_only
from . import display, extra_collections, open_parts, ownership, placement
from .built import BUILT
from .index import index, leftovers
from .recipe import Recipe, recipes_of

_WITHOUT_SHAPE = ("CAMERA", "LIGHT", "LIGHT_PROBE", "SPEAKER", "EMPTY", "ARMATURE", "LATTICE")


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


def has_lost_its_solids(recipe: Recipe, sources: Sequence[Object]) -> bool:
    """Whether the result has a mesh, but none of these sources adds anything to it."""
    shapes = (obj for obj in sources if obj.type not in _WITHOUT_SHAPE or obj.is_instancer)
    has_solid = any(role_of(obj) == Operation.ADD for obj in shapes)
    return not has_solid and len(mesh_of(recipe.owner).polygons) > 0


def mesh_as_box(context: Context, recipe: Recipe, others: Sequence[Object]) -> Object:
    """Make a copy of the result's mesh a source, so that a rebuild keeps that solid.

    It comes after the other sources and after the shell, since the mesh already shows their work.
    """
    mesh = mesh_of(recipe.owner).copy()
    mesh.pop(BUILT, None)
    box = bpy.data.objects.new(f"{recipe.owner.name} Mesh", mesh)
    ownership.move_to_holder(context, recipe, [box])
    box.parent = recipe.empty
    box.matrix_basis = as_matrix(placement.inverse(placement.to_mesh(recipe)))
    put_last([box], others)
    set_after_shell(box, bool(recipe.options.offset))
    if recipe.editing and recipe.holder:
        recipe.holder.show(context, context.scene.collection)
    return box


def release_leftovers(context: Context, objects: Sequence[Object]) -> None:
    """Take those of the objects that a deleted result has left behind out of its holder."""
    for holder in leftovers(context.scene).holders if index.leftover_count else ():
        held = set(holder.boxes)
        if held.issubset(objects):
            open_parts.remove_orphans(holder.empty)
            ownership.remove_holder(context, holder)
        else:
            ownership.release(context, holder, [obj for obj in objects if obj in held])


def restore_leftovers(context: Context) -> list[Object]:
    """Show and select the boxes that deleted results have left hidden, and return them."""
    holders, boxes = leftovers(context.scene)
    if boxes:
        leave_edit_mode(context)
        for holder in holders:
            open_parts.remove_orphans(holder.empty)
            ownership.remove_holder(context, holder)
        extra_collections.unlink(context.scene, extra_collections.Purpose.EDIT, boxes)
        display.restore(context, boxes)
        display.reveal(context, boxes)
        select_only(context, boxes)
    return boxes
