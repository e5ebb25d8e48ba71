"""Noticing what happens in the scene, and telling `live` which results it may affect."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Context, Scene

from ..stored import is_editable
from ..watching import Changes, Reset, Watcher, checkpoint, may_checkpoint, muted
from . import (
    caches,
    collection_moves,
    completing,
    display,
    live,
    migration,
    new_objects,
    open_parts,
    order_faults,
    ownership,
    pasting,
    recent_plans,
    script_hiding,
)
from .index import edit_path, holders_in, index, key_of
from .placement import is_close
from .recipe import LastMeasurement, Recipe, is_linked, objects_in_scenes, recipes_of
from .saving import prepared_for_saving

_MOST_SELECTED_IN_A_DRAG = 200  # objects; looking at more at every step would slow it down


def rescan(scene: Scene, dirty: Recipe | None = None) -> None:
    """Scan the scene after an operator has changed which boxes results have, or which are shown."""
    live.mark_dirty(
        scene, _rescan(scene, has_undo_step=True) | ({dirty.owner.session_uid} if dirty else set())
    )


def _on_change(scene: Scene, changes: Changes) -> None:
    if index.key is None or index.key[0] != scene.session_uid:
        _on_reset(Reset.START)
        return
    is_restructured = index.key != key_of(scene) or changes.in_collections or index.awaits_migration
    if not (index.watches or is_restructured):
        return
    reported = changes.changed if index.watches else {}
    changed = {uid for uid, is_reshaped in reported.items() if is_reshaped}
    # Blender reports no updates of disabled objects. Only a script can move those, so their
    # transforms are compared when the update may have come from one.
    if changes.in_objects and (is_restructured or bpy.app.background or not reported):
        changed |= (moved := index.moved_objects())
        caches.note_moved(moved)
    if (changes.in_objects or changes.in_meshes) and not (changed or reported):
        _check_hidden()
    dirty = _rescan(scene) if is_restructured else set()
    selected = bpy.context.view_layer.objects.selected
    if not is_restructured and (not reported or len(selected) <= _MOST_SELECTED_IN_A_DRAG):
        # Join and Copy do not tell afterwards which objects they were given.
        order_faults.note_selection(bpy.context)
        pasting.store_selection(bpy.context, always=False)
    changed_or_moved = changed | reported.keys()
    for watch in index.watches.values():
        # Boxes that merely follow their holder have not changed.
        relevant = changed if watch.holder in reported else changed_or_moved
        if not (relevant.isdisjoint(watch.sources) and relevant.isdisjoint(watch.related)):
            dirty.add(watch.uid)
        elif watch.is_animated or (watch.is_dependent and (r := watch.recipe()) and r.follows):
            live.check_soon(watch.uid)
    live.mark_transformed(reported.keys() & index.watches.keys())
    if bpy.app.background:
        live.sync_transformed()
    live.mark_dirty(scene, dirty)


def _check_hidden() -> None:
    """Check every result with hidden boxes: a disabled object changed, and we cannot tell which."""
    watches = [watch for watch in index.watches.values() if watch.holder is not None]
    if sum(len(watch.sources) for watch in watches) <= live.LARGE:
        for watch in watches:
            live.check_soon(watch.uid)


def _rescan(scene: Scene, *, is_all_new: bool = False, has_undo_step: bool = False) -> set[int]:
    """Scan after objects came or went, and return the watches that gained or lost a source."""
    before = index.watches
    if _migrate(scene):
        checkpoint("Convert Klee Results")
    context = bpy.context
    pasting.remove_surplus(context)
    if path := edit_path():
        new_objects.join(scene, path)
    display.reapply_to_linked(scene)
    known = set() if is_all_new else {watch.holder for watch in before.values()}
    _sync_holders(scene, known)
    order_faults.note_selection(context)  # while the index still has the boxes that Join removed
    index.scan(scene)
    pasting.store_selection(context, always=True)
    # A new copy's child changes only what copying has changed, so it needs no undo step of its own.
    if (has_undo_step or may_checkpoint()) and sync_open_parts(context) and is_all_new:
        checkpoint("Show Open Parts")
    for watch in index.watches.values():
        if watch.holder is not None and (recipe := watch.recipe()):
            script_hiding.sync(
                scene, recipe, is_appended=not is_all_new and watch.holder not in known
            )
    watches = index.watches.items()
    return {uid for uid, watch in watches if uid in before and before[uid].sources != watch.sources}


def sync_open_parts(context: Context) -> bool:
    """Keep the children that show open parts in step with their results. True if any changed."""
    watches = [watch for watch in index.watches.values() if watch.uid != context.scene.session_uid]
    with muted("results"):
        has_changed = open_parts.sync(context, filter(None, (each.recipe() for each in watches)))
    if has_changed:
        index.scan(context.scene)
    return has_changed


def _migrate(scene: Scene) -> bool:
    old = migration.old_records(scene)
    index.awaits_migration = bool(old) and not may_checkpoint()
    if not old or index.awaits_migration:
        return False
    with muted("results"):
        migration.migrate(bpy.context, old)
    return True


def _sync_holders(scene: Scene, known: set[int | None]) -> None:
    """Attach the holder of a deleted result to a copy of it, and refresh new holders' boxes."""
    holders = holders_in(scene)
    present = objects_in_scenes() if holders else set()
    for holder in holders:
        holder.update_append_anchor()
        if holder.empty.parent not in present:
            copies = [r for r in recipes_of(present) if r.empty == holder.empty]
            copies.sort(key=lambda r: (not is_close(r.to_world, holder.to_world), r.owner.name))
            if copies:
                ownership.attach_holder(holder, copies[0])
            else:
                holder.detach()
        if holder.empty.session_uid not in known:
            holder.refresh()
    collection_moves.follow(scene, holders)


def _on_reset(cause: Reset) -> None:
    """After a load, an undo, a change of scene or enabling Klee, anything may have changed."""
    recent_plans.forget()
    caches.forget()
    completing.forget()
    scene = bpy.context.scene
    moved = index.moved_objects()
    if cause == Reset.LOAD:
        _migrate(scene)  # Blender makes the first undo step after this handler
        _rebind_measurements()
    if cause != Reset.UNDO:
        for each in recipes_of(bpy.data.objects):
            if each.editing and not is_linked(each.owner):
                new_objects.reset(each)
    with live.own_changes(bpy.context):
        index.scan(scene)
        _rescan(scene, is_all_new=True)
    for uid, watch in index.watches.items():
        recipe = watch.recipe() if uid != scene.session_uid else None
        is_idle = recipe and recipe.hides_sources and not (recipe.follows or recipe.out_of_date)
        is_skipped = recipe and is_idle and (cause == Reset.UNDO or live.is_large(recipe.owner))
        if not is_skipped or moved & (watch.sources | watch.related):
            live.check_soon(uid)
    live.mark_transformed(set(index.watches) - {scene.session_uid})


def _rebind_measurements() -> None:
    for measurement in filter(None, map(LastMeasurement.of, filter(is_editable, bpy.data.scenes))):
        measurement.store_handles()


@contextmanager
def _while_saving() -> Iterator[None]:
    live.sync_transformed()
    _rebind_measurements()
    with muted("results"), prepared_for_saving():
        yield


WATCHER = Watcher("results", _on_change, _on_reset, _while_saving)
