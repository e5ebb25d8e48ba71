"""The handlers and timers through which results and coverage notice changes in the scene.

Their changes are in no undo step, and undo does not restore a data-block that the last step left
unchanged. A pointer that they removed would stay lost, and one that they added could be left
dangling. So they never remove a pointer, and add one only together with a `checkpoint`.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, Literal, NamedTuple

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Depsgraph, Mesh, Object, Scene

from .progress import is_busy, redraw_sidebars

PAUSE = 0.12  # seconds without a change, which slow work waits for
QUICK = 0.1  # seconds; work that takes less is done in the middle of a drag

Topic = Literal["results", "caches", "colliders", "coverage", "display"]


class Reset(Enum):
    """An event after which anything may have changed without a depsgraph update."""

    LOAD = auto()
    UNDO = auto()
    START = auto()  # Klee was enabled


class Changes:
    """What one update of the dependency graph reports. Data-blocks go by `session_uid`."""

    def __init__(self, depsgraph: Depsgraph) -> None:
        self.depsgraph = depsgraph
        self.in_objects = depsgraph.id_type_updated("OBJECT")  # even in a disabled one
        self.in_meshes = depsgraph.id_type_updated("MESH")
        self.in_collections = depsgraph.id_type_updated("COLLECTION")

    @cached_property
    def changed(self) -> dict[int, bool]:
        """The objects and meshes that moved or changed shape, and whether each changed shape."""
        return {
            update.id.original.session_uid: update.is_updated_geometry
            for update in (self.depsgraph.updates if self.in_objects or self.in_meshes else ())
            if isinstance(update.id, Object | Mesh)
            and (update.is_updated_transform or update.is_updated_geometry)
        }


class Watcher(NamedTuple):
    topic: Topic
    on_change: Callable[[Scene, Changes], None]
    on_reset: Callable[[Reset], None]
    while_saving: Callable[[], AbstractContextManager[None]] = nullcontext


class Task:
    """Work for a timer, which waits for jobs and renders. Without a window no timers run."""

    def __init__(self, work: Callable[[], None]) -> None:
        def run() -> float | None:
            if is_busy():
                return 0.5
            work()
            redraw_sidebars()
            return None

        self.run = run  # a function, since Blender compares timers by identity
        _state.tasks.append(self)

    @property
    def is_waiting(self) -> bool:
        return bpy.app.timers.is_registered(self.run)

    def request(self, seconds: float = QUICK) -> None:
        """Have it run at once if it is expected to be quick, and else when the changes pause."""
        self.cancel()
        # Persistent, since a timer that a file load drops makes the bpy wheel hang at exit.
        delay = 0.0 if seconds < QUICK else PAUSE
        bpy.app.timers.register(self.run, first_interval=delay, persistent=True)

    def cancel(self) -> None:
        if self.is_waiting:
            bpy.app.timers.unregister(self.run)


@dataclass
class _State:
    watchers: list[Watcher] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    muted: set[Topic] = field(default_factory=set)
    follows_undo: bool = False
    saving: ExitStack = field(default_factory=ExitStack)


_state = _State()


@contextmanager
def unnoticed(context: Context, *topics: Topic) -> Iterator[None]:
    """Hide the changes made in this block, but not earlier ones, from these watchers."""
    context.view_layer.update()
    with muted(*topics):
        try:
            yield
        finally:
            context.view_layer.update()


def may_checkpoint() -> bool:
    """False from an undo until the next change, since a new step would discard the redo steps."""
    return not _state.follows_undo


def checkpoint(name: str) -> None:
    """Add an undo step, after a data-block was given a pointer outside an operator."""
    if not bpy.app.background:
        bpy.ops.ed.undo_push(message=name)


@contextmanager
def muted(*topics: Topic) -> Iterator[None]:
    """Do not call these topics' watchers within this block."""
    before, _state.muted = _state.muted, _state.muted.union(topics)
    try:
        yield
    finally:
        _state.muted = before


@persistent
def _on_update(scene: Scene, depsgraph: Depsgraph | None = None) -> None:
    # Hidden objects are read in another scene, and a render has a graph of its own.
    if depsgraph is None or depsgraph.mode != "VIEWPORT" or scene != bpy.context.scene:
        return
    changes = Changes(depsgraph)
    if _state.follows_undo and not _state.muted and (changes.changed or changes.in_collections):
        _state.follows_undo = False
    for watcher in _state.watchers:
        if watcher.topic not in _state.muted:
            with muted(watcher.topic):  # an update from within a handler calls it again
                watcher.on_change(scene, changes)


def _reset(cause: Reset) -> None:
    _state.follows_undo = cause == Reset.UNDO
    # The next update reports all that was loaded or restored as changed.
    with muted(*(watcher.topic for watcher in _state.watchers)):
        bpy.context.view_layer.update()
    for watcher in _state.watchers:
        watcher.on_reset(cause)


@persistent
def _after_load(*_: Any) -> None:
    _reset(Reset.LOAD)


@persistent
def _after_undo(*_: Any) -> None:
    _reset(Reset.UNDO)


@persistent
def _before_save(*_: Any) -> None:
    for watcher in _state.watchers:
        _state.saving.enter_context(watcher.while_saving())


@persistent
def _after_save(*_: Any) -> None:
    _state.saving.close()


START = Task(lambda: _reset(Reset.START))


def _handlers() -> list[tuple[list, Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.depsgraph_update_post, _on_update),
        (handlers.frame_change_post, _on_update),
        (handlers.load_post, _after_load),
        (handlers.undo_post, _after_undo),
        (handlers.redo_post, _after_undo),
        (handlers.save_pre, _before_save),
        (handlers.save_post, _after_save),
        (handlers.save_post_fail, _after_save),
    ]


def register(*watchers: Watcher) -> None:
    """Start watching."""
    _state.watchers, _state.follows_undo = list(watchers), False
    for handlers, handler in _handlers():
        handlers.append(handler)
    # The scene is out of reach while Blender enables an add-on, but not when a script does it.
    if bpy.app.background and hasattr(bpy.context, "view_layer"):
        START.run()
    else:
        START.request(0)


def unregister() -> None:
    """Stop watching. What the scene stores stays as it is."""
    for handlers, handler in _handlers():
        handlers.remove(handler)
    for task in _state.tasks:
        task.cancel()
