"""Checking the results whose sources may have changed, and then saying so or rebuilding.

A timer reads their sources and compares. Without a window there are no timers, so the suspicion
stands as the notice.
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
from . import placement
from .building import Plan, needs_own_mesh, plan_update, rebuild
from .built import Built, is_edited
from .digest import boxes_digest
from .index import index
from .recipe import LastMeasurement, Recipe, is_linked, recipes_of

BUDGET = 0.75  # seconds that a rebuild may take unasked
LARGE = 2_000  # boxes
_SECONDS_A_BOX = 1e-4  # a guess, until a rebuild has been timed


class _TooSlowError(Exception):
    """Cancels a live rebuild that has used up its time."""


@dataclass
class _State:
    suspects: set[int] = field(default_factory=set)  # watches whose sources may have changed
    handled: set[int] = field(default_factory=set)  # results that were moved or reshaped
    durations: dict[int, tuple[float, float]] = field(default_factory=dict)  # of the last rebuilds


_state = _State()


def own_changes(context: Context) -> AbstractContextManager[None]:
    """Keep what Klee does to objects from being taken for what the user does."""
    return unnoticed(context, "results")


def check_soon(uid: int) -> None:
    """Have a result checked, without calling it out of date meanwhile."""
    _state.suspects.add(uid)
    CHECK.request()


def note_handled(uids: set[int]) -> None:
    """Have these results looked at, since they themselves were moved or reshaped."""
    if uids:
        _state.handled |= uids
        CHECK.request()


def vouch_for(uid: int) -> None:
    """Drop the suspicion on a result or measurement that has just been made."""
    _state.suspects.discard(uid)


def suspect(scene: Scene, uids: set[int]) -> None:
    """Have these results checked, and those that are built on them."""
    if not uids:
        return
    _state.suspects.update(affected := index.with_dependents(uids))
    if bpy.app.background:
        _flag(scene, affected)
    CHECK.request(_expected_seconds(scene, _state.suspects))


def settle() -> None:
    """Check each suspect, and rebuild it if it follows its boxes."""
    context = bpy.context
    scene = context.scene
    with own_changes(context):
        follow_handled(scene)
        suspects, _state.suspects = index.with_dependents(_state.suspects), set()
        for uid in suspects:
            if uid == scene.session_uid:
                _check_measurement(context)
            elif recipe := index.watches[uid].recipe(scene):
                _check(context, recipe)


def refresh_steps(
    context: Context, recipes: list[Recipe], seen: frozenset[str] = frozenset()
) -> Steps[None]:
    """Bring these results up to date where that loses nothing, the innermost first."""
    for recipe in recipes:
        name = recipe.owner.name_full
        if name in seen or is_linked(recipe.owner) or not (sources := recipe.sources()):
            continue
        yield from refresh_steps(context, recipes_of(sources), seen | {name})
        try:
            with own_changes(context):
                placement.follow(recipe)
                if is_edited(recipe.owner):
                    continue
                plan = plan_update(context, recipe, recipe.options)
            if not plan.is_built(recipe):
                finish_rebuild(context, recipe, plan, (yield from plan.steps()))
        except KleeError as error:
            raise KleeError(f'"{name}" cannot be brought up to date. {error}') from error
        recipe.out_of_date = False


def finish_rebuild(context: Context, recipe: Recipe, plan: Plan, solid: Solid) -> None:
    """Put a rebuild into effect, and tell the results that are built on this one."""
    with own_changes(context):
        rebuild(recipe, plan, solid)
    uid = recipe.owner.session_uid
    vouch_for(uid)
    dependents = {watch.uid for watch in index.watches.values() if uid in watch.sources}
    _flag(context.scene, index.with_dependents(dependents))
    suspect(context.scene, dependents)


def change_options(context: Context, recipe: Recipe, options: Options) -> None:
    """Store new options, and rebuild with them now if that is quick and loses nothing."""
    may_bound = options.non_boxes != recipe.options.non_boxes
    recipe.options, recipe.out_of_date = options, True
    with own_changes(context):
        placement.follow(recipe)
        recipe.edited = is_edited(recipe.owner)
        if not recipe.edited:
            _follow_boxes(context, recipe, may_bound=may_bound, is_asked=True)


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
    placement.follow(recipe)
    recipe.edited = is_edited(result)
    if not index.watches[result.session_uid].sources:
        recipe.out_of_date = False  # without sources it is final
    elif recipe.follows and not (recipe.edited or recipe.too_slow):
        _follow_boxes(context, recipe)
    elif not (recipe.out_of_date and is_large(result)):
        try:
            plan = plan_update(context, recipe, recipe.options)
            is_behind = any(r.out_of_date and not r.edited for r in recipes_of(plan.sources))
            recipe.out_of_date, recipe.problem = is_behind or not plan.is_built(recipe), ""
        except KleeError:
            recipe.out_of_date = True


def _follow_boxes(
    context: Context, recipe: Recipe, *, may_bound: bool = False, is_asked: bool = False
) -> None:
    """Rebuild if need be and time allows, and otherwise note why not."""
    started, uid = time.perf_counter(), recipe.owner.session_uid

    def keep_time(_fraction: float) -> None:
        if time.perf_counter() > started + BUDGET:
            raise _TooSlowError

    recipe.out_of_date, recipe.problem = True, ""
    inner = _inner_results(context.scene, uid)
    try:
        pointers = _pointers([recipe, *inner])
        if inner and may_checkpoint():
            run(refresh_steps(context, inner, frozenset([recipe.owner.name_full])), keep_time)
        plan = plan_update(context, recipe, recipe.options, may_bound=may_bound)
        if plan.is_built(recipe):
            recipe.out_of_date = any(each.out_of_date and not each.edited for each in inner)
            return
        has_materials = pointers.issuperset(filter(None, plan.palette))
        if is_asked or may_checkpoint() or (has_materials and not needs_own_mesh(recipe)):
            finish_rebuild(context, recipe, plan, run(plan.steps(), keep_time))
            if not is_asked and not pointers.issuperset(_pointers([recipe, *inner])):
                checkpoint("Update Union")
    except _TooSlowError:
        recipe.too_slow = recipe.follows
    except KleeError as error:
        recipe.problem = str(error)
    _state.durations[uid] = _state.durations.get(uid, (0.0, 0.0))[1], time.perf_counter() - started


def _inner_results(scene: Scene, uid: int) -> list[Recipe]:
    sources = index.watches[uid].sources if uid in index.watches else frozenset()
    inner = [index.watches[each] for each in sources & index.watches.keys()]
    return [recipe for watch in inner if (recipe := watch.recipe(scene))]


def _pointers(recipes: list[Recipe]) -> set[object]:
    """The data-blocks that a rebuild makes results point to."""
    builds = filter(None, (Built.of(recipe.owner) for recipe in recipes))
    return {block for built in builds for block in (built.mesh, *built.palette) if block}


def _expected_seconds(scene: Scene, uids: set[int]) -> float:
    """Only a result that follows its boxes is worth checking in the middle of a drag."""
    watches = [index.watches[uid] for uid in uids if uid in index.watches]
    if not any((recipe := watch.recipe(scene)) and recipe.follows for watch in watches):
        return QUICK
    guesses = {watch.uid: [len(watch.sources) * _SECONDS_A_BOX] for watch in watches}
    return sum(min(_state.durations.get(uid, guess)) for uid, guess in guesses.items())


def _flag(scene: Scene, uids: list[int]) -> None:
    """Call results out of date without reading their sources, where that cannot be done."""
    for watch in [index.watches[uid] for uid in uids]:
        if watch.uid == scene.session_uid and (measurement := LastMeasurement.of(scene)):
            measurement.out_of_date = True
        elif recipe := watch.recipe(scene):
            recipe.out_of_date = bool(watch.sources)


def follow_handled(scene: Scene) -> None:
    """Catch up with the results that were moved or reshaped."""
    handled, _state.handled = _state.handled, set()
    for uid in handled.intersection(index.watches):
        recipe = index.watches[uid].recipe(scene)
        if recipe and recipe.owner.mode == "OBJECT":
            placement.follow(recipe)
            recipe.edited = is_edited(recipe.owner)
            if recipe.follows and recipe.out_of_date:
                _state.suspects.add(uid)


def is_large(owner: ID) -> bool:
    """Whether it has too many boxes to read at every pause, merely to check a notice."""
    figures = load_figures(owner)
    return figures is not None and figures.boxes > LARGE


CHECK = Task(settle)
