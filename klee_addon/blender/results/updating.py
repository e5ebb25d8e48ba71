"""Building a result when the user asks for it. `live` has the rebuilds that nobody asked for."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import Collection, Context, Object

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.options import Options
from ...pipeline.solid import Solid
from ..scene import Rejected
from ..watching import checkpoint
from . import (
    collection_moves,
    live,
    membership,
    new_objects,
    ownership,
    painting,
    placement,
    script_hiding,
    tracking,
)
from .building import Plan, SourceFate, create, plan_union, plan_update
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
    started = time.perf_counter()
    plan = yield from _plan_steps(context, recipe, options, may_bound)
    return (yield from _rebuild_steps(context, recipe, plan, started))


def update_if_changed_steps(context: Context, recipe: Recipe) -> Steps[Build | None]:
    """The same, unless it is up to date. It refuses to overwrite edits by hand."""
    started = time.perf_counter()
    try:
        plan = yield from _plan_steps(context, recipe, recipe.options, may_bound=False)
        if plan.is_built(recipe):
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


def _plan_steps(context: Context, recipe: Recipe, options: Options, may_bound: bool) -> Steps[Plan]:
    with live.own_changes(context):
        placement.sync(recipe)
        painting.write_back(context, recipe)
    inner = recipes_of(recipe.sources())
    yield from live.refresh_steps(context, inner, frozenset([recipe.owner.name_full]))
    with live.own_changes(context):
        return plan_update(context, recipe, options, may_bound=may_bound)


def _rebuild_steps(context: Context, recipe: Recipe, plan: Plan, started: float) -> Steps[Build]:
    solid = yield from plan.steps()
    recipe.too_slow = recipe.too_slow and time.perf_counter() - started > live.BUDGET
    lost = max(recipe.source_count - len(plan.sources), 0)
    live.finish_rebuild(context, recipe, plan, solid)
    with live.own_changes(context):
        # Pointers to deleted boxes are dropped only here, where an undo step can restore them.
        new_objects.store(context, recipe)
        if recipe.hides_sources and recipe.named_collections and not recipe.editing:
            ownership.hide_boxes(context, recipe, plan.box_set.objects)
            script_hiding.hide(context, recipe)
    _after_build(context, recipe)
    return Build(solid, plan.box_set.rejected, lost)


def _after_build(context: Context, recipe: Recipe) -> None:
    index.last_built = recipe.owner.session_uid
    index.scan(context.scene)
    tracking.sync_open_parts(context)
    # If the result itself was measured last, the panel goes back to the result's own figures.
    if measurement := LastMeasurement.of(context.scene):
        measurement.measured_with = ""
