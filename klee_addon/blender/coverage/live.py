"""Keeping the count up to date as the scene changes.

The handler only notes the change, and a timer counts at the next free moment, also in the middle
of a drag. Without a window there are no timers, so the handler counts. While Live is off, the
tree of points is not kept in memory.
"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace

import bpy
from bpy.types import Context, Object, Scene

from ...core.base.errors import KleeError
from ..figures import RESULT
from ..handles import Handle
from ..watching import Changes, Reset, Task, Watcher, unnoticed
from .counting import Counter, read_zones, require_points
from .marking import covered_points, has_attribute, store_attribute
from .setup import CoverageSetup, rebind


@dataclass
class Session:
    """Live's cache for one scene."""

    scene_uid: int
    seen: set[int]  # every object that has been in the scene, to tell those that are new
    counter: Counter = field(default_factory=Counter)
    # Blender makes the undo step before Live stores a new box in the setup, so undo would drop it.
    added: set[Handle] = field(default_factory=set)
    moves_points: frozenset[int] = frozenset()  # the points object and its parents
    durations: tuple[float, float] = (0.0, 0.0)  # of the last two counts
    problem: str = ""


@dataclass
class _State:
    session: Session | None = None


_state = _State()


def session_of(scene: Scene) -> Session | None:
    """The scene's session, while it is live."""
    session = _state.session
    return session if session and session.scene_uid == scene.session_uid else None


def counting(context: Context) -> AbstractContextManager[None]:
    """Keep what a count does to the scene from triggering another count, or a rebuild."""
    return unnoticed(context, "coverage", "results")


def follow_setup() -> None:
    """Count if the scene is live, and else free the tree of points."""
    if session := _open_session(bpy.context.scene):
        session.counter.points_are_stale = True
        _request(session)


def recount() -> None:
    """Bring the figures, and the attribute if there is one, up to date."""
    context = bpy.context
    if session := _open_session(context.scene):
        start = time.perf_counter()
        with counting(context):
            try:
                session.problem = _count(context, session)
            except KleeError as error:
                session.problem = str(error)
        session.durations = session.durations[1], time.perf_counter() - start


def _count(context: Context, session: Session) -> str:
    """Count, and return any warning."""
    setup = _with_new_boxes(context, session)
    if setup.points_object(context.scene) is None:
        session.counter = Counter()  # frees the tree of points
    obj = require_points(context.scene, setup)
    session.moves_points = frozenset(each.session_uid for each in _with_ancestors(obj))
    boxes = read_zones(context, setup, setup.zone_objects(context.scene))
    count = session.counter.count(context, setup, obj, boxes)
    count.store(obj)
    setup.note_count(context.scene)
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


def _with_ancestors(obj: Object | None) -> Iterator[Object]:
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
        recount()
    else:
        COUNT.request(min(session.durations))


def _on_change(scene: Scene, changes: Changes) -> None:
    is_new = session_of(scene) is None
    if (session := _open_session(scene)) is None:
        return
    if not session.moves_points.isdisjoint(changes.changed):
        session.counter.points_are_stale = True
    if changes.in_objects or changes.in_collections or is_new:
        _request(session)


def _on_reset(_cause: Reset) -> None:
    _rebind_all()
    follow_setup()


@contextmanager
def _while_saving() -> Iterator[None]:
    _rebind_all()
    yield


def _rebind_all() -> None:
    for scene in bpy.data.scenes:
        rebind(scene)


COUNT = Task(recount)
WATCHER = Watcher("coverage", _on_change, _on_reset, _while_saving)
