"""Noticing that sources have changed, and then saying so or rebuilding.

The handler only notes which results may be affected. A timer, which runs once the changes pause,
reads their sources and compares. Without a window there are no timers, so the handler's
suspicion stands as the notice.
"""

import time
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.props import BoolProperty
from bpy.types import Context, Depsgraph, Object, Scene

from ...core.errors import KleeError
from ...core.steps import run
from ...pipeline.uniting import Solid
from .. import timers
from ..figures import load_figures
from ..progress import is_busy, redraw_sidebars
from ..scene import read_to_unite
from ..stored import record_of
from .building import Rebuild, apply_rebuild, is_edited, plan_rebuild
from .digest import boxes_digest
from .recipe import Recipe
from .sources import SOURCE
from .watching import Watch, key_of, leftovers, muted, own_changes, scan, state

PAUSE = 0.12  # seconds without a change, before sources are read
BUDGET = 0.75  # seconds that a live rebuild may take
_LARGE = 2_000  # boxes; more take too long to read at every pause, merely to clear a notice


class _TooSlowError(Exception):
    """Cancels a live rebuild that has used up its time."""


def suspect(scene: Scene, uids: set[int]) -> None:
    """Have these results checked at the next pause."""
    if not uids:
        return
    state.suspects |= uids
    if bpy.app.background:
        _flag_suspects(scene)
    timers.restart(settle, PAUSE)


def settle() -> float | None:
    """Check each suspect, and rebuild it if it is live. This is the timer."""
    context = bpy.context
    if is_busy():
        return 0.5
    if state.key != key_of(context.scene):
        scan(context.scene)
    suspects, state.suspects = state.suspects, set()
    for watch in state.watches:
        if watch.uid in suspects and (recipe := watch.recipe(context.scene)):
            _check(context, recipe, watch)
    redraw_sidebars()
    return PAUSE if state.suspects else None


def finish_rebuild(context: Context, plan: Rebuild, solid: Solid) -> None:
    """Put a rebuild into effect, and tell the results that have this one as a source."""
    with own_changes(context):
        apply_rebuild(context, plan, solid)
    uid = plan.recipe.owner.session_uid
    state.suspects.discard(uid)
    dependents = {watch.uid for watch in state.watches if uid in watch.sources}
    state.suspects |= dependents
    _flag_suspects(context.scene, dependents)
    if dependents:
        timers.start(settle, PAUSE)


def _check(context: Context, recipe: Recipe, watch: Watch) -> None:
    is_result = isinstance(recipe.owner, Object)
    if is_result:
        if recipe.owner.mode == "EDIT":
            return
        recipe.edited = is_edited(recipe.owner)
    if not watch.sources:
        # A result without sources is final. A measurement without them is of nothing.
        recipe.out_of_date = not is_result
        return
    rebuilds = recipe.live and not (recipe.edited or recipe.too_slow)
    if recipe.out_of_date and not rebuilds and _is_large(recipe):
        return
    try:
        if is_result:
            _check_result(context, recipe, rebuilds)
        else:
            with own_changes(context):
                found = read_to_unite(
                    context, recipe.sources(context.scene), recipe.options, recipe.frame
                )
            recipe.out_of_date = boxes_digest(found, recipe.options) != recipe.digest
    except KleeError as error:
        recipe.out_of_date = True
        recipe.note = str(error) if rebuilds else ""


def _check_result(context: Context, recipe: Recipe, rebuilds: bool) -> None:
    deadline = time.perf_counter() + BUDGET

    def keep_time(_fraction: float) -> None:
        if time.perf_counter() > deadline:
            raise _TooSlowError

    plan = plan_rebuild(context, recipe, recipe.options)
    was_out_of_date, recipe.out_of_date = recipe.out_of_date, not plan.changes_nothing()
    if was_out_of_date:
        recipe.note = ""
    if recipe.out_of_date and rebuilds:
        try:
            solid = run(plan.steps(), keep_time)
        except _TooSlowError:
            recipe.too_slow = True
        else:
            finish_rebuild(context, plan, solid)
            recipe.note = " ".join(solid.warnings)


def _flag_suspects(scene: Scene, uids: set[int] | None = None) -> None:
    """Call suspects out of date without reading their sources, where that cannot be done."""
    for watch in state.watches:
        is_suspect = watch.uid in (state.suspects if uids is None else uids)
        if is_suspect and (recipe := watch.recipe(scene)):
            recipe.out_of_date = bool(watch.sources) or watch.uid == scene.session_uid


