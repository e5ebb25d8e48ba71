"""Showing a result's boxes, changing which it has, and hiding them again."""

from collections.abc import Sequence
from uuid import uuid4

import bpy
import numpy as np
from bpy.types import Context, Object, Scene

from ...core.base.errors import KleeError
from ...core.base.snapping import float32_tolerance
from ...pipeline.boxset import Operation
from ..roles import COLLIDER_PROPERTY, order_of, set_order, set_role
from ..scene import read_objects
from ..scene.choosing import objects_within
from ..scene.spaces import IDENTITY, as_matrix, locate
from ..selection import leave_edit_mode, select_only
from ..stored import is_editable
from . import display, ownership, placement
from .index import edited_results
from .recipe import RECIPE, Recipe


def begin(context: Context, recipe: Recipe) -> int:
    """Show and select the boxes, in the result's place. Return how many could not be selected."""
    leave_edit_mode(context)
    placement.sync(recipe)
    if not recipe.editing:
        ownership.make_single_user(context, recipe)
        recipe.editing = uuid4().hex[:8]
    recipe.edit_number = 1 + max((r.edit_number for r in edited_results(context.scene)), default=0)
    boxes = boxes_of(context, recipe)
    ownership.link_to_holder(context, recipe, boxes)
    if recipe.hides_sources and placement.was_moved(recipe):
        ownership.parent_to_holder(context, recipe, boxes, recipe.from_world)
        if locate(boxes, recipe.empty).is_inside.all():
            recipe.from_world = placement.inverse(recipe.to_world)
    _allow_for_rounding(recipe)
    # The result overlaps its boxes, so a click would select it instead of a box.
    recipe.owner.hide_select = True
    _show(context, recipe, boxes)
    reset_new_objects(recipe)
    return len(boxes) - len(select_only(context, boxes))


def finish(context: Context, recipe: Recipe) -> None:
    """Hide the boxes, and select the result."""
    leave_edit_mode(context)
    store_joined(context, recipe)
    if left_out := _left_out(context, recipe):
        _release(context, recipe, left_out)
    boxes = [obj for obj in recipe.sources() if display.display_record(obj) is not None]
    recipe.editing, recipe.owner.hide_select = "", False
    if recipe.hides_sources:
        ownership.hide_boxes(context, recipe, boxes)
    else:
        display.restore(context, boxes)
    if holder := recipe.holder:
        holder.hide()
    select_only(context, [recipe.owner])


def add(
    context: Context,
    recipe: Recipe,
    objects: Sequence[Object],
    *,
    role: Operation | None,
    come_last: bool,
) -> None:
    """Make the objects sources, which take effect where they stand."""
    if role is not None:
        for obj in objects:
            set_role(obj, role)
    placement.sync(recipe)
    if not recipe.editing:
        ownership.make_single_user(context, recipe)
    store_joined(context, recipe)
    if come_last:
        _put_last(objects, recipe.sources())
    # Kept boxes stay where they were when the result is moved. During Edit a new box is placed
    # relative to them. Otherwise it is placed relative to the result.
    if placement.was_moved(recipe) and (recipe.hides_sources or not recipe.editing):
        ownership.move_to_holder(context, recipe, objects)
        ownership.parent_to_holder(context, recipe, objects, placement.inverse(recipe.to_world))
    else:
        ownership.add_sources(context, recipe, objects)
    _allow_for_rounding(recipe)
    if recipe.editing:
        _show(context, recipe, objects)


def remove(context: Context, recipe: Recipe, objects: Sequence[Object]) -> list[Object]:
    """Take sources out of a result that is being edited. They stay in the scene, selected."""
    present, chosen = boxes_of(context, recipe), set(objects)
    leaving = [obj for obj in present if obj in chosen]
    if not 0 < len(leaving) < len(present):
        raise KleeError("Select some of the sources, but not all of them.")
    store_joined(context, recipe)
    named = {obj for each in recipe.named_collections for obj in objects_within(each)}
    if not named.isdisjoint(leaving):
        _list_named_sources(context, recipe)
    _release(context, recipe, leaving)
    reset_new_objects(recipe)
    select_only(context, leaving)
    return leaving


def _release(context: Context, recipe: Recipe, objects: Sequence[Object]) -> None:
    leaving = set(objects)
    recipe.kept = [obj for obj in recipe.existing_kept() if obj not in leaving]
    display.restore(context, objects)
    if holder := recipe.holder:
        # Children that remain sources are parented to the holder, to stay in box space.
        children = [obj for obj in recipe.sources() if obj.parent in leaving and obj not in leaving]
        inside = [c for c in children if locate([c], holder.empty).is_inside[0]]
        holder.add_children(inside, placement.inverse(recipe.to_world))
        ownership.release(context, holder, objects)
    recipe.source_count = len(recipe.sources())


