"""Keeping a result's colliders in step with its mesh.

The record `klee_colliders` holds the engine, the options, and a checksum of the mesh that they were
made for. Operators remake them before they end. Changes made outside an operator, by Live or by
hand, mark them out of date, and a timer remakes them once the user pauses. While the result is
being edited they wait for Finish Editing.
"""

import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Context, Object, Scene

from ...core.base.errors import KleeError
from ...core.base.steps import Steps, run
from ...pipeline.colliders import Colliders, Engine, engine_of, for_engine
from ...pipeline.options import Options
from ..collider_objects import colliders_among, replace_colliders
from ..figures import RESULT
from ..meshing import read_array
from ..roles import COLLIDER_PROPERTY
from ..scene.open_child import open_child
from ..stored import is_editable, is_foreign, record_of, store
from ..watching import Changes, Task, Watcher, checkpoint, may_checkpoint, unnoticed
from .model import ResultModel
from .recipe import Recipe

COLLIDERS = "klee_colliders"

_BUDGET = 1.0  # seconds that the timer may spend; slower colliders wait for an operator


class _TooSlowError(Exception):
    """Cancels the timer's work."""


class ColliderStatus(NamedTuple):
    engine: Engine
    number: int
    is_out_of_date: bool
    options: Options = Options()
    problem: str = ""  # why they could not be made again


def status_of(result: Object) -> ColliderStatus | None:
    """What is known of the result's colliders, if it has any. Quick enough for `draw`."""
    record = record_of(result, COLLIDERS)
    # `children` looks at every object of the file, so their collection is tried first.
    groups = (each.objects for each in bpy.data.collections if each.get(COLLIDER_PROPERTY))
    own: Any = next((objects for objects in groups if objects and objects[0].parent == result), ())
    if not (own := own or (record is not None and colliders_among(result.children))):
        return None
    if record is None:  # made by release 0.2.0
        return ColliderStatus(engine_of(own[0].name), len(own), is_out_of_date=True)
    is_stale = bool(record["is_out_of_date"]) or record["name"] != result.name
    options = Options.of(dict(record["options"]))
    return ColliderStatus(record["engine"], len(own), is_stale, options, record["problem"])


def make_steps(
    context: Context, result: Object, options: Options, engine: Engine
) -> Steps[Colliders]:
    """Replace the result's colliders, and remember how they were made."""
    if is_foreign(result, COLLIDERS):
        raise KleeError(f'The colliders of "{result.name}" are from a newer Klee. Update Klee.')
    with unnoticed(context, "results", "colliders"):
        model = ResultModel(context, result, options)
        yield from model.rebuild_steps()
        made = for_engine((yield from model.collider_steps()), engine, result.name, model.metres)
        replace_colliders(context, made.shapes, result.name, result)
    if is_editable(result):
        values = {"engine": engine, "options": asdict(options), "name": result.name}
        digest = _digest(context, result)
        store(result, COLLIDERS, **values, digest=digest, is_out_of_date=False, problem="")
    return made._replace(warnings=model.warnings + made.warnings)


def follow(
    context: Context,
    rebuilt: Sequence[Object] = (),
    *,
    adds_undo_step: bool = False,
    during_edit: bool = False,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Make the colliders of all results in the scene again whose meshes have changed.

    Those of release 0.2.0 have no checksum, and are made again if their result is in `rebuilt`.
    This adds and deletes objects, so a caller without an undo step must ask for one. Results
    that are being edited are left alone, unless `during_edit` is true.
    """
    has_collection = any(each.get(COLLIDER_PROPERTY) for each in bpy.data.collections)
    if not (has_collection or any(obj.get(COLLIDERS) for obj in rebuilt)):
        return  # without looking at every object
    has_made = False
    for result, collider in {o.parent: o for o in colliders_among(context.scene.objects)}.items():
        if result is None or not _may_change(result, during_edit):
            continue
        record = record_of(result, COLLIDERS)
        if record is None and result in rebuilt:
            engine, options = engine_of(collider.name), Options()
        elif record is not None and _check(context, result, record):
            engine, options = record["engine"], Options.of(dict(record["options"]))
        else:
            continue
        try:
            run(make_steps(context, result, options, engine), progress)
            has_made = True
        except (KleeError, _TooSlowError) as error:
            if record is not None:
                record["problem"] = str(error)
    if has_made and adds_undo_step:
        checkpoint("Update Colliders")


def _may_change(result: Object, during_edit: bool) -> bool:
    recipe = None if during_edit else Recipe.of(result)
    is_usable = result.get(RESULT) and is_editable(result)
    return bool(is_usable) and result.mode != "EDIT" and not (recipe and recipe.editing)


def _check(context: Context, result: Object, record: Any) -> bool:
    """Whether the colliders are out of date. The answer is stored too, for the panel."""
    if (
        result.type != "MESH"
        or not result.evaluated_get(context.evaluated_depsgraph_get()).is_evaluated
    ):
        return False  # it is disabled, as a box of another result is
    is_stale = record["name"] != result.name or record["digest"] != _digest(context, result)
    if bool(record["is_out_of_date"]) != is_stale:
        record["is_out_of_date"], record["problem"] = is_stale, ""
    return is_stale


def _digest(context: Context, result: Object) -> str:
    """A checksum of the shape that the result and its open parts show, wherever it stands."""
    graph, digest = context.evaluated_depsgraph_get(), 0
    for obj in filter(None, (result, open_child(result))):
        mesh: Any = obj.evaluated_get(graph).data
        digest = zlib.crc32(read_array(mesh.vertices, "co", np.float32, 3).tobytes(), digest)
        digest = zlib.crc32(str(len(mesh.loops)).encode(), digest)
    return f"{digest:08x}"


def _on_change(scene: Scene, changes: Changes) -> None:
    if not (changes.in_objects or changes.in_meshes) or not any(changes.changed.values()):
        return
    for update in changes.depsgraph.updates:
        obj = update.id.original
        if update.is_updated_geometry and (record := record_of(obj, COLLIDERS)) is not None:
            # The mesh cannot be read in the middle of an update. The timer may clear this again.
            record["is_out_of_date"] = True
            FOLLOW.request()


def _follow_in_time() -> None:
    context = bpy.context
    if any(window.modal_operators for window in context.window_manager.windows):
        FOLLOW.request()
        return
    results = [obj for obj in context.scene.objects if record_of(obj, COLLIDERS) is not None]
    for result in [obj for obj in results if obj.mode != "EDIT"]:
        _check(context, result, result[COLLIDERS])
    deadline = time.perf_counter() + _BUDGET

    def check_time(_fraction: float) -> None:
        if time.perf_counter() > deadline:
            raise _TooSlowError

    if may_checkpoint():
        follow(context, results, adds_undo_step=True, progress=check_time)


FOLLOW = Task(_follow_in_time)
WATCHER = Watcher("colliders", _on_change, lambda _: None)
