"""What a result, or the scene's last measurement, stores of how it was made."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any, Self

import bpy
import numpy as np
from bpy.types import ID, Collection, Object, Scene
from mathutils import Matrix

from ...pipeline.options import Options
from ..figures import DETAILS, RESULT
from ..handles import LOST, Handle, find_all, rebound, uid_scope
from ..scene.choosing import objects_within
from ..scene.open_child import recorded_child
from ..scene.spaces import IDENTITY, as_matrix
from ..stored import ArrayEntry, Entry, is_editable, is_foreign, record_of, store
from .display import SOURCE
from .holder import Holder

RECIPE = "klee_recipe"


class _Record:
    """Access to the record on an object or scene. It must not be kept across undo."""

    owner: Any
    digest = Entry("")  # of the boxes and options, as of the last build
    out_of_date = Entry(False)

    def __init__(self, owner: ID) -> None:
        self.owner = owner

    @classmethod
    def of(cls, owner: ID | None) -> Self | None:
        """Access to it, if there is a record that this version understands."""
        if owner is None or record_of(owner, RECIPE) is None or has_foreign_data(owner):
            return None
        return cls(owner)

    @classmethod
    def new(cls, owner: ID) -> Self:
        """Start an empty record."""
        store(owner, RECIPE)
        return cls(owner)

    @property
    def record(self) -> Any:
        return self.owner[RECIPE]

    @property
    def options(self) -> Options:
        return Options.of(dict(self.record.get("options", {})))

    @options.setter
    def options(self, options: Options) -> None:
        self.record["options"] = asdict(options)


class LastMeasurement(_Record):
    """The scene's last measurement. It is watched like a result, but owns no boxes."""

    owner: Scene
    names = Entry("[]")  # of the measured objects' handles, as JSON
    uids = Entry("[]")
    scope = Entry("")  # the `uid_scope` of these
    measured_with = Entry("")  # the object that was active
    axes = ArrayEntry(IDENTITY)

    @property
    def frame(self) -> Matrix | None:
        return None if np.array_equal(self.axes, IDENTITY) else as_matrix(self.axes)

    def sources(self) -> list[Object]:
        """The measured objects that still exist."""
        return find_all(self._handles(), self.owner.objects)

    def store_handles(self, handles: Sequence[Handle] | None = None) -> None:
        """Store these. Without any, update the stored ones, before a save and after a load."""
        handles = self._handles() if handles is None else handles
        self.names = json.dumps([handle.name for handle in handles])
        self.uids = json.dumps([handle.uid for handle in handles])
        self.scope = uid_scope(self.owner)

    def _handles(self) -> list[Handle]:
        by_uid, names = self.scope == uid_scope(self.owner), json.loads(self.names)
        uids = json.loads(self.uids) if by_uid else [LOST.uid] * len(names)
        return rebound(map(Handle, uids, names), self.owner.objects, by_uid=by_uid)