def join_new_objects(scene: Scene, recipe: Recipe) -> None:
    """Mark objects that were added during Edit as sources. `store_joined` makes that last."""
    if recipe.own_uid != recipe.owner.session_uid:
        reset_new_objects(recipe)
    newest = recipe.newest_uid
    new = [obj for obj in scene.objects if obj.session_uid > newest and _can_join(obj)]
    new = [obj for obj in new if (display.display_record(obj) or {}).get("uid") != obj.session_uid]
    if not new:
        return
    placement.sync(recipe)
    holder, sources = recipe.holder, set(recipe.sources())
    _put_last(new, sources.difference(new))
    # A duplicate has its original's parent, so it is in the right space already.
    fresh = [obj for obj in new if obj not in sources and obj.parent is None]
    is_inside = holder is not None and recipe.hides_sources
    to_world = recipe.to_world if is_inside else placement.inverse(recipe.from_world)
    for obj in fresh:
        _align(obj, to_world @ recipe.axes)
    if holder and is_inside:
        holder.add_children(fresh, placement.inverse(recipe.to_world))
    display.draw_as_wire(scene, new, recipe.editing)
    for obj in new:
        obj[display.SOURCE]["uid"] = obj.session_uid  # tells it from its later duplicates


def store_joined(context: Context, recipe: Recipe) -> None:
    """Store the marked objects as sources, and drop deleted ones. This needs an undo step."""
    stored = set(recipe.stored_sources())
    if joined := [obj for obj in recipe.sources() if obj not in stored]:
        ownership.add_sources(context, recipe, joined)
        if recipe.holder:
            recipe.holder.show(context, context.scene.collection)
    elif recipe.kept:
        recipe.kept = recipe.existing_kept()


def reset_new_objects(recipe: Recipe) -> None:
    """Count only objects that are added from now on as new."""
    recipe.newest_uid = max(obj.session_uid for obj in bpy.data.objects)
    recipe.own_uid = recipe.owner.session_uid


def boxes_of(context: Context, recipe: Recipe) -> list[Object]:
    """The sources, less the cameras, lights and skipped objects that a collection may hold."""
    objects = recipe.sources()
    named = [obj for each in recipe.named_collections for obj in objects_within(each)]
    if not named:
        return objects
    space = placement.box_space(recipe, recipe.axes)
    others = set(named).difference(
        read_objects(context, named, recipe.options, space=space).objects
    )
    return [obj for obj in objects if obj not in others or display.display_record(obj) is not None]


def _show(context: Context, recipe: Recipe, boxes: Sequence[Object]) -> None:
    if holder := recipe.holder:
        holder.show(context, context.scene.collection)
    display.draw_as_wire(context.scene, boxes, recipe.editing)
    display.reveal(context, boxes)


def _left_out(context: Context, recipe: Recipe) -> list[Object]:
    """Objects added during Edit that the build skips, such as a plane. They stay visible."""
    joined = [obj for obj in recipe.sources() if (display.display_record(obj) or {}).get("uid")]
    if recipe.options.non_boxes not in ("SKIP", "JOIN") or not joined:
        return []
    space = placement.box_space(recipe, recipe.axes)
    try:
        taking_part = set(read_objects(context, joined, recipe.options, space=space).objects)
    except KleeError:
        return []
    return [obj for obj in joined if obj not in taking_part]


def _can_join(obj: Object) -> bool:
    has_shape = obj.type == "MESH" or obj.is_instancer
    is_made_by_klee = obj.get(RECIPE) or obj.get(COLLIDER_PROPERTY)
    return has_shape and is_editable(obj) and not is_made_by_klee and obj.visible_get()


def _put_last(objects: Sequence[Object], others: Sequence[Object] | set[Object]) -> None:
    """Order the objects after the others, and among themselves as they were."""
    try:
        orders = {obj: order_of(obj) for obj in objects if is_editable(obj)}
        shift = max(map(order_of, others), default=0) + 1 - min(orders.values(), default=0)
    except KleeError:
        return  # the next build names the object
    for obj, order in orders.items():
        set_order(obj, order + shift)


def _align(obj: Object, axes: np.ndarray) -> None:
    """Give an unrotated object the rotation of a rotated result, so that it counts as a box."""
    location, rotation, scale = obj.matrix_basis.decompose()
    turn = as_matrix(axes).normalized()
    is_rotated = (np.abs(np.array(turn)[:3, :3]) > 1e-6).sum() > 3
    if rotation.angle == 0 and is_rotated:
        obj.matrix_basis = turn.LocRotScale(location, turn.decompose()[1], scale)


def _allow_for_rounding(recipe: Recipe) -> None:
    """Raise the snap tolerance: users move boxes in world space, where float32 may be coarser."""
    if not placement.is_close(recipe.to_world, IDENTITY):
        corners = np.array(recipe.owner.bound_box) @ np.array(recipe.owner.matrix_world)[:3, :3].T
        reach = np.vstack([corners + recipe.owner.matrix_world.translation, recipe.to_world[:3, 3]])
        scale = np.linalg.norm(recipe.to_world[:3, :3], axis=0).min()
        recipe.tolerance = max(recipe.tolerance, float32_tolerance(reach) / scale)


def _list_named_sources(context: Context, recipe: Recipe) -> None:
    """Stop following the named collections, and keep the boxes that they have now."""
    boxes = boxes_of(context, recipe)
    recipe.kept_collection = None
    if not (recipe.hides_sources and (holder := recipe.holder)):
        recipe.kept = boxes
        return
    ownership.move_to_holder(context, recipe, boxes)
    for collection in holder.collections:
        for child in list(collection.children):
            collection.children.unlink(child)
    holder.show(context, context.scene.collection)
