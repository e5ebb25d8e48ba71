"""What a scene remembers of its count: which points, which zones, and how to read them.

A reference would keep a deleted scan in the file, so objects are held by `session_uid`, which
survives renaming and undo. That lasts only until the file is closed, so names are saved with it.
"""

import json
import uuid
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields, replace
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple, Self, TypeVar

import bpy
from bpy.types import ID, Collection, Object, Scene

from ..results import Result
from ..scene.choosing import objects_within
from ..stored import is_foreign, record_of, store

SETUP = "klee_survey"
_PROCESS = uuid.uuid4().hex

Block = TypeVar("Block", bound=ID)


class Handle(NamedTuple):
    uid: int
    name: str

    @classmethod
    def of(cls, block: ID) -> Self:
        return cls(block.session_uid, block.name_full)

    def find(self, blocks: Iterable[Block]) -> Block | None:
        return next((block for block in blocks if block.session_uid == self.uid), None)


_LOST = Handle(-1, "")


@dataclass(frozen=True)
class CoverageSetup:
    points: Handle | None = None
    collection: Handle | None = None  # if there is one, its objects are the zones
    zones: tuple[Handle, ...] = ()
    use_bounds: bool = False
    frame: tuple[float, ...] = ()  # a 4×4 matrix by rows, or nothing for the world's axes
    modifiers: bool = True
    attribute: str = ""
    live: bool = False
    zone_count: int | None = None  # the objects that the last count was made in
    session: str = field(default="", compare=False)  # in which the uids hold

    @classmethod
    def of(cls, scene: Scene) -> "CoverageSetup":
        """What the scene holds, or else the defaults. Its uids hold once `rebind` has run."""
        record = record_of(scene, SETUP)
        return cls() if record is None else _parse(record["json"])

    @property
    def has_zones(self) -> bool:
        return bool(self.collection or self.zones)

    def save(self, scene: Scene) -> None:
        if not is_foreign(scene, SETUP):
            values = asdict(replace(self, session=_session(scene)))
            store(scene, SETUP, json=json.dumps(values))

    def note_count(self, scene: Scene) -> None:
        """Save it as that of a count that was just made."""
        counted = replace(self, zone_count=len(self.zone_objects(scene)))
        if counted != CoverageSetup.of(scene):
            counted.save(scene)

    def has_other_zones(self, scene: Scene) -> bool:
        """Whether zones have come or gone since the last count."""
        return self.zone_count not in (None, len(self.zone_objects(scene)))

    def points_object(self, scene: Scene) -> Object | None:
        if self.points is None:
            return None
        likely = scene.objects.get(self.points.name)
        return self.points.find([likely] if likely else []) or self.points.find(scene.objects)

    def zone_objects(self, scene: Scene) -> list[Object]:
        """The zones that still exist."""
        if self.collection:
            collection = self.collection.find(_collections(scene))
            found = Result.without_doubles(objects_within(collection)) if collection else []
        else:
            uids = {zone.uid for zone in self.zones}
            found = [obj for obj in scene.objects if obj.session_uid in uids]
        return [obj for obj in found if not self.points or obj.session_uid != self.points.uid]


def rebind(scene: Scene) -> None:
    """Bring the uids up to date from the names, after a load, or else the names from the uids."""
    if record_of(scene, SETUP) is None:
        return
    setup = CoverageSetup.of(scene)
    uids_hold = setup.session == _session(scene)
    key = attrgetter("uid" if uids_hold else "name")

    def renewed(handles: Iterable[Handle | None], blocks: Iterable[ID]) -> tuple[Handle, ...]:
        present = {key(each): each for each in map(Handle.of, blocks)}
        # What has gone keeps its uid for undo to bring back, but not a name that another may take.
        return tuple(
            present.get(key(each), Handle(each.uid, "") if uids_hold else _LOST)
            for each in filter(None, handles)
        )

    points = renewed([setup.points], scene.objects)
    collection = renewed([setup.collection], _collections(scene))
    bound = replace(
        setup,
        points=next(iter(points), None),
        collection=next(iter(collection), None),
        zones=tuple(zone for zone in renewed(setup.zones, scene.objects) if zone != _LOST),
    )
    if bound != setup or not uids_hold:
        bound.save(scene)


def named_collection(scene: Scene, name: str) -> Handle:
    return Handle.of(next(each for each in _collections(scene) if each.name == name))


@lru_cache(maxsize=1)  # the panel asks several times at each redraw
def _parse(text: str) -> CoverageSetup:
    stored = json.loads(text)
    setup = CoverageSetup(
        **{f.name: stored[f.name] for f in fields(CoverageSetup) if f.name in stored}
    )
    return replace(
        setup,
        points=setup.points and Handle(*setup.points),
        collection=setup.collection and Handle(*setup.collection),
        zones=tuple(Handle(*zone) for zone in setup.zones),
        frame=tuple(setup.frame),
    )


def _session(scene: Scene) -> str:
    return f"{_PROCESS} {scene.session_uid}"


def _collections(scene: Scene) -> list[Collection]:
    return [*bpy.data.collections, scene.collection]
