"""Which objects matter to which result. All of this can be found again from the scene.

Objects are held by `session_uid` and name, since a reference would not survive undo.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
from bpy.types import Context, Object, Scene

from ..figures import RESULT
from ..stored import record_of
from .recipe import RECIPE, Recipe, is_linked
from .sources import SOURCE


class Watch(NamedTuple):
    """One result, or the scene's measurement."""

    uid: int
    name: str
    sources: frozenset[int]
    ancestors: frozenset[int]  # of the sources: a disabled source does not report that it moved
    is_editing: bool

    def recipe(self, scene: Scene) -> Recipe | None:
        """The recipe, unless its owner has gone."""
        if self.uid == scene.session_uid:
            return Recipe.of(scene)
        owner: Object | None = bpy.data.objects.get(self.name)
        if owner is None or owner.session_uid != self.uid:
            owner = next((obj for obj in scene.objects if obj.session_uid == self.uid), None)
        return Recipe.of(owner)


@dataclass
class State:
    key: tuple[int, int] | None = None  # the scene, and its number of objects, when last scanned
    watches: list[Watch] = field(default_factory=list)
    leftover_count: int = 0  # sources that Klee hid, whose result is gone
    suspects: set[int] = field(default_factory=set)  # watches whose sources may have changed
    is_muted: bool = False


state = State()


def key_of(scene: Scene) -> tuple[int, int]:
    """What `State.key` would be now."""
    return scene.session_uid, len(scene.objects)


def scan(scene: Scene) -> None:
    """Find the scene's results and their sources."""
    state.key, state.watches = key_of(scene), []
    present = set(scene.objects)
    for owner in [scene, *[obj for obj in present if obj.get(RECIPE)]]:
        if not is_linked(owner) and (recipe := Recipe.of(owner)):
            sources = recipe.sources(scene, present)
            uids = frozenset([source.session_uid for source in sources])
            watch = Watch(
                owner.session_uid, owner.name, uids, _ancestors(sources), bool(recipe.editing)
            )
            state.watches.append(watch)
    state.watches.sort()
    state.leftover_count = len(leftovers(scene))


def leftovers(scene: Scene) -> list[Object]:
    """The objects that Klee hid and that no result has as a source, as of the last scan."""
    claimed = [watch.sources for watch in state.watches if watch.uid != scene.session_uid]
    taken = frozenset().union(*claimed)
    marked = [obj for obj in scene.objects if obj.session_uid not in taken and obj.get(SOURCE)]
    return [obj for obj in marked if record_of(obj, SOURCE) is not None and not obj.library]


def current_result(context: Context) -> Recipe | None:
    """The result that the user is at: the active one, or the one whose sources are being edited."""
    active = context.view_layer.objects.active
    uid = active.session_uid if active else None
    edited = [
        (uid in watch.sources, recipe)
        for watch in state.watches
        if watch.is_editing and (recipe := watch.recipe(context.scene)) and recipe.editing
    ]
    with_active = [recipe for has_active, recipe in edited if has_active]
    candidates = [*with_active, Recipe.of(active), *(recipe for _, recipe in edited)]
    return next(filter(None, candidates), None)


def shown_owner(context: Context) -> Object | Scene:
    """Whose figures the panel shows: the current result's, or else the scene's measurement."""
    active, measurement = context.view_layer.objects.active, Recipe.of(context.scene)
    recipe = current_result(context)
    if recipe and recipe.editing:
        return recipe.owner
    if active is None or active.get(RESULT) is None:
        return context.scene
    return context.scene if measurement and measurement.measured_with == active.name else active


@contextmanager
def own_changes(context: Context) -> Iterator[None]:
    """Keep what Klee does to objects from being taken for what the user does."""
    context.view_layer.update()
    with muted():
        try:
            yield
        finally:
            context.view_layer.update()


@contextmanager
def muted() -> Iterator[None]:
    """Ignore the dependency graph's updates."""
    was_muted, state.is_muted = state.is_muted, True
    try:
        yield
    finally:
        state.is_muted = was_muted


def _ancestors(objects: list[Object]) -> frozenset[int]:
    found: set[Object] = set()
    while parents := set(filter(None, {obj.parent for obj in objects})) - found:
        found |= parents
        objects = list(parents)
    return frozenset(obj.session_uid for obj in found)
