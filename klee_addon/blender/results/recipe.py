"""What a result, or the scene's last measurement, remembers of how it was made."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, Generic, Self, TypeVar

import bpy
import numpy as np
from bpy.types import ID, Collection, Object, Scene, Text
from mathutils import Matrix

from ...pipeline.options import Options
from ..figures import DETAILS, RESULT
from ..stored import is_foreign, record_of, store
from .sources import MANY

RECIPE = "klee_recipe"

T = TypeVar("T")


def as_numbers(matrix: Matrix) -> list[float]:
    """A 4×4 matrix as a custom property holds it: row after row."""
    return np.array(matrix).ravel().tolist()


def as_matrix(numbers: Sequence[float]) -> Matrix:
    """The inverse of `as_numbers`."""
    return Matrix(np.reshape(numbers, (4, 4)).tolist())


class _Entry(Generic[T]):
    """One entry of the record, as an attribute. It is written only when it changes."""

    def __init__(self, default: T) -> None:
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, recipe: "Recipe", owner: type) -> T:
        return recipe.record.get(self.name, self.default)

    def __set__(self, recipe: "Recipe", value: T) -> None:
        if value is None:
            recipe.record.pop(self.name, None)
        elif recipe.record.get(self.name) != value:
            recipe.record[self.name] = value


class _MatrixEntry(_Entry[Any]):
    def __init__(self) -> None:
        super().__init__(None)

    def __get__(self, recipe: "Recipe", owner: type) -> Any:
        numbers = recipe.record.get(self.name)
        return None if numbers is None else as_matrix(numbers)

    def __set__(self, recipe: "Recipe", value: Matrix | None) -> None:
        super().__set__(recipe, None if value is None else as_numbers(value))


class Recipe:
    """A view of the custom property. Like any reference into Blender, it must not outlive undo."""

    # As of the last build:
    digest = _Entry("")  # of the boxes
    source_count = _Entry(0)
    frame = _MatrixEntry()  # the axes the boxes were read in, or None for the world's
    home = _MatrixEntry()  # the object's matrix when its mesh lies on the sources
    placed = _MatrixEntry()  # the object's actual matrix
    anchors = _Entry[Sequence[Any]](())  # a few sources, each with its matrix in the world

    # What the user chose:
    axes_object = _Entry[Object | None](None)
    hides_sources = _Entry(False)
    live = _Entry(False)
    editing = _Entry("")  # while Edit Sources lasts, a token that the sources carry too
    measured_with = _Entry("")  # the object that was active, for a measurement

    # What has happened since:
    out_of_date = _Entry(False)
    edited = _Entry(False)
    too_slow = _Entry(False)
    note = _Entry("")  # what the last live rebuild would have reported

    def __init__(self, owner: Any) -> None:
        self.owner = owner

    @classmethod
    def of(cls, owner: ID | None) -> Self | None:
        """The recipe of an object or scene, if it has one that this version understands."""
        if owner is None or record_of(owner, RECIPE) is None or has_foreign_data(owner):
            return None
        return cls(owner)

    @classmethod
    def new(cls, owner: ID) -> Self:
        """Start an empty recipe on an object or scene."""
        store(owner, RECIPE)
        return cls(owner)

    @property
    def record(self) -> Any:
        return self.owner[RECIPE]

    @property
    def options(self) -> Options:
        stored = self.record.get("options", {})
        return Options.of(dict(stored))

    @options.setter
    def options(self, options: Options) -> None:
        self.record["options"] = asdict(options)

    @property
    def collection(self) -> Collection | None:
        """The collection whose objects are the sources, whichever they are by now."""
        return self._holder().get("collection")

    def sources(self, scene: Scene, present: set[Object] | None = None) -> list[Object]:
        """The sources that still exist. `present` is the scene's objects, if they are at hand."""
        if "names" in self.record:
            by_name = {obj.name_full: obj for obj in bpy.data.objects}
            return [by_name[name] for name in json.loads(self.record["names"]) if name in by_name]
        if collection := self.collection:
            return [obj for obj in collection.all_objects if obj != self.owner]
        # Blender keeps a deleted object for as long as we point to it, but not in the scene.
        present = present or set(scene.objects)
        return [obj for obj in self._holder().get("objects", ()) if obj in present]

    def set_sources(self, objects: Sequence[Object], collection: Collection | None = None) -> None:
        """Remember the sources by reference, so that they may be renamed."""
        if isinstance(self.owner, Scene):
            # References would keep deleted objects in the file, which a measurement must not.
            self.record["names"] = json.dumps([obj.name_full for obj in objects])
            return
        held = {"objects": list(objects)} | ({"collection": collection} if collection else {})
        if len(objects) <= MANY:
            self.record["sources"] = held
            return
        # Blender evaluates whatever an object points to, disabled or not, at a cost to every later
        # change of the scene. It does not look inside a text.
        text = self._holder()
        if not isinstance(text, Text) or text.users > 1:
            text = bpy.data.texts.new(".Klee sources")
            text.use_fake_user = False
            self.record["sources"] = text
        text.id_properties_ensure().clear()
        text.id_properties_ensure().update(held)

    def is_scaled(self) -> bool:
        """Whether the object shows its mesh at another size than that of its sources."""
        if self.home is None:
            return False
        sizes = np.abs([self.owner.matrix_world.to_scale(), self.home.to_scale()])
        return not np.allclose(sizes[0], sizes[1], rtol=1e-5, atol=0)

    def _holder(self) -> Any:
        return self.record.get("sources") or {}


def is_linked(owner: ID) -> bool:
    """Whether an object, or its mesh, belongs to another file, so that Klee must not rewrite it."""
    blocks = [owner, owner.data] if isinstance(owner, Object) else [owner]
    return any(block and (block.library or block.override_library) for block in blocks)


def has_foreign_data(owner: ID) -> bool:
    """Whether a newer Klee wrote what the object or scene stores."""
    return is_foreign(owner, RESULT, DETAILS, RECIPE)
