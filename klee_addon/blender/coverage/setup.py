"""What a scene stores of its count: which points, which zones, and how to read them."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields, replace
from functools import lru_cache

import bpy
from bpy.types import ID, Collection, Object, Scene

from ..handles import LOST, Handle, find_all, rebound, uid_scope
from ..results import Result
from ..scene.choosing import objects_within
from ..stored import is_foreign, record_of, store

SETUP = "klee_survey"


@dataclass(frozen=True)
class CoverageSetup:
    points: Handle | None = None
    collection: Handle | None = None  # if set, its objects are the zones
    zones: tuple[Handle, ...] = ()
    use_bounds: bool = False
    frame: tuple[float, ...] = ()  # a 4×4 matrix by rows, or nothing for the world's axes
    modifiers: bool = True
    attribute: str = ""
    live: bool = False
    zone_count: int | None = None  # how many zones there were at the last count
    session: str = field(default="", compare=False)  # the `uid_scope` of the handles

    @classmethod
    def of(cls, scene: Scene) -> "CoverageSetup":
        """The scene's setup, or else the defaults. Its uids are valid once `rebind` has run."""
        record = record_of(scene, SETUP)
        return cls() if record is None else _parse(record["json"])

    @property
    def has_zones(self) -> bool:
        return bool(self.collection or self.zones)

    def save(self, scene: Scene) -> None:
        if not is_foreign(scene, SETUP):
            values = asdict(replace(self, session=uid_scope(scene)))
            store(scene, SETUP, json=json.dumps(values))

    def note_count(self, scene: Scene) -> None:
        """Save it after a count, with the number of zones that were counted in."""
        counted = replace(self, zone_count=len(self.zone_objects(scene)))
        if counted != CoverageSetup.of(scene):
            counted.save(scene)

    def has_other_zones(self, scene: Scene) -> bool:
        """Whether zones have come or gone since the last count."""
        return self.zone_count not in (None, len(self.zone_objects(scene)))

    def points_object(self, scene: Scene) -> Object | None:
        return self.points.find_object(scene.objects) if self.points else None

    def zone_objects(self, scene: Scene) -> list[Object]:
        """The zones that still exist."""
        if self.collection:
            collection = self.collection.find(_collections(scene))
            found = Result.without_doubles(objects_within(collection)) if collection else []
        else:
            found = find_all(self.zones, scene.objects)
        return [obj for obj in found if not self.points or obj.session_uid != self.points.uid]


def rebind(scene: Scene) -> None:
    """Update the setup's handles: their uids after a load, and otherwise their names."""
    if record_of(scene, SETUP) is None:
        return
    setup = CoverageSetup.of(scene)
    by_uid = setup.session == uid_scope(scene)

    def renewed(handle: Handle | None, blocks: Iterable[ID]) -> Handle | None:
        return handle and rebound([handle], blocks, by_uid=by_uid)[0]

    zones = rebound(setup.zones, scene.objects, by_uid=by_uid)
    bound = replace(
        setup,
        points=renewed(setup.points, scene.objects),
        collection=renewed(setup.collection, _collections(scene)),
        zones=tuple(zone for zone in zones if zone != LOST),
    )
    if bound != setup or not by_uid:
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


def _collections(scene: Scene) -> list[Collection]:
    return [*bpy.data.collections, scene.collection]
