"""Linking and parenting boxes to a result's holder, and copying, releasing and deleting them."""

from collections.abc import Iterable, Sequence

import bpy
import numpy as np
from bpy.types import ID, Collection, Context, Mesh, Object, Scene

from ...core.base.arrays import Floats
from ..scene.choosing import objects_within
from ..scene.spaces import IDENTITY, as_matrix, lineage, locate_plainly, world_matrix
from ..stored import is_editable
from . import display, extra_collections, placement, recent_plans
from .extra_collections import Purpose
from .holder import Holder, is_klees, parents_of, user_collections
from .recipe import Recipe, is_linked, objects_in_scenes, recipes_of


def place_beside(
    context: Context, result: Object, boxes: Sequence[Object], named: Collection | None
) -> None:
    """Put a new result in its boxes' collection, and under their common parent."""
    layer, wanted = context.view_layer.layer_collection, set(boxes)
    # The result is not put in the collection that it follows, unless that is instanced: with the
    # boxes hidden, the instances would be empty.
    excluded = None if named and named in instanced(wanted) else named
    while holding := [
        child
        for child in layer.children
        if child.is_visible
        and (each := child.collection) != excluded
        and is_editable(each)
        and not (each.hide_select or is_klees(each))
        and wanted.issubset(objects_within(each))
    ]:
        layer = holding[0]
    layer.collection.objects.link(result)
    lines = [lineage(parent) for parent in _outer_parents(boxes)]
    common = [obj for obj in lines[0] if all(obj in line for line in lines)]
    # Under another result's holder it would be hidden.
    if common and not any(map(Holder.of, common)):
        result.parent = common[0]
        result.matrix_parent_inverse = as_matrix(placement.inverse(world_matrix(common[0])))


def add_sources(
    context: Context, recipe: Recipe, boxes: Sequence[Object], named: Collection | None = None
) -> None:
    """Make the objects sources, and hide them if the result hides its sources."""
    if not recipe.hides_sources:
        if named:
            recipe.kept_collection = named
        else:
            recipe.kept = [*recipe.existing_kept(), *boxes]
    elif named:
        # As a child of the holder's collection, it is copied and appended along with the result.
        is_within = recipe.owner in objects_within(named)
        parent = context.scene.collection if is_within else _collection_of(context, recipe)
        ensure_holder(recipe, parent).collection_in(parent).children.link(named)
        hide_boxes(context, recipe, boxes)
    else:
        move_to_holder(context, recipe, boxes)
        context.view_layer.update()  # parenting is quicker once Blender has dropped them
        if not placement.was_moved(recipe):
            # A box that has a parent of its own keeps it.
            above = (None, recipe.owner.parent)
            parent_to_holder(
                context, recipe, [o for o in boxes if o.parent in above], recipe.from_world
            )


def move_to_holder(context: Context, recipe: Recipe, boxes: Sequence[Object]) -> None:
    """Move the objects into the holder's collections. Hide any that cannot be unlinked."""
    home, wanted = _collection_of(context, recipe), set(boxes)
    holder, held, staying = ensure_holder(recipe, home), set(), set()
    tops = _showing_elsewhere(context, recipe.owner, wanted)
    fixed = {each for top in tops for each in user_collections(top)}
    for origin in user_collections(context.scene.collection):
        members = [obj for obj in origin.objects if obj in wanted]
        if origin in fixed or not is_editable(origin):
            staying.update(members)
        elif members:
            _link(members, holder.collection_in(origin))
            unlink = origin.objects.unlink
            for obj in members:
                unlink(obj)
            held.update(members)
    if rest := [obj for obj in boxes if obj not in held]:
        _link(rest, holder.collection_in(home))
    if staying and not recipe.editing:
        hide_boxes(context, recipe, list(staying))


def link_to_holder(context: Context, recipe: Recipe, boxes: Sequence[Object]) -> None:
    """Link boxes that are only in other results' collections to this one's too, to show them."""
    own = recipe.holder.collections if recipe.holder else []
    within = [c for top in [context.scene.collection, *own] for c in user_collections(top)]
    reachable = {obj for collection in within for obj in collection.objects}
    if missing := [obj for obj in boxes if obj not in reachable]:
        home = _collection_of(context, recipe)
        _link(missing, ensure_holder(recipe, home).collection_in(home))


