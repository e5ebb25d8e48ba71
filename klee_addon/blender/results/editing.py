"""Showing a result's boxes, changing which it has, and hiding them again."""

from collections.abc import Sequence
from uuid import uuid4

import numpy as np
from bpy.types import Context, Object

from ...core.base.errors import KleeError
from ...core.base.snapping import float32_tolerance
from ...pipeline.boxset import Operation
from ..roles import AFTER_SHELL_PROPERTY, put_last, set_after_shell, set_role
from ..scene import read_objects
from ..scene.choosing import objects_within
from ..scene.imperfect import BACKDROP_PROPERTY
from ..scene.spaces import IDENTITY, locate
from ..selection import leave_edit_mode, select_only
from ..stored import is_editable
from . import (
    caches,
    display,
    extra_collections,
    membership,
    new_objects,
    order_faults,
    ownership,
    placement,
    script_hiding,
)
from .building import plan_update
from .extra_collections import Purpose
from .recipe import Recipe


def begin(context: Context, recipe: Recipe) -> list[Object]:
    """Show the boxes in the result's place, and return them. `edit_path` keeps it to one Edit."""
    leave_edit_mode(context)
    placement.sync(recipe)
    if not recipe.editing:
        ownership.make_single_user(context, recipe)
        recipe.editing = uuid4().hex[:8]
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
    new_objects.reset(recipe)
    return boxes


def finish(context: Context, recipe: Recipe) -> None:
    """Hide the boxes, and select the result."""
    leave_edit_mode(context)
    new_objects.store(context, recipe)
    if left_out := _left_out(context, recipe):
        _release(context, recipe, left_out)
    boxes = [obj for obj in recipe.sources() if display.display_record(obj) is not None]
    recipe.editing, recipe.merged, recipe.owner.hide_select = "", "", False
    caches.drop_if_idle(recipe)
    extra_collections.unlink(context.scene, Purpose.EDIT, boxes)
    if recipe.hides_sources:
        ownership.hide_boxes(context, recipe, boxes)
    else:
        display.restore(context, boxes)
    if holder := recipe.holder:
        holder.hide()
    script_hiding.hide(context, recipe)
    select_only(context, [recipe.owner])


def add(
    context: Context,
    recipe: Recipe,
    objects: Sequence[Object],
    *,
    role: Operation | None,
    come_last: bool,
    after_shell: bool,
) -> None:
    """Make the objects sources, which take effect where they stand."""
    placement.sync(recipe)
    if not recipe.editing:
        ownership.make_single_user(context, recipe)
    new_objects.store(context, recipe)
    others, shown = recipe.sources(), list(objects)
    if objects and membership.has_lost_its_solids(recipe, others):
        shown.append(mesh_box := membership.mesh_as_box(context, recipe, others))
        others.append(mesh_box)
    for obj in objects:
        if role is not None:
            set_role(obj, role)
        if after_shell and recipe.options.offset:
            set_after_shell(obj, True)
    if come_last:
        put_last(objects, others)
    # Kept boxes stay where they were when the result is moved. During Edit a new box is placed
    # relative to them. Otherwise it is placed relative to the result.
    if placement.was_moved(recipe) and (recipe.hides_sources or not recipe.editing):
        ownership.move_to_holder(context, recipe, objects)
        ownership.parent_to_holder(context, recipe, objects, placement.inverse(recipe.to_world))
    else:
        ownership.add_sources(context, recipe, objects)
    _allow_for_rounding(recipe)
    if recipe.editing:
        _show(context, recipe, shown)
        new_objects.reset(recipe)
    script_hiding.hide(context, recipe)


def remove(context: Context, recipe: Recipe, objects: Sequence[Object]) -> list[Object]:
    """Take sources out of a result that is being edited. They stay in the scene, selected."""
    present, chosen = boxes_of(context, recipe), set(objects)
    leaving = [obj for obj in present if obj in chosen]
    if not 0 < len(leaving) < len(present):
        raise KleeError("Select some of the result's boxes, but not all of them.")
    new_objects.store(context, recipe)
    named = {obj for each in recipe.named_collections for obj in objects_within(each)}
    if not named.isdisjoint(leaving):
        _list_named_sources(context, recipe)
    _release(context, recipe, leaving)
    new_objects.reset(recipe)
    select_only(context, leaving)
    return leaving


def fix_order(context: Context, recipe: Recipe) -> None:
    """Separate boxes that were joined to ill effect, or else move filled cutters later."""
    leave_edit_mode(context)
    if pieces := order_faults.separate(recipe):
        known = set(recipe.sources())
        ownership.add_sources(context, recipe, [obj for obj in pieces if obj not in known])
        new_objects.reset(recipe)
        return
    ownership.make_single_user(context, recipe)
    order_faults.cut_later_solids(
        plan_update(context, recipe, recipe.options).box_set, recipe.options
    )


def leave_out_backdrop(context: Context, recipe: Recipe) -> None:
    """Mark the source whose solid buries the others, and release it if that is all it has."""
    if plan_update(context, recipe, recipe.options).box_set.burying is None:
        raise KleeError(f'No box of "{recipe.owner.name}" buries most of the others.')
    ownership.make_single_user(context, recipe)
    new_objects.store(context, recipe)
    obj = plan_update(context, recipe, recipe.options).box_set.burying
    assert obj is not None
    if is_editable(obj):
        obj[BACKDROP_PROPERTY] = True
    if not (is_editable(obj) and read_objects(context, [obj], recipe.options).objects):
        _release(context, recipe, [obj])
        display.reveal(context, [obj])


def _release(context: Context, recipe: Recipe, objects: Sequence[Object]) -> None:
    leaving = set(objects)
    recipe.kept = [obj for obj in recipe.existing_kept() if obj not in leaving]
    display.restore(context, objects)
    extra_collections.unlink(context.scene, Purpose.EDIT, objects)
    for obj in objects:
        obj.pop(AFTER_SHELL_PROPERTY, None)
    if holder := recipe.holder:
        # Children that remain sources are parented to the holder, to stay in box space.
        children = [obj for obj in recipe.sources() if obj.parent in leaving and obj not in leaving]
        inside = [c for c in children if locate([c], holder.empty).is_inside[0]]
        holder.add_children(inside, placement.inverse(recipe.to_world))
        ownership.release(context, holder, objects)
    recipe.source_count = len(recipe.sources())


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
    extra_collections.show_for_edit(context, boxes)
    display.reveal(context, boxes)


def _left_out(context: Context, recipe: Recipe) -> list[Object]:
    """Objects added during Edit that the build skips, such as a plane. They stay visible."""
    joined = [obj for obj in recipe.sources() if (display.display_record(obj) or {}).get("uid")]
    if recipe.options.non_boxes not in ("SKIP", "JOIN") or not joined:
        return []
    space = placement.box_space(recipe, recipe.axes)
    try:
        taking_part = set(read_objects(context, joined, recipe.options, space=space).objects)
        if not taking_part.issuperset(joined):  # an open mesh may be closed by the other boxes
            taking_part = set(plan_update(context, recipe, recipe.options).box_set.objects)
    except KleeError:
        return []
    return [obj for obj in joined if obj not in taking_part]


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
