"""Which objects each result depends on. It is a cache, which `Index.scan` rebuilds from the scene.

Objects are listed by `session_uid`, since a Python reference would not survive undo.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Context, Object, Scene

from ...core.base.arrays import Ints
from ..handles import Handle
from ..scene.choosing import objects_within
from ..scene.open_child import is_open_child
from ..stored import is_editable
from . import display
from .holder import Holder, holder_of
from .recipe import RECIPE, LastMeasurement, Recipe, is_linked, objects_in_scenes, recipes_of


class Watch(NamedTuple):
    """What one result, or the scene's measurement, depends on."""

    uid: int
    name: str
    sources: frozenset[int]
    related: frozenset[int]  # their meshes, their ancestors up to the holder, what they instance
    holder: int | None
    is_dependent: bool  # whether a source has modifiers, constraints, animation or instances
    is_animated: bool
    is_editing: bool = False

    def recipe(self) -> Recipe | None:
        """The result's recipe, unless it was deleted."""
        return Recipe.of(Handle(self.uid, self.name).find_object(bpy.data.objects))


class Leftovers(NamedTuple):
    """What deleted results have left hidden."""

    holders: list[Holder]
    boxes: list[Object]


@dataclass
class Index:
    key: tuple[int, int, int] | None = None  # `key_of` the scene when it was last scanned
    watches: dict[int, Watch] = field(default_factory=dict)
    leftover_count: int = 0
    last_built: int | None = None  # the result that an operator has built last
    awaits_migration: bool = False  # whether an undo has restored results of format 1
    _uids: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    _transforms: np.ndarray = field(default_factory=lambda: np.empty((0, 16)))

    def scan(self, scene: Scene) -> None:
        """Find the scene's results and their sources."""
        self.key, self.watches = key_of(scene), {}
        here = set(scene.objects)
        present = here if len(bpy.data.scenes) == 1 else objects_in_scenes()
        recipes = sorted(recipes_of(present), key=lambda recipe: recipe.owner.name)
        claimed = set()
        for recipe in recipes:
            result, sources = recipe.owner, recipe.sources(present)
            claimed.update(sources)
            if result in here and not is_linked(result):
                watch = _watch(result, sources, recipe.empty)
                self.watches[watch.uid] = watch._replace(is_editing=bool(recipe.editing))
        if measurement := LastMeasurement.of(scene):
            self.watches[scene.session_uid] = _watch(scene, measurement.sources(), None)
        self.leftover_count = len(_leftovers(scene, recipes, claimed).boxes)
        self.moved_objects()

    def moved_objects(self) -> set[int]:
        """The objects whose own transform changed since the last call, disabled ones too."""
        objects = bpy.data.objects
        count = len(objects) if self.watches else 0
        uids, transforms = np.empty(count, np.int32), np.empty((count, 16), np.float32)
        if count:
            objects.foreach_get("session_uid", uids)
            objects.foreach_get("matrix_basis", transforms.ravel())
        known, now, then = np.intersect1d(uids, self._uids, True, return_indices=True)
        differs = (transforms[now] != self._transforms[then]).any(axis=1)
        self._uids, self._transforms = uids, transforms
        return set(known[differs].tolist())

    def with_dependents(self, uids: set[int]) -> list[int]:
        """These results and all that contain them, with inner results before outer ones."""
        ordered = list(uids.intersection(self.watches))
        wave = set(ordered)
        for _ in self.watches:
            if not (wave := {w.uid for w in self.watches.values() if wave & w.sources}):
                break
            ordered = [uid for uid in ordered if uid not in wave] + sorted(wave)
        return ordered


index = Index()


def key_of(scene: Scene) -> tuple[int, int, int]:
    """The scene, and its numbers of objects and view layers. A change calls for a scan."""
    return scene.session_uid, len(scene.objects), len(scene.view_layers)


def leftovers(scene: Scene) -> Leftovers:
    """What deleted results have left hidden in the scene."""
    present = objects_in_scenes()
    recipes = recipes_of(present)
    return _leftovers(scene, recipes, {obj for each in recipes for obj in each.sources(present)})


def holders_in(scene: Scene) -> list[Holder]:
    """The scene's holders, without those linked from other files."""
    empties = dict.fromkeys(map(holder_of, scene.collection.children_recursive))
    return [each for each in map(Holder.of, empties) if each and is_editable(each.empty)]


def edit_path() -> list[Recipe]:
    """The scene's results that are being edited, from the outermost to the innermost."""
    found = [watch.recipe() for watch in index.watches.values() if watch.is_editing]
    return sorted((r for r in found if r and r.editing), key=lambda recipe: recipe.edit_number)


def current_result(context: Context) -> Recipe | None:
    """The innermost result that is being edited, unless the user has selected an unrelated one."""
    active, path = context.view_layer.objects.active, edit_path()
    if active is None or (recipe := Recipe.of(active)) is None:
        return path[-1] if path else None
    edited = [index.watches[each.owner.session_uid] for each in path]
    is_related = any(active.session_uid in watch.sources for watch in edited) or recipe.editing
    return path[-1] if path and (is_related or not active.select_get()) else recipe


def receiving_result(context: Context) -> Recipe | None:
    """The result that is selected with other objects. Of several, it is the active one."""
    objects = context.view_layer.objects
    watched = index.watches
    selected = [obj for obj in objects.selected if obj.session_uid in watched] if watched else []
    if (
        not selected
        or len(objects.selected) < 2
        or all(o in selected[:1] or is_open_child(o) for o in objects.selected)
    ):
        return None
    recipes = recipes_of(
        selected if len(selected) == 1 else [o for o in selected if o == objects.active]
    )
    return recipes[0] if recipes and recipes[0].has_sources else None


def _leftovers(scene: Scene, recipes: Sequence[Recipe], claimed: set[Object]) -> Leftovers:
    used = {recipe.empty for recipe in recipes}
    # A result that this version cannot read may have a holder too.
    holders = [
        holder
        for holder in holders_in(scene)
        if holder.empty not in used
        and not (
            holder.empty.parent
            and holder.empty.parent.get(RECIPE)
            and not Recipe.of(holder.empty.parent)
        )
    ]
    marked = [obj for obj in scene.objects if obj not in claimed and obj.get(display.SOURCE)]
    marked = [
        o
        for o in marked
        if display.display_record(o) and (is_editable(o) or display.is_changed_locally(o))
    ]
    held = [obj for holder in holders for obj in holder.boxes if obj not in claimed]
    return Leftovers(holders, list(dict.fromkeys(held + marked)))


def _watch(owner: Object | Scene, sources: list[Object], holder: Object | None) -> Watch:
    related: set[Object] = set()
    is_animated = is_dependent = False
    objects = sources
    while objects:
        found = {obj.parent for obj in objects} - {holder}
        for obj in objects:
            if obj.animation_data or obj.constraints or obj.modifiers or obj.instance_collection:
                is_animated, is_dependent = is_animated or _is_animated(obj), True
                found.update(
                    objects_within(obj.instance_collection) if obj.instance_collection else ()
                )
        objects = [obj for obj in found if obj is not None and obj not in related]
        related.update(objects)
    uids = [frozenset([obj.session_uid for obj in each]) for each in (sources, related)]
    meshes = {data.session_uid for data in {obj.data for obj in sources} if data}
    held_by = holder.session_uid if holder else None
    return Watch(*Handle.of(owner), uids[0], uids[1] | meshes, held_by, is_dependent, is_animated)


def _is_animated(obj: Object) -> bool:
    animation = obj.animation_data
    return bool(animation and (animation.action or animation.drivers or animation.nla_tracks))
