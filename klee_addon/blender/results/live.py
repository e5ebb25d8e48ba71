"""Checking the results whose sources may have changed, and rebuilding those that follow them.

A result is dirty when its sources may have changed. A timer then reads them and compares digests,
and either rebuilds the result or marks it out of date. Without a window Blender runs no timers, so
a dirty result is marked out of date at once.
"""

import time
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import bpy
from bpy.types import ID, Context, Scene

from ...core.base.errors import KleeError
from ...core.base.steps import Steps, run
from ...pipeline.options import Options
from ...pipeline.solid import Solid
from ..figures import load_figures
from ..scene import read_to_unite
from ..watching import (
    QUICK,
    Task,
    checkpoint,
    may_checkpoint,
    unnoticed,
)
from . import caches, completing, open_parts, painting, placement
from .building import Plan, needs_own_mesh, plan_update, rebuild
from .built import Built, is_edited
from .digest import boxes_digest
from .index import index
from .recipe import LastMeasurement, Recipe, is_linked, recipes_of

BUDGET = 0.75  # seconds that an automatic rebuild may take
LARGE = 2_000  # boxes; reading more at every pause would slow the viewport down
_SECONDS_A_BOX = 1e-4  # a guess, until a rebuild has been timed


class _TooSlowError(Exception):
    """Cancels a live rebuild that has used up its time."""


@dataclass
class _State:
    dirty: set[int] = field(default_factory=set)  # results whose sources may have changed
    transformed: set[int] = field(default_factory=set)  # results that were moved or reshaped
    durations: dict[int, tuple[float, float]] = field(default_factory=dict)  # of the last rebuilds


_state = _State()


def own_changes(context: Context) -> AbstractContextManager[None]:
    """Within this block, changes to objects do not mark any result dirty."""
    return unnoticed(context, "results")


def check_soon(uid: int) -> None:
    """Have a result checked, without marking it out of date meanwhile."""
    _state.dirty.add(uid)
    CHECK.request()


def mark_transformed(uids: set[int]) -> None:
    """Have these results synced, since their own transform or mesh has changed."""
    if uids:
        _state.transformed |= uids
        CHECK.request()


def clear_dirty(uid: int) -> None:
    """Cancel the check of a result or measurement that has just been built."""
    _state.dirty.discard(uid)


def mark_dirty(scene: Scene, uids: set[int]) -> None:
    """Have these results checked, and those that are built on them."""
    if not uids:
        return
    _state.dirty.update(affected := index.with_dependents(uids))
    if bpy.app.background:
        _mark_out_of_date(scene, affected)
    CHECK.request(_expected_seconds(_state.dirty))


def settle() -> None:
    """Check each dirty result, and rebuild it if it follows its boxes."""
    context = bpy.context
    scene = context.scene
    with own_changes(context):
        sync_transformed()
        dirty, _state.dirty = index.with_dependents(_state.dirty), set()
        for uid in dirty:
            if uid == scene.session_uid:
                _check_measurement(context)
            elif recipe := index.watches[uid].recipe():
                _check(context, recipe)


def refresh_steps(
    context: Context,
    recipes: list[Recipe],
    seen: frozenset[str] = frozenset(),
    *,
    is_quick: bool = False,
) -> Steps[None]:
    """Bring these results up to date unless they were edited by hand, the innermost first.

    `is_quick` trusts the caches of those that follow their boxes.
    """
    for recipe in recipes:
        name, cache = recipe.owner.name_full, caches.of(recipe) if is_quick else None
        if name in seen or is_linked(recipe.owner):
            continue
        if not (sources := cache.reader.sources(recipe) if cache else recipe.sources()):
            continue
        yield from refresh_steps(context, recipes_of(sources), seen | {name}, is_quick=is_quick)
        try:
            with own_changes(context):
                placement.sync(recipe)
                painting.write_back(context, recipe)
                if is_edited(recipe.owner):
                    continue
                plan = plan_update(context, recipe, recipe.options, cache=cache)
            if not plan.is_built(recipe):
                finish_rebuild(context, recipe, plan, (yield from plan.steps(cache)))
        except KleeError as error:
            raise KleeError(f'"{name}" cannot be brought up to date. {error}') from error
        recipe.out_of_date = False


def finish_rebuild(context: Context, recipe: Recipe, plan: Plan, solid: Solid) -> None:
    """Write the new mesh, and mark the results that contain this one dirty."""
    with own_changes(context):
        rebuild(recipe, plan, solid)
    uid = recipe.owner.session_uid
    clear_dirty(uid)
    completing.request(recipe, check_soon)
    dependents = {watch.uid for watch in index.watches.values() if uid in watch.sources}
    _mark_out_of_date(context.scene, index.with_dependents(dependents))
    mark_dirty(context.scene, dependents)


def change_options(context: Context, recipe: Recipe, options: Options) -> None:
    """Store new options, and rebuild with them now if that is quick and loses nothing."""
    may_bound = options.non_boxes != recipe.options.non_boxes
    recipe.options, recipe.out_of_date = options, True
    with own_changes(context):
        placement.sync(recipe)
        painting.write_back(context, recipe)
        recipe.edited = is_edited(recipe.owner)
        if not recipe.edited:
            _rebuild_in_time(context, recipe, may_bound=may_bound, is_asked=True)


def _check_measurement(context: Context) -> None:
    measurement = LastMeasurement.of(context.scene)
    if measurement is None or (measurement.out_of_date and is_large(context.scene)):
        return
    options = measurement.options
    try:
        box_set = read_to_unite(context, measurement.sources(), options, measurement.frame)
        measurement.out_of_date = boxes_digest(box_set, options) != measurement.digest
    except KleeError:
        measurement.out_of_date = True


