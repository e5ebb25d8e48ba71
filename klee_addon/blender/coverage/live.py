"""Keeping the count up to date as the scene changes.

The handler only notes the change, and a timer counts at the next free moment, also in the middle
of a drag. Without a window there are no timers, so the handler counts. While Live is off there is
no such handler, and no tree.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Depsgraph, Object, Scene

from ...core.errors import KleeError
from .. import timers
from ..figures import RESULT
from ..progress import is_busy, redraw_sidebars
from ..results.watching import own_changes
from .counting import Counter, read_zones, require_points
from .marking import covered_points, has_attribute, store_attribute
from .setup import CoverageSetup, Handle, rebind

_SLOW = 0.1  # seconds; counts that take longer wait for a pause, so as not to hold up a drag
_PAUSE = 0.15


@dataclass
class Session:
    """What Live holds for one scene. All of it can be found again."""

    scene_uid: int
    seen: set[int]  # every object that has been in the scene, to tell those that are new
    counter: Counter = field(default_factory=Counter)
    # Undo steps are taken before Live sees a new box, so the setup alone would forget it.
    added: set[Handle] = field(default_factory=set)
    moves_points: frozenset[int] = frozenset()  # the points object and its parents
    durations: tuple[float, float] = (0.0, 0.0)  # of the last two counts
    problem: str = ""


@dataclass
class _State:
    session: Session | None = None
    is_counting: bool = False


_state = _State()


def session_of(scene: Scene) -> Session | None:
    """The scene's session, while it is live."""
    session = _state.session
    return session if session and session.scene_uid == scene.session_uid else None


@contextmanager
def counting(context: Context) -> Iterator[None]:
    """Keep what a count does to the scene from calling for another count, or a rebuild."""
    was_counting, _state.is_counting = _state.is_counting, True
    try:
        with own_changes(context):
            yield
    finally:
        _state.is_counting = was_counting


def follow_setups() -> None:
    """Start or stop watching as the scenes' setups say, and count if this one is live."""
    _watch(any(CoverageSetup.of(scene).live for scene in bpy.data.scenes))
    if session := _open_session(bpy.context.scene):
        session.counter.points_are_stale = True
        _request(session)


def recount() -> float | None:
    """Bring the figures, and the attribute if there is one, up to date. This is the timer."""
    context = bpy.context
    if is_busy():
        return 0.5
    if session := _open_session(context.scene):
        start = time.perf_counter()
        with counting(context):
            try:
                session.problem = _count(context, session)
            except KleeError as error:
                session.problem = str(error)
        session.durations = session.durations[1], time.perf_counter() - start
        redraw_sidebars()
    return None


def _count(context: Context, session: Session) -> str:
    """Count, and return any warning."""
    setup = _with_new_boxes(context, session)
    if setup.points_object(context.scene) is None:
        session.counter = Counter()  # lets go of the tree
    obj = require_points(context.scene, setup)
    session.moves_points = frozenset(each.session_uid for each in _lineage(obj))
    boxes = read_zones(context, setup, setup.zone_objects(context.scene))
    count = session.counter.count(context, setup, obj, boxes)
    count.store(obj)
    if obj.mode != "EDIT" and has_attribute(obj):
        store_attribute(obj, covered_points(obj, session.counter))
    return " ".join(boxes.warnings)


def _with_new_boxes(context: Context, session: Session) -> CoverageSetup:
    """The setup, after boxes added while Live is on have joined its zones."""
    setup = CoverageSetup.of(context.scene)
    new = [obj for obj in context.scene.objects if obj.session_uid not in session.seen]
    session.seen.update(obj.session_uid for obj in new)
    if setup.collection:
        return setup
    if new := [obj for obj in new if obj.get(RESULT) is None]:
        session.added.update(map(Handle.of, read_zones(context, setup, new).objects))
    uids = {zone.uid for zone in setup.zones}
    if missing := sorted(each for each in session.added if each.uid not in uids):
        setup = replace(setup, zones=(*setup.zones, *missing))
        setup.save(context.scene)
    return setup


def _lineage(obj: Object | None) -> Iterator[Object]:
    while obj is not None:
        yield obj
        obj = obj.parent


def _open_session(scene: Scene) -> Session | None:
    if not CoverageSetup.of(scene).live:
        _state.session = None
    elif session_of(scene) is None:
        rebind(scene)  # the scene may be a fresh copy of another
        _state.session = Session(scene.session_uid, {obj.session_uid for obj in scene.objects})
    return _state.session


def _request(session: Session) -> None:
    if bpy.app.background:
        if not _state.is_counting:
            recount()
    elif min(session.durations) > _SLOW:
        timers.restart(recount, _PAUSE)
    else:
        timers.start(recount)


@persistent
def _on_update(scene: Scene, depsgraph: Depsgraph | None = None) -> None:
    if _state.is_counting or depsgraph is None or depsgraph.mode != "VIEWPORT":
        return
    if scene != bpy.context.scene:  # such as the one that hidden objects are read in
        return
    is_new = session_of(scene) is None
    if (session := _open_session(scene)) is None:
        return
    changed = {
        update.id.original.session_uid
        for update in depsgraph.updates
        if isinstance(update.id, Object)
        and (update.is_updated_transform or update.is_updated_geometry)
    }
    if not changed.isdisjoint(session.moves_points):
        session.counter.points_are_stale = True
    if changed or is_new or depsgraph.id_type_updated("COLLECTION"):
        _request(session)


@persistent
def _on_new_data(*_: Any) -> None:
    """After a load or an undo, and when Klee is enabled, anything may have changed unseen."""
    _rebind_all()
    follow_setups()


@persistent
def _rebind_all(*_: Any) -> None:
    for scene in bpy.data.scenes:
        rebind(scene)


def _watch(on: bool) -> None:
    for handlers in bpy.app.handlers.depsgraph_update_post, bpy.app.handlers.frame_change_post:
        if on and _on_update not in handlers:
            handlers.append(_on_update)
        elif not on and _on_update in handlers:
            handlers.remove(_on_update)


def _file_handlers() -> list[tuple[list, Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.load_post, _on_new_data),
        (handlers.undo_post, _on_new_data),
        (handlers.redo_post, _on_new_data),
        (handlers.save_pre, _rebind_all),
    ]


def register() -> None:
    for handlers, handler in _file_handlers():
        handlers.append(handler)
    # The scene is out of reach while an add-on registers.
    timers.start(_on_new_data)


def unregister() -> None:
    """Stop watching. What the scene stores stays, so Live resumes when Klee is enabled again."""
    for handlers, handler in _file_handlers():
        handlers.remove(handler)
    _watch(False)
    timers.stop(recount)
    timers.stop(_on_new_data)
    _state.session = None