def parent_to_holder(
    context: Context, recipe: Recipe, boxes: Sequence[Object], from_world: Floats
) -> None:
    """Parent boxes to the holder, except those that other results, scenes or instances use."""
    holder = ensure_holder(recipe, _collection_of(context, recipe))
    outer = {each for each in _outer_parents(boxes) if holder.empty not in lineage(each)}
    boxes = [o for o in boxes if o.parent in outer and o.parent_type == "OBJECT" and is_editable(o)]
    fixed = _needed_by_others(context, recipe.owner, set(boxes), holder.empty)
    fixed.update(lineage(recipe.owner))
    holder.add_children([obj for obj in boxes if obj not in fixed], from_world)


def hide_boxes(context: Context, recipe: Recipe, boxes: Sequence[Object]) -> None:
    """Hide those of a result's boxes that lie in the user's collections, and restore the others."""
    shown = {obj for each in user_collections(context.scene.collection) for obj in each.objects}
    shown.difference_update(recipe.kept)
    display.restore(context, [obj for obj in boxes if obj not in shown])
    _hide_in_place(context, recipe.owner, [obj for obj in boxes if obj in shown])


def ensure_holder(recipe: Recipe, parent: Collection) -> Holder:
    """The result's holder. If it has none, it gets one within that collection."""
    if (holder := recipe.holder) is None:
        holder = Holder.new(recipe.owner.name, parent)
        recipe.empty = holder.empty
        attach_holder(holder, recipe)
    return holder


def attach_holder(holder: Holder, recipe: Recipe) -> None:
    """Parent the holder to this result. Copies of a result may share one holder."""
    holder.attach(recipe.owner, placement.to_mesh(recipe))
    holder.to_world = recipe.to_world
    holder.refresh()


def linked_duplicates(recipe: Recipe) -> list[Recipe]:
    """The result, and those of its linked duplicates that have the same sources."""

    def sources(each: Recipe) -> tuple[object, ...]:
        return each.empty, each.kept_collection, set(each.kept)

    users = recipes_of(placement.users_of_mesh(recipe.owner))
    return [u for u in users if not is_linked(u.owner) and sources(u) == sources(recipe)]


def make_single_user(context: Context, recipe: Recipe) -> None:
    """Give a result boxes of its own before they are changed, if copies of it share them."""
    if (holder := recipe.holder) is None:
        return
    duplicates = linked_duplicates(recipe)
    family = {duplicate.owner for duplicate in duplicates}
    others = [r for r in recipes_of(objects_in_scenes() - family) if r.empty == holder.empty]
    if not is_editable(holder.empty) or (others and holder.empty.parent not in family):
        _copy_boxes(context, holder, duplicates)
    elif others:
        _copy_boxes(context, holder, sorted(others, key=lambda each: each.owner.name))
    attach_holder(ensure_holder(recipe, context.scene.collection), recipe)


def release(context: Context, holder: Holder, boxes: Sequence[Object]) -> None:
    """Put boxes back in the collections and under the parent that they came from."""
    for purpose in Purpose:
        extra_collections.unlink(context.scene, purpose, boxes)
    wanted, own = set(boxes), holder.collections
    others = [each for each in bpy.data.collections if each not in own and each.users]
    scenes = [each for each in others if each in context.scene.collection.children_recursive]
    linked_elsewhere = {obj for each in [context.scene.collection, *scenes] for obj in each.objects}
    for collection in own:
        members = [obj for obj in collection.objects if obj in wanted]
        for parent in parents_of(collection) or [context.scene.collection]:
            _link([obj for obj in members if obj not in linked_elsewhere], parent)
        for obj in members:
            collection.objects.unlink(obj)
    above = context.scene.objects.get(holder.parent_name)
    while outer := Holder.of(above):  # a box that leaves a nested result leaves the outer one too
        above = outer.empty.parent and outer.empty.parent.parent
    children = [obj for obj in boxes if obj.parent == holder.empty]
    reparent(children, None if above in wanted else above)


def remove_holder(context: Context, holder: Holder) -> None:
    """Release all boxes from the holder of a deleted result, and delete the holder."""
    release(context, holder, list({*holder.boxes, *holder.empty.children}))
    for collection in holder.collections:
        for child in collection.children:
            if parents_of(child) == [collection]:
                context.scene.collection.children.link(child)
    holder.remove()


def delete(context: Context, result: Object, boxes: Sequence[Object]) -> list[Object]:
    """Delete the objects, but hide and return those still in use. Children stay in place."""
    to_delete = set(filter(is_editable, boxes))
    to_delete -= _needed_by_others(context, result, to_delete, None)
    children = [obj for obj in bpy.data.objects if obj.parent in to_delete and not Holder.of(obj)]
    while True:
        reparent(
            [obj for obj in children if obj not in to_delete and obj.parent in to_delete], result
        )
        users = bpy.data.user_map(subset=list(to_delete)) if to_delete else {}
        needed = {obj for obj in to_delete if any(map(_needs, users[obj] - to_delete))}
        if not needed:
            break
        to_delete -= needed
    spared = [obj for obj in boxes if obj not in to_delete]
    _hide_in_place(context, result, spared)
    bpy.data.batch_remove(to_delete)
    return spared


