"""Faces that are meshed again only in the planes whose corners have changed."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Ints, gather, run_offsets
from ..base.steps import Steps
from ..surface import Polygons, Surface, Triangles
from ..surface.batch import polygons_in, triangles_as_polygons_in
from ..surface.corners import Corners
from ..surface.mesher import Build
from ..surface.quarters import FACING, HAS_FACE

_PREVIOUS = [3, 0, 1, 2, 7, 4, 5, 6, 11, 8, 9, 10]  # the quarter before each, in its plane
# By mask, a bit for each quarter whose face looks the same way as that of the quarter before.
_GOES_ON = (((FACING != 0) & (FACING[:, _PREVIOUS] == FACING)) @ (1 << np.arange(12))).astype("i2")


class _Meshed(NamedTuple):
    corners: Corners
    borders: Ints  # see `_label_borders`
    faces: Polygons


class FaceCache:
    """The polygons and the triangles of the last surfaces. It stands in for a surface's methods."""

    def __init__(self) -> None:
        self._last: dict[Build, _Meshed] = {}

    def polygon_steps(self, surface: Surface, executor: Executor | None) -> Steps[Polygons]:
        return self._steps(polygons_in, surface, executor)

    def triangle_steps(self, surface: Surface, executor: Executor | None) -> Steps[Triangles]:
        faces = yield from self._steps(triangles_as_polygons_in, surface, executor)
        return Triangles(faces.vertices.reshape(-1, 3), faces.labels)

    def _steps(self, build: Build, surface: Surface, executor: Executor | None) -> Steps[Polygons]:
        corners, borders = surface.corners, _label_borders(surface.corners)
        last = self._last.get(build)
        if last is None or (compared := _compared(last, corners, borders)) is None:
            faces = yield from surface.face_steps(build, executor)
        else:
            places, old_planes, new_planes = compared
            fresh = yield from surface.face_steps(build, executor, new_planes)
            kept = _renumbered(last, ~_lie_in(last, old_planes), places, surface)
            faces = Polygons(*map(np.concatenate, zip(kept, fresh, strict=True)))
        self._last[build] = _Meshed(corners, borders, faces)
        return faces


def _label_borders(corners: Corners) -> Ints:
    """(k,) a bit for each quarter at which a face goes on with another label.

    With its mask, that is all that the mesher needs of a corner. Renumbered labels leave it alone.
    """
    borders = np.zeros(len(corners), np.int16)
    if corners.labels is not None:
        for quarter, previous in enumerate(_PREVIOUS):
            borders |= (corners.labels[quarter] != corners.labels[previous]) * np.int16(
                1 << quarter
            )
        borders &= _GOES_ON.take(corners.masks)
    return borders


def _compared(
    last: _Meshed, new: Corners, borders: Ints
) -> tuple[Ints, list[Flags], list[Flags]] | None:
    """Where each old corner is among the new, and the old and the new planes to mesh again.

    Planes are given for each axis as (2, planes) flags, for the faces that look down and up.
    """
    planes = tuple(map(np.union1d, last.corners.planes, new.planes))
    if not (len(last.corners) and len(new)) or np.prod([float(len(p)) for p in planes]) >= 2.0**63:
        return None
    both = last.corners.on_planes(planes), new.on_planes(planes)
    sizes = [len(each) for each in planes]
    then, now = (
        (x.astype(np.int64) * sizes[1] + y) * sizes[2] + z for x, y, z in (c.ranks for c in both)
    )
    order = np.argsort(now, kind="stable")  # only midpoints are out of order
    places = order.take(np.searchsorted(now.take(order), then), mode="clip")
    is_kept = (now.take(places) == then) & (new.masks.take(places) == last.corners.masks)
    is_kept &= borders.take(places) == last.borders
    is_known = np.zeros(len(new), bool)
    is_known[places.compress(is_kept)] = True

    changed = [np.zeros((2, size), bool) for size in sizes]
    for corners, is_same in zip(both, (is_kept, is_known), strict=True):
        rows = np.flatnonzero(~is_same)
        for axis, flags in enumerate(changed):
            way, row = np.nonzero(HAS_FACE[axis][:, corners.masks.take(rows)])
            flags[way, corners.ranks[axis].take(rows.take(row))] = True
    old_planes, new_planes = (
        [f[:, np.searchsorted(p, own)] for f, p, own in zip(changed, planes, c.planes, strict=True)]
        for c in (last.corners, new)
    )
    return places.astype(np.int32), old_planes, new_planes


def _lie_in(last: _Meshed, planes: list[Flags]) -> Flags:
    """Which of the old faces lie in these planes."""
    starts = run_offsets(last.faces.sizes)
    corner, quarter = last.faces.corners.take(starts), last.faces.quarters.take(starts)
    looks_up = FACING[last.corners.masks.take(corner), quarter] > 0
    firsts = run_offsets(np.array([flags.shape[1] for flags in planes]))
    axis = quarter >> 2
    return np.hstack(planes)[
        looks_up.view(np.uint8), firsts.take(axis) + last.corners.ranks[axis, corner]
    ]


def _renumbered(last: _Meshed, chosen: Flags, places: Ints, surface: Surface) -> Polygons:
    """Old faces on the corners, vertices and labels of the new surface."""
    entries, sizes = chosen.repeat(last.faces.sizes), last.faces.sizes.compress(chosen)
    corners = gather(places, last.faces.corners[entries])
    quarters, labels = last.faces.quarters[entries], np.empty(0, np.int32)
    if surface.corners.labels is not None:
        starts = run_offsets(sizes)
        labels = surface.corners.labels[quarters.take(starts), corners.take(starts)]
    return Polygons(surface.vertices_at(corners, quarters), corners, quarters, sizes, labels)