class Recipe(_Record):
    """A result's record.

    Box space is the holder's local space. An outside box is a source that is not under the holder.
    """

    owner: Object

    # The sources. Copies of a result share them until one is edited.
    empty = Entry[Object | None](None)  # the holder
    kept = Entry[Sequence[Object | None]](())  # those that Keep left visible
    kept_collection = Entry[Collection | None](None)
    hides_sources = Entry(False)
    eye_layers = Entry(0)  # if `script_hiding` applies: the number of view layers that it covers
    source_count = Entry(0)  # as of the last build

    # How they are read:
    axes = ArrayEntry(IDENTITY)  # in box space
    axes_choice = Entry("WORLD")  # the option Axes when `axes` was set
    axes_object = Entry[Object | None](None)  # the box that they follow
    from_world = ArrayEntry(IDENTITY)  # to box space, for outside boxes
    tolerance = Entry(0.0)  # the float32 rounding from editing far from the origin

    # As last seen, to tell whether outside boxes were moved along with the result:
    to_world = ArrayEntry(IDENTITY, key="placed")  # from box space to the world
    source_bounds = ArrayEntry(np.zeros((2, 4, 4)), key="spread")  # of their matrices' entries

    live = Entry(False)
    editing = Entry("")  # while Edit lasts, a token that the boxes carry too
    newest_uid = Entry(0)  # objects with a higher `session_uid` were added during Edit
    own_uid = Entry(0)  # the result's uid then. If it differs, a load has renumbered all objects
    edit_number = Entry(0)  # its place on the Edit's path, from 1 for the outermost

    # What the panel says:
    edited = Entry(False)
    too_slow = Entry(False)
    problem = Entry("")  # why it could not follow its boxes
    warnings = Entry("")  # of the last build, one to a line
    filled = Entry("")  # a remark on the cutters that later solids fill
    merged = Entry("")  # the boxes that a Join has changed the cuts of, as JSON
    gap = Entry(0.0)  # the snap distance that would close its hairline gaps

    @property
    def holder(self) -> Holder | None:
        return Holder.of(self.empty)

    @property
    def has_sources(self) -> bool:
        """False if they were deleted when it was made."""
        return bool(self.empty or self.kept or self.kept_collection or self.source_count)

    @property
    def follows(self) -> bool:
        """Whether it is rebuilt automatically when its boxes change."""
        return self.live or bool(self.editing)

    @property
    def named_collections(self) -> list[Collection]:
        """The user's collections whose objects are sources, including objects added later."""
        own = self.holder.collections if self.holder else []
        within = [child for collection in own for child in collection.children]
        return within + ([self.kept_collection] if self.kept_collection else [])

    def sources(self, present: set[Object] | None = None) -> list[Object]:
        """All that still exist. `present` is the objects of all scenes, if already known."""
        found = self.stored_sources(present)
        if token := self.editing:
            # An object added during Edit is only marked, until an operator stores it.
            scenes = self.owner.users_scene
            records = [(obj, obj.get(SOURCE)) for scene in scenes for obj in scene.objects]
            found += [obj for obj, record in records if record and record.get("editing") == token]
        return [obj for obj in dict.fromkeys(found) if obj != self.owner]

    def stored_sources(self, present: set[Object] | None = None) -> list[Object]:
        """The same, without objects that are only marked so far."""
        found = self.existing_kept(present) + (self.holder.boxes if self.holder else [])
        for collection in self.named_collections:
            found += boxes_among(objects_within(collection))
        return found

    def existing_kept(self, present: set[Object] | None = None) -> list[Object]:
        """The kept boxes that are in a scene. Our pointer keeps deleted ones in the file."""
        kept = [obj for obj in self.kept if obj is not None]
        present = present or (objects_in_scenes() if kept else set())
        return [obj for obj in kept if obj in present]


def boxes_among(objects: Iterable[Object]) -> list[Object]:
    """A collection's objects, less results whose own boxes are there too and would count twice."""
    objects = list(objects)
    members, doubles = set(objects), set[Object | None]()
    for recipe in recipes_of(objects):
        holder = recipe.holder
        own = recipe.existing_kept(members) + (holder.boxes if holder else [])
        own += [obj for each in recipe.named_collections for obj in objects_within(each)]
        is_copy = holder is not None and holder.empty.parent != recipe.owner
        if not (is_copy or members.isdisjoint(own)):
            doubles.add(recipe.owner)
        doubles.add(recorded_child(recipe.owner))  # open parts are read with their result
    return [
        obj for obj in objects if obj not in doubles and not (obj.data is None and Holder.of(obj))
    ]


def recipes_of(objects: Iterable[Object]) -> list[Recipe]:
    """The recipes of the results among the objects."""
    return [recipe for obj in objects if obj.get(RECIPE) and (recipe := Recipe.of(obj))]


def objects_in_scenes() -> set[Object]:
    """All objects that have not been deleted."""
    return {obj for scene in bpy.data.scenes for obj in scene.objects}


def is_linked(result: Object) -> bool:
    """Whether an object, or its mesh, belongs to another file, so that Klee must not rewrite it."""
    return not (is_editable(result) and (result.data is None or is_editable(result.data)))


def has_foreign_data(owner: ID) -> bool:
    """Whether a newer Klee wrote what the object or scene stores."""
    return is_foreign(owner, RESULT, DETAILS, RECIPE)
