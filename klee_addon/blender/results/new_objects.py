"""Objects that are created during Edit join the result by themselves.

A handler notices them, and has no undo step. So it changes only the new objects, which it marks
with the Edit's token. The next operator on the result stores them as sources.
"""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Context, Object, Scene

from ...core.base.arrays import Floats
from ..roles import COLLIDER_PROPERTY, put_last, set_after_shell
from ..scene.open_child import is_open_child
from ..scene.spaces import as_matrix
from ..stored import is_editable
from ..watching import checkpoint, may_checkpoint
from . import display, membership, ownership, placement
from .recipe import RECIPE, Recipe


def join(scene: Scene, path: Sequence[Recipe]) -> None:
    """Mark the new objects as sources of the last result on the Edit's path.

    A duplicate or a separated piece has its original's token already. It stays in that result, and
    keeps its order.
    """
    recipe = path[-1]
    if recipe.own_uid != recipe.owner.session_uid:
        reset(recipe)
    newest, tokens = recipe.newest_uid, {each.editing for each in path}
    new = [obj for obj in scene.objects if obj.session_uid > newest and _can_join(obj)]
    records = {obj: display.display_record(obj) or {} for obj in new}
    new = [obj for obj in new if records[obj].get("uid") != obj.session_uid]
    added = [obj for obj in new if records[obj].get("editing") not in tokens]
    has_mesh_box = bool(added) and _join_added(scene, recipe, added)
    for obj in new:
        if record := display.display_record(obj):
            record["uid"] = obj.session_uid  # tells it from its later duplicates
    if has_mesh_box:
        checkpoint("Keep Mesh as Box")


def store(context: Context, recipe: Recipe) -> None:
    """Store the marked objects as sources, and drop deleted ones. This needs an undo step."""
    stored = set(recipe.stored_sources())
    if joined := [obj for obj in recipe.sources() if obj not in stored]:
        ownership.add_sources(context, recipe, joined)
        if recipe.holder:
            recipe.holder.show(context, context.scene.collection)
    elif recipe.kept:
        recipe.kept = recipe.existing_kept()


def reset(recipe: Recipe) -> None:
    """Count only objects that are added from now on as new."""
    recipe.newest_uid = max(obj.session_uid for obj in bpy.data.objects)
    recipe.own_uid = recipe.owner.session_uid


def _join_added(scene: Scene, recipe: Recipe, added: list[Object]) -> bool:
    """Return whether the result's mesh had to become a box first, which needs an undo step."""
    placement.sync(recipe)
    sources = set(recipe.sources())
    others = list(sources.difference(added))
    if has_mesh_box := membership.has_lost_its_solids(recipe, others):
        if not may_checkpoint():
            return False
        others.append(mesh_box := membership.mesh_as_box(bpy.context, recipe, others))
        display.draw_as_wire(scene, [mesh_box], recipe.editing)
        mesh_box[display.SOURCE]["uid"] = mesh_box.session_uid
    put_last(added, others)
    if recipe.options.offset and not bpy.app.background:  # a script asks for this by the property
        for obj in added:
            set_after_shell(obj, True)
    holder = recipe.holder if recipe.hides_sources else None
    unparented = [obj for obj in added if obj not in sources and obj.parent is None]
    to_world = recipe.to_world if holder else placement.inverse(recipe.from_world)
    for obj in unparented:
        _align(obj, to_world @ recipe.axes)
    if holder:
        holder.add_children(unparented, placement.inverse(recipe.to_world))
    display.draw_as_wire(scene, added, recipe.editing)
    return has_mesh_box


def _can_join(obj: Object) -> bool:
    has_shape = obj.type == "MESH" or obj.is_instancer
    is_made_by_klee = obj.get(RECIPE) or obj.get(COLLIDER_PROPERTY) or is_open_child(obj)
    return has_shape and is_editable(obj) and not is_made_by_klee and obj.visible_get()


def _align(obj: Object, axes: Floats) -> None:
    """Give an unrotated object the rotation of a rotated result, so that it counts as a box."""
    location, rotation, scale = obj.matrix_basis.decompose()
    turn = as_matrix(axes).normalized()
    is_rotated = (np.abs(np.array(turn)[:3, :3]) > 1e-6).sum() > 3
    if rotation.angle == 0 and is_rotated:
        obj.matrix_basis = turn.LocRotScale(location, turn.decompose()[1], scale)
