"""Reading only those boxes of a result that have changed since they were last read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.base.arrays import Floats, Ints
from ..roles import marks_of
from ..scene import SceneBoxes
from ..scene.splicing import spliced
from ..scene.tints import object_colours
from .index import index
from .recipe import Recipe

_MOST_CHANGED = 0.25  # of the objects; more are read as quickly all together


class Reading(NamedTuple):
    """How to read a list of sources. `key` changes with all else that the outcome depends on."""

    boxes: Callable[[list[Object]], SceneBoxes]
    matrices: Callable[[list[Object]], Floats]  # (n, 4, 4) in box space
    key: object


class _Read(NamedTuple):
    key: object
    uids: Ints  # of the sources
    places: Ints  # of `box_set.objects` among those
    box_set: SceneBoxes
    matrices: Floats
    marks: list[object]  # see `marks_of`
    colours: Floats  # (n, 4)


@dataclass
class Rereader:
    """The last reading of one result's sources, and what Blender has reported since."""

    changed: dict[int, bool] = field(default_factory=dict)  # by uid: whether it did more than move
    is_restructured: bool = True  # whether objects may have come or gone
    may_be_recoloured: bool = False  # whether any object's colour may have changed
    _sources: list[Object] = field(default_factory=list)
    _uids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    _indexed: frozenset[int] = frozenset()  # the same, to compare with the index
    _object_count: int = 0  # of the file, at that time
    _last: _Read | None = None

    def read_all_next(self) -> None:
        self._last = None

    def knows_sources(self, recipe: Recipe) -> bool:
        """Whether the sources are still those that `sources` last gave, and the index has too."""
        watch = index.watches.get(recipe.owner.session_uid)
        if self.is_restructured or self._object_count != len(bpy.data.objects):
            return False
        return watch is not None and watch.sources == self._indexed

    def has_changes(self, recipe: Recipe) -> bool:
        """Whether Blender has reported a change of a source, or of which there are."""
        return not (self.knows_sources(recipe) and self._indexed.isdisjoint(self.changed))

    def sources(self, recipe: Recipe) -> list[Object]:
        """`Recipe.sources`."""
        if not self.knows_sources(recipe):
            self._sources, self.is_restructured = recipe.sources(), False
            self._object_count = len(bpy.data.objects)
            uids = [obj.session_uid for obj in self._sources]
            self._uids, self._indexed = np.array(uids, np.int64), frozenset(uids)
        return self._sources

    def read(self, reading: Reading, *, checks_marks: bool) -> tuple[SceneBoxes, Floats]:
        """The boxes and the (n, 4, 4) matrices of what `sources` last gave.

        Blender does not report a custom property that a script sets. `checks_marks` finds those.
        """
        last, changed, self._last, self.changed = self._last, self.changed, None, {}
        read = None
        if last is not None and last.key == reading.key:
            read = self._patched(last, reading, changed, checks_marks)
        self._last = read = read or self._whole(reading)
        self.may_be_recoloured = False
        return read.box_set, read.matrices

    def _whole(self, reading: Reading) -> _Read:
        sources, box_set = self._sources, reading.boxes(self._sources)
        places, marks = _places(box_set.objects, sources), list(map(marks_of, sources))
        matrices, colours = reading.matrices(sources), _colours(sources)
        return _Read(reading.key, self._uids, places, box_set, matrices, marks, colours)

    def _patched(
        self, last: _Read, reading: Reading, changed: dict[int, bool], checks_marks: bool
    ) -> _Read | None:
        sources, old = self._sources, last.box_set
        before = _positions(self._uids, last.uids)
        marks = last.marks if last.uids is self._uids else [last.marks[i] for i in before.tolist()]
        is_stale = (before < 0) | np.isin(self._uids, list(changed))
        has_only_moved = len(last.uids) == len(sources) and bool((before >= 0).all())
        has_only_moved &= not any(changed.get(uid) for uid in self._uids[is_stale].tolist())
        for place in range(len(sources)) if checks_marks else np.flatnonzero(is_stale).tolist():
            if (now := marks_of(sources[place])) != marks[place]:
                marks[place], is_stale[place], has_only_moved = now, True, False
        colours = last.colours.take(before, axis=0)
        if self.may_be_recoloured and (is_new := (_colours(sources) != colours).any(axis=1)).any():
            is_stale, has_only_moved = is_stale | is_new, False
        stale = np.flatnonzero(is_stale)
        if len(stale) == 0 and has_only_moved:
            return last
        if len(stale) > _MOST_CHANGED * len(sources) or old.interdependent:
            return None

        objects = [sources[place] for place in stale.tolist()]
        new = reading.boxes(objects)
        # A warning may name any object, and only a move is sure to leave it true.
        if (
            new.interdependent
            or new.rejected
            or ((old.warnings or new.warnings) and not has_only_moved)
        ):
            return None
        if any(each.object in objects for each in old.rejected):
            return None
        kept = _positions(last.uids[last.places], self._uids)
        places = np.append(np.where(is_stale[kept], -1, kept), stale[_places(new.objects, objects)])
        if (box_set := spliced(old, new, places, sources)) is None:
            return None
        matrices = last.matrices.take(before, axis=0)
        matrices[stale], colours[stale] = reading.matrices(objects), _colours(objects)
        places = np.sort(places[places >= 0])
        return _Read(reading.key, self._uids, places, box_set, matrices, marks, colours)


def _colours(objects: list[Object]) -> Floats:
    colours = object_colours(objects)
    return np.ones((len(objects), 4)) if colours is None else colours


def _places(objects: list[Object], among: list[Object]) -> Ints:
    if len(objects) == len(among):
        return np.arange(len(among))
    place_of = {obj: place for place, obj in enumerate(among)}
    return np.array([place_of.get(obj, -1) for obj in objects], np.int64)


def _positions(uids: Ints, among: Ints) -> Ints:
    """The index of each uid among the others, or -1."""
    if np.array_equal(uids, among):
        return np.arange(len(uids))
    order = np.argsort(among)
    found = order.take(np.searchsorted(among.take(order), uids), mode="clip")
    return np.where(among.take(found) == uids, found, -1)