def _check(context: Context, recipe: Recipe) -> None:
    result = recipe.owner
    if result.type != "MESH" or result.mode == "EDIT":
        return
    placement.sync(recipe)
    was_up_to_date = not recipe.out_of_date
    has_changed = is_edited(result)
    if has_changed and may_checkpoint() and painting.write_back(context, recipe):
        if was_up_to_date or recipe.follows:
            _rebuild_in_time(context, recipe, is_asked=True)
        checkpoint("Paint Boxes")
        return
    recipe.edited = has_changed
    if recipe.edited and recipe.problem:
        return
    if not (recipe.edited or completing.is_requested(recipe)):
        completing.request(recipe, check_soon)
    if not index.watches[result.session_uid].sources:
        recipe.out_of_date = False  # there is nothing to rebuild it from
    elif recipe.follows and not (recipe.edited or recipe.too_slow):
        _rebuild_in_time(context, recipe)
    elif not (recipe.out_of_date and is_large(result)):
        try:
            plan = plan_update(context, recipe, recipe.options)
            is_behind = any(r.out_of_date and not r.edited for r in recipes_of(plan.sources))
            recipe.out_of_date, recipe.problem = is_behind or not plan.is_built(recipe), ""
        except KleeError:
            recipe.out_of_date = True


def _rebuild_in_time(
    context: Context, recipe: Recipe, *, may_bound: bool = False, is_asked: bool = False
) -> None:
    """Rebuild if the boxes changed, within BUDGET. Otherwise store why it is out of date."""
    started, uid = time.perf_counter(), recipe.owner.session_uid

    def check_time(_fraction: float) -> None:
        if time.perf_counter() > started + BUDGET:
            raise _TooSlowError

    recipe.out_of_date, recipe.problem = True, ""
    inner, cache = inner_results(uid), caches.of(recipe)
    try:
        pointers = _pointers([recipe, *inner])
        if inner and may_checkpoint():
            seen = frozenset([recipe.owner.name_full])
            run(refresh_steps(context, inner, seen, is_quick=True), check_time)
        plan = plan_update(
            context,
            recipe,
            recipe.options,
            may_bound=may_bound,
            cache=cache,
            checks_marks=not is_large(recipe.owner),  # which `completing` does in the pause
        )
        if plan.is_built(recipe):
            recipe.out_of_date = any(each.out_of_date and not each.edited for each in inner)
            return
        has_materials = pointers.issuperset(filter(None, plan.palette))
        keeps_pointers = has_materials and not needs_own_mesh(recipe)
        if (
            is_asked
            or may_checkpoint()
            or (keeps_pointers and open_parts.are_shown(recipe.owner, plan.box_set.open_parts))
        ):
            finish_rebuild(context, recipe, plan, run(plan.steps(cache), check_time))
            if not is_asked and not pointers.issuperset(_pointers([recipe, *inner])):
                checkpoint("Update Union")
    except _TooSlowError:
        recipe.too_slow = recipe.follows
        completing.request(recipe, check_soon)
    except KleeError as error:
        recipe.problem = str(error)
    _state.durations[uid] = _state.durations.get(uid, (0.0, 0.0))[1], time.perf_counter() - started


def inner_results(uid: int) -> list[Recipe]:
    """The results among the sources of a result, as the index has them."""
    sources = index.watches[uid].sources if uid in index.watches else frozenset()
    inner = [index.watches[each] for each in sources & index.watches.keys()]
    return [recipe for watch in inner if (recipe := watch.recipe())]


def _pointers(recipes: list[Recipe]) -> set[object]:
    """The results' meshes and materials. A rebuild that adds to them needs an undo step."""
    builds = filter(None, (Built.of(recipe.owner) for recipe in recipes))
    blocks: set[object] = {b for built in builds for b in (built.mesh, *built.palette) if b}
    return blocks.union(*(open_parts.pointers_of(recipe.owner) for recipe in recipes))


def _expected_seconds(uids: set[int]) -> float:
    """How long the check will take. QUICK, which delays it, if none of them is to be rebuilt."""
    watches = [index.watches[uid] for uid in uids if uid in index.watches]
    if not any((recipe := watch.recipe()) and recipe.follows for watch in watches):
        return QUICK
    guesses = {watch.uid: [len(watch.sources) * _SECONDS_A_BOX] for watch in watches}
    return sum(min(_state.durations.get(uid, guess)) for uid, guess in guesses.items())


def _mark_out_of_date(scene: Scene, uids: list[int]) -> None:
    """Mark results out of date without reading their sources."""
    for watch in [index.watches[uid] for uid in uids]:
        if watch.uid == scene.session_uid and (measurement := LastMeasurement.of(scene)):
            measurement.out_of_date = True
        elif recipe := watch.recipe():
            recipe.out_of_date = bool(watch.sources)


def sync_transformed() -> None:
    """Sync the results whose own transform or mesh has changed."""
    transformed, _state.transformed = _state.transformed, set()
    for uid in transformed.intersection(index.watches):
        recipe = index.watches[uid].recipe()
        if recipe and recipe.owner.mode == "OBJECT":
            placement.sync(recipe)
            recipe.edited = is_edited(recipe.owner)
            if recipe.edited and painting.may_be_painted(recipe):
                recipe.edited = False
                check_soon(uid)
            if recipe.follows and recipe.out_of_date:
                _state.dirty.add(uid)


def is_large(owner: ID) -> bool:
    """Whether it has too many boxes to read at every pause, only to see if it is out of date."""
    figures = load_figures(owner)
    return figures is not None and figures.boxes > LARGE


CHECK = Task(settle)
