"""From a survey to the figures on the points object."""

from typing import NamedTuple

import numpy as np
from bpy.types import Context, Object, Scene
from mathutils import Matrix

from ...core.arrays import Floats
from ...core.coverage.zones import ZoneCutter, Zones
from ...core.errors import KleeError
from ..scene import SceneBoxes, read_boxes
from ..stored import is_foreign, record_of, store
from .points import POINT_TYPES, PROBABILITY, ScenePoints, read_points
from .survey import SURVEY, Survey
from .tally import Tally

COVERAGE = "klee_coverage"
_FLOAT32_STEPS = 4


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
    """Counts a survey. Counting it again costs only what has changed."""

    def __init__(self) -> None:
        self.tally = Tally()
        self.points_are_stale = True
        self._cutter = ZoneCutter()
        self._points: ScenePoints | None = None
        self._read_with: tuple[object, ...] = ()

    @property
    def counts_own_points(self) -> bool:
        return bool(self._points and self._points.are_own)

    def count(self, context: Context, survey: Survey, obj: Object, boxes: SceneBoxes) -> Count:
        """Count the points of `obj` in `boxes`, which `read_zones` gave. The scene stays as is."""
        zones, frame = _zones(boxes), _frame(survey)
        read_with = (obj.session_uid, survey.modifiers, survey.attribute, survey.frame)
        if self._points is None or self.points_are_stale or read_with != self._read_with:
            self._points = read_points(
                context, obj, modifiers=survey.modifiers, attribute=survey.attribute, frame=frame
            )
            self.tally.set_points(self._points.offsets, self._points.probabilities)
            self.points_are_stale, self._read_with = False, read_with
        origin = self._points.origin
        margins = _margins(zones.boxes, origin, turned=frame is not None)
        zones = zones._replace(boxes=zones.boxes - origin)
        self.tally.set_zones(self._cutter.pieces(zones, boxes.is_cutter, margins))
        measure = self.tally.measure
        return Count(measure.measure, self.tally.total, measure.expected_measure)


def read_zones(context: Context, survey: Survey, objects: list[Object]) -> SceneBoxes:
    return read_boxes(context, objects, use_bounds=survey.use_bounds, frame=_frame(survey))


def require_points(scene: Scene, survey: Survey) -> Object:
    """The points object, if there is one that figures can be stored on."""
    obj = survey.points_object(scene)
    if obj is None:
        gone = "The points object was deleted. " if survey.points else ""
        raise KleeError(f"{gone}Pick a mesh or point cloud as Points.")
    if obj.type not in POINT_TYPES:
        raise KleeError(f'"{obj.name}" has no points. Pick a mesh or point cloud.')
    if is_foreign(obj, COVERAGE) or is_foreign(scene, SURVEY):
        raise KleeError(f'The coverage of "{obj.name}" is from a newer Klee. Update Klee.')
    return obj


def _frame(survey: Survey) -> Matrix | None:
    return Matrix(np.reshape(survey.frame, (4, 4)).tolist()) if survey.frame else None


def box_probabilities(boxes: SceneBoxes) -> Floats:
    """For each box, the probability of its object, unchecked: NaN where that is no number."""
    values = [obj.get(PROBABILITY, 1.0) for obj in boxes.objects]
    numbers = [value if isinstance(value, int | float) else np.nan for value in values]
    return np.array(numbers, np.float64)[boxes.owners]


def _zones(boxes: SceneBoxes) -> Zones:
    probabilities = box_probabilities(boxes)
    valid = boxes.is_cutter | ((probabilities >= 0) & (probabilities <= 1))
    if not valid.all():
        obj, value = boxes.objects[boxes.owners[valid.argmin()]], probabilities[valid.argmin()]
        shown = "not a number" if np.isnan(value) else f"{value:g}"
        raise KleeError(
            f'The property "{PROBABILITY}" of "{obj.name}" is {shown}. Set it from 0 to 1.'
        )
    uids = np.array([obj.session_uid for obj in boxes.objects], np.int64)
    return Zones(boxes.boxes, uids[boxes.owners], probabilities)


def _margins(boxes: Floats, origin: Floats, *, turned: bool) -> Floats:
    """(n, 3): how far float32 may have put a point outside the face that it was meant to be on.

    Each box has its own, so that moving one changes no other.
    """
    longest = np.ptp(boxes, axis=1).max(axis=1, keepdims=True)
    reach = np.maximum(np.maximum(np.abs(boxes).max(axis=1), longest), np.abs(origin))
    if turned:  # rounding along one axis of the world shows along all of the frame's
        reach[:] = reach.max(axis=1, keepdims=True)
    return _FLOAT32_STEPS * np.spacing(reach.astype(np.float32)).astype(np.float64)