@persistent
def _on_update(scene: Scene, depsgraph: Depsgraph | None = None) -> None:
    if state.is_muted or depsgraph is None or depsgraph.mode != "VIEWPORT":
        return
    if scene != bpy.context.scene:  # such as the one that hidden sources are read in
        return
    suspects = set()
    if state.key and state.key[0] != scene.session_uid and not bpy.app.background:
        _on_new_data()
    elif state.key != key_of(scene) or depsgraph.id_type_updated("COLLECTION"):
        suspects = _rescan(scene)
    if state.watches:
        changed, reshaped = _changed_objects(depsgraph)
        for watch in state.watches:
            if not (changed.isdisjoint(watch.sources) and changed.isdisjoint(watch.ancestors)):
                suspects.add(watch.uid)
            if watch.uid in reshaped and (recipe := watch.recipe(scene)):
                _note_edits(recipe)
    suspect(scene, suspects)


def _changed_objects(depsgraph: Depsgraph) -> tuple[set[int], set[int]]:
    """The objects that moved or changed shape, and those that changed shape."""
    changed, reshaped = set(), set()
    if depsgraph.id_type_updated("OBJECT"):
        for update in depsgraph.updates:
            if update.is_updated_geometry:
                reshaped.add(update.id.original.session_uid)
            elif update.is_updated_transform:
                changed.add(update.id.original.session_uid)
    return changed | reshaped, reshaped


def _note_edits(recipe: Recipe) -> None:
    result = recipe.owner
    if isinstance(result, Object) and result.mode == "OBJECT":
        recipe.edited = is_edited(result)
        if recipe.live and recipe.out_of_date and not recipe.edited:
            state.suspects.add(result.session_uid)
            timers.restart(settle, PAUSE)


def _rescan(scene: Scene) -> set[int]:
    """Scan after objects came or went, and return the watches that gained or lost a source."""
    scan(scene)
    if state.leftover_count and _adopt_duplicates(scene):
        scan(scene)
    recipes = [(watch, watch.recipe(scene)) for watch in state.watches]
    return {w.uid for w, recipe in recipes if recipe and recipe.source_count != len(w.sources)}


def _adopt_duplicates(scene: Scene) -> bool:
    """A copy of a source, made during Edit Sources, carries its token and becomes a source too."""
    free = [(obj, record_of(obj, SOURCE).get("editing")) for obj in leftovers(scene)]
    adopted = False
    for watch in state.watches:
        recipe = watch.recipe(scene)
        if recipe and recipe.editing and (copies := [o for o, t in free if t == recipe.editing]):
            recipe.set_sources(recipe.sources(scene) + copies, recipe.collection)
            adopted = True
    return adopted


@persistent
def _on_new_data(*_: Any) -> None:
    """After a load, an undo, a change of scene or enabling Klee, anything may have changed."""
    context = bpy.context
    scan(context.scene)
    recipes = [(watch.uid, watch.recipe(context.scene)) for watch in state.watches]
    state.suspects = {uid for uid, recipe in recipes if recipe and not _is_at_rest(recipe)}
    if state.suspects:
        timers.restart(settle, PAUSE)
    if state.watches and bpy.app.background:
        # Undo reports all that it restored as changed, but it restored the notices too.
        with muted():
            context.view_layer.update()


def _is_at_rest(recipe: Recipe) -> bool:
    """Whether it has many sources that nobody can have moved, so that reading them is wasted."""
    return _is_large(recipe) and recipe.hides_sources and not (recipe.editing or recipe.live)


def _is_large(recipe: Recipe) -> bool:
    figures = load_figures(recipe.owner)
    return figures is not None and figures.boxes > _LARGE


@persistent
def _before_save(*_: Any) -> None:
    if not bpy.app.background:
        _flag_suspects(bpy.context.scene)


def _get_live(result: Object) -> bool:
    recipe = Recipe.of(result)
    return bool(recipe and recipe.live)


def _set_live(result: Object, live: bool) -> None:
    if recipe := Recipe.of(result):
        recipe.live, recipe.too_slow, recipe.note = live, False, ""
        state.suspects.add(result.session_uid)
        timers.restart(settle, PAUSE)


def _handlers() -> list[tuple[list, Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.depsgraph_update_post, _on_update),
        (handlers.frame_change_post, _on_update),
        (handlers.load_post, _on_new_data),
        (handlers.undo_post, _on_new_data),
        (handlers.redo_post, _on_new_data),
        (handlers.save_pre, _before_save),
    ]


def register() -> None:
    """Start watching."""
    Object.klee_live = BoolProperty(  # type: ignore[attr-defined, func-returns-value]
        name="Live",
        description="Rebuild the result whenever its sources come to rest",
        get=_get_live,
        set=_set_live,
        options=set(),
    )
    for handlers, handler in _handlers():
        handlers.append(handler)
    # The scene is out of reach while an add-on registers.
    timers.start(_on_new_data)


def unregister() -> None:
    """Stop watching. What the results store stays as it is."""
    for handlers, handler in _handlers():
        handlers.remove(handler)
    del Object.klee_live  # type: ignore[attr-defined]
    timers.stop(settle)
    timers.stop(_on_new_data)
    state.key, state.watches, state.suspects = None, [], set()
