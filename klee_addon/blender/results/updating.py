"""Building a result when the user asks for it. `live` has the rebuilds that nobody asked for."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bpy.types import Collection, Context, Object

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.options import Options
from ...pipeline.solid import Solid
from ..scene import Rejected
from ..watching import checkpoint
from . import (
    caches,
    collection_moves,
    live,
    membership,
    new_objects,
    ownership,
    painting,
    placement,
    recent_plans,
    script_hiding,
    tracking,
)
from .building import Plan, SourceFate, create, is_complete, plan_union, plan_update, store_outcome
from .built import is_edited
from .index import holders_in, index
from .recipe import LastMeasurement, Recipe, recipes_of


class Build(NamedTuple):
    """What an operator has to report about a build."""

    solid: Solid
    skipped: Sequence[Rejected]  # the non-boxes that were left out
    lost: int = 0  # how many boxes fewer there are than at the last build
    deleted: Sequence[str] = ()  # the names of the boxes that were deleted
    spared: Sequence[str] = ()  # and of those that were hidden instead, since others need them


def create_steps(
    context: Context,
    objects: list[Object],
    options: Options,
    fate: SourceFate,
    named: Collection | None,
    by_script: bool,
) -> Steps[Build]:
    """Unite the objects into a new result."""
    # One block for all, since each update after a Boolean solver has run rebuilds Blender's graph.
    with live.own_changes(context):
        plan = plan_union(context, objects, options)
        solid = yield from plan.steps()
        names = [obj.name for obj in plan.box_set.objects] if fate == "DELETE" else []
        membership.release_leftovers(context, plan.box_set.objects)
        recipe, spared = create(context, plan, solid, fate, named)
        recipe.eye_layers = int(by_script and fate == "HIDE")
        script_hiding.hide(context, recipe)
        collection_moves.follow(context.scene, holders_in(context.scene))  # to note where it starts
    _after_build(context, recipe)
    return Build(solid, plan.box_set.rejected, 0, sorted(set(names).difference(spared)), spared)


def update_steps(
    context: Context, recipe: Recipe, options: Options, *, may_bound: bool
) -> Steps[Build]:
    """Rebuild a result, after those that it is made of."""
    started, cache = time.perf_counter(), caches.of(recipe)
    context.view_layer.update()
    # If Blender reports no change, the user knows of one that it missed, and all is read again.
    is_quick = cache is not None and (recipe.out_of_date or cache.reader.has_changes(recipe))
    plan = yield from _plan_steps(context, recipe, options, may_bound, is_quick)
    return (yield from _rebuild_steps(context, recipe, plan, started))


def update_if_changed_steps(
    context: Context, recipe: Recipe, *, is_quick: bool = False
) -> Steps[Build | None]:
    """The same, unless it is up to date. It refuses to overwrite edits by hand."""
    started = time.perf_counter()
    try:
        plan = yield from _plan_steps(context, recipe, recipe.options, False, is_quick)
        if plan.is_built(recipe):
            if not (plan.is_quick or is_complete(recipe) or is_edited(recipe.owner)):
                store_outcome(recipe, plan, (yield from plan.steps(caches.of(recipe))))
            recent_plans.remember(recipe, plan, plan.digest)  # its objects may be new ones
            recipe.out_of_date, recipe.problem = False, ""
            live.clear_dirty(recipe.owner.session_uid)
            return None
        if is_edited(recipe.owner):
            raise KleeError("Its mesh was edited by hand. Update overwrites the edits.")
        return (yield from _rebuild_steps(context, recipe, plan, started))
    except KleeError:
        recipe.out_of_date = True
        raise


def refresh_steps(context: Context, recipes: list[Recipe]) -> Steps[None]:
    """Bring results up to date for an operator that reads them, and may have no undo step."""
    digests = [recipe.digest for recipe in recipes]
    yield from live.refresh_steps(context, recipes)
    if digests != [recipe.digest for recipe in recipes]:
        checkpoint("Update Union")


def _plan_steps(
    context: Context, recipe: Recipe, options: Options, may_bound: bool, is_quick: bool
) -> Steps[Plan]:
    with live.own_changes(context):
        placement.sync(recipe)
        painting.write_back(context, recipe)
    cache = caches.of(recipe)
    if cache and not is_quick:
        cache.reader.read_all_next()
    is_indexed = cache is not None and cache.reader.knows_sources(recipe)
    inner = (
        live.inner_results(recipe.owner.session_uid) if is_indexed else recipes_of(recipe.sources())
    )
    yield from live.refresh_steps(
        context, inner, frozenset([recipe.owner.name_full]), is_quick=is_quick
    )
    with live.own_changes(context):
        plan = plan_update(context, recipe, options, may_bound=may_bound, cache=cache)
    return plan if is_quick else replace(plan, is_quick=False)


def _rebuild_steps(context: Context, recipe: Recipe, plan: Plan, started: float) -> Steps[Build]:
    cache = caches.of(recipe)
    solid = yield from plan.steps(cache)
    recipe.too_slow = recipe.too_slow and time.perf_counter() - started > live.BUDGET
    lost = max(recipe.source_count - len(plan.sources), 0)
    live.finish_rebuild(context, recipe, plan, solid)
    if cache and cache.stored is plan.sources and not plan.box_set.open_parts:
        _note_build(context, recipe)  # the same objects as last time, so the index holds too
        return Build(solid, plan.box_set.rejected, lost)
    with live.own_changes(context):
        # Pointers to deleted boxes are dropped only here, where an undo step can restore them.
        new_objects.store(context, recipe)
        if recipe.hides_sources and recipe.named_collections and not recipe.editing:
            ownership.hide_boxes(context, recipe, plan.box_set.objects)
            script_hiding.hide(context, recipe)
    _after_build(context, recipe)
    if cache:
        cache.stored = plan.sources
    return Build(solid, plan.box_set.rejected, lost)


def _after_build(context: Context, recipe: Recipe) -> None:
    index.scan(context.scene)
    tracking.sync_open_parts(context)
    _note_build(context, recipe)


def _note_build(context: Context, recipe: Recipe) -> None:
    index.last_built = recipe.owner.session_uid
    # If the result itself was measured last, the panel goes back to the result's own figures.
    if measurement := LastMeasurement.of(context.scene):
        measurement.measured_with = ""
