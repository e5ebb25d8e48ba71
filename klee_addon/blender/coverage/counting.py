"""From a setup to the figures on the points object."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from bpy.types import Context, Object, Scene
from mathutils import Matrix

from ...core.base.errors import KleeError
from ...pipeline.options import Options
from ...pipeline.zones import ZoneCutter
from ..scene import SceneBoxes, read_objects
from ..stored import is_foreign, record_of, store
from .points import POINT_TYPES, ScenePoints, read_object_points
from .setup import SETUP, CoverageSetup
from .synced_measure import SyncedMeasure

COVERAGE = "klee_coverage"


class Count(NamedTuple):
    covered: int
    total: int
    expected: float

    @classmethod
    def of(cls, obj: Object | None) -> "Count | None":
        """The figures stored on an object."""
        record = obj and record_of(obj, COVERAGE)
        if not record or any(name not in record for name in cls._fields):
            return None
        return cls(*(record[name] for name in cls._fields))

    @property
    def percentage(self) -> str:
        """Never rounded to 0% or 100% unless it is so."""
        if self.covered in (0, self.total):
            return "100%" if self.covered else "0%"
        share = self.covered / self.total
        return "< 0.1%" if share < 0.001 else "> 99.9%" if share > 0.999 else f"{share:.1%}"

    def store(self, obj: Object) -> None:
        if Count.of(obj) != self:
            store(obj, COVERAGE, **self._asdict())


class Counter:
    """Counts a setup. Counting it again costs only what has changed."""

    def __init__(self) -> None:
        self.synced = SyncedMeasure()
        self.points_are_stale = True
        self._cutter = ZoneCutter()
        self._points: ScenePoints | None = None
        self._read_with: tuple[object, ...] = ()

    @property
    def counts_own_points(self) -> bool:
        return bool(self._points and self._points.are_own)

    def count(
        self, context: Context, setup: CoverageSetup, obj: Object, boxes: SceneBoxes
    ) -> Count:
        """Count the points of `obj` in `boxes`, which `read_zones` gave. The scene stays as is."""
        frame = _frame(setup)
        read_with = (obj.session_uid, setup.modifiers, setup.attribute, setup.frame)
        if self._points is None or self.points_are_stale or read_with != self._read_with:
            self._points = read_object_points(
                context, obj, modifiers=setup.modifiers, attribute=setup.attribute, frame=frame
            )
            self.synced.set_points(self._points.offsets, self._points.probabilities)
            self.points_are_stale, self._read_with = False, read_with
        # Zones are numbered by uid, so that adding or deleting one does not renumber the rest.
        uids = np.array([each.session_uid for each in boxes.objects], np.int64)
        found = replace(boxes.with_probabilities(), owners=uids[boxes.owners])
        self.synced.set_zones(self._cutter.zones_of(found, self._points.origin))
        measure = self.synced.measure
        return Count(measure.measure, self.synced.total, measure.expected_measure)


def read_zones(context: Context, setup: CoverageSetup, objects: list[Object]) -> SceneBoxes:
    options = Options(non_boxes="BOUNDS" if setup.use_bounds else "SKIP", materials=False)
    return read_objects(context, objects, options, frame=_frame(setup))


def require_points(scene: Scene, setup: CoverageSetup) -> Object:
    """The points object, if there is one that figures can be stored on."""
    obj = setup.points_object(scene)
    if obj is None:
        gone = "The points object was deleted. " if setup.points else ""
        raise KleeError(f"{gone}Pick a mesh or point cloud as Points.")
    if obj.type not in POINT_TYPES:
        raise KleeError(f'"{obj.name}" has no points. Pick a mesh or point cloud.')
    if is_foreign(obj, COVERAGE) or is_foreign(scene, SETUP):
        raise KleeError(f'The coverage of "{obj.name}" is from a newer Klee. Update Klee.')
    return obj


def _frame(setup: CoverageSetup) -> Matrix | None:
    return Matrix(np.reshape(setup.frame, (4, 4)).tolist()) if setup.frame else None