def _needs(user: ID) -> bool:
    """Whether a data-block that points to an object would be harmed by its loss."""
    is_holder = isinstance(user, Object) and Holder.of(user)
    return not (is_holder or isinstance(user, Collection | Scene))


def _copy_boxes(context: Context, holder: Holder, recipes: Sequence[Recipe]) -> None:
    """Give these results one holder of their own, with copies of the boxes."""
    first = recipes[0]
    named = [obj for each in first.named_collections for obj in objects_within(each)]
    kept = set(first.kept)
    boxes = [obj for obj in holder.boxes if obj not in kept]
    boxes += [obj for obj in named if first.hides_sources and display.display_record(obj)]
    new = Holder.new(first.owner.name, _collection_of(context, first))
    copies = {obj: obj.copy() for obj in dict.fromkeys(boxes)}
    meshes = {data: data.copy() for data in {obj.data for obj in boxes} if isinstance(data, Mesh)}
    parents = copies | {holder.empty: new.empty}
    for obj, copy in copies.items():
        if obj.data in meshes:
            copy.data = meshes[obj.data]
        if obj.parent in parents:
            copy.parent = parents[obj.parent]
            copy.matrix_parent_inverse = obj.matrix_parent_inverse
    _link(copies.values(), new.collections[0])
    display.restore(context, list(copies.values()))
    for recipe in recipes:
        recipe.empty = new.empty
        recent_plans.drop(recipe)
        recipe.axes_object = recipe.axes_object and copies.get(recipe.axes_object)
    placement.sync(first)
    attach_holder(new, first)


def reparent(objects: Sequence[Object], parent: Object | None) -> None:
    """Change the parent, and leave the objects where they are."""
    to_parent = IDENTITY if parent is None else placement.inverse(world_matrix(parent))
    for obj, inherited in zip(objects, locate_plainly(objects).inherited, strict=True):
        obj.parent, obj.parent_type = parent, "OBJECT"
        if parent is not None:
            obj.matrix_parent_inverse = as_matrix(to_parent @ inherited)
        elif not placement.is_close(inherited, IDENTITY):
            obj.matrix_basis = as_matrix(inherited @ np.array(obj.matrix_basis))


def _hide_in_place(context: Context, result: Object, boxes: Sequence[Object]) -> None:
    if boxes:
        tops = _showing_elsewhere(context, result, set(boxes))
        display.hide(context, boxes, {obj for top in tops for obj in objects_within(top)})


def _needed_by_others(
    context: Context, result: Object, boxes: set[Object], empty: Object | None
) -> set[Object]:
    """The objects that other results are made of, or that other scenes or instances show."""
    needed = {
        obj for top in _showing_elsewhere(context, result, boxes) for obj in objects_within(top)
    }
    present = objects_in_scenes()
    for other in recipes_of(present - {result}):
        if empty is None or other.empty != empty:
            needed.update(other.sources(present))
    return needed


def _showing_elsewhere(context: Context, result: Object, boxes: set[Object]) -> list[Collection]:
    """The other scenes and the instanced collections that do not show the result."""
    scenes = [scene.collection for scene in bpy.data.scenes if scene != context.scene]
    return [top for top in scenes + instanced(boxes) if result not in objects_within(top)]


def instanced(boxes: set[Object]) -> list[Collection]:
    """The collections that objects other than these show instances of."""
    shown = {
        obj.instance_collection
        for obj in bpy.data.objects
        if obj.instance_collection and obj not in boxes
    }
    return list(filter(None, shown))


def _collection_of(context: Context, recipe: Recipe) -> Collection:
    """The collection that the result lies in, or the scene's if that one is linked."""
    present = user_collections(context.scene.collection)
    usable = [c for c in recipe.owner.users_collection if is_editable(c) and not is_klees(c)]
    return max(usable, key=present.__contains__, default=context.scene.collection)


def _link(objects: Iterable[Object], collection: Collection) -> None:
    present, link = set(collection.objects), collection.objects.link
    for obj in objects:
        if obj not in present:
            link(obj)


def _outer_parents(objects: Sequence[Object]) -> set[Object | None]:
    """The parents of those that descend from none of the others."""
    members, parents = set(objects), {obj.parent for obj in objects}
    return {parent for parent in parents if members.isdisjoint(lineage(parent))}
