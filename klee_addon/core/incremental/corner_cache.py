"""Corners that are found again only where the rows have changed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.boxes import bounds_of, grown, is_solid, meetings
from ..base.errors import KleeError
from ..base.limits import require_vertex_count
from ..base.steps import Steps, stage
from ..csg import Rows
from ..partition.regions import Body
from ..shaping.moved_planes import MovedPlanes
from ..shaping.offsets import Offsets
from ..subdivision.corners import corner_steps
from ..surface.corners import Corners
from .row_changes import RowChanges, row_changes

_MOST_NEAR = 0.5  # of the rows; with more, a whole union is as quick
_MOST_REGIONS = 64  # more changed boxes than this are taken as one box around them all


class _Union(NamedTuple):
    rows: Rows
    distances: list[tuple[float, bool]]  # see `Offsets.moves`
    corners: list[Corners]  # of the rows, and then after each move
    planes: list[MovedPlanes]  # of each move


class CornerCache:
    """The rows and the corners of the last union."""

    def __init__(self) -> None:
        self._last: _Union | None = None

    def steps(self, rows: Rows, offsets: Offsets) -> Steps[tuple[Corners, Corners]]:
        """The corners of 3-D rows whose labels count from 0, before and after the offsets."""
        last, union = self._last, None
        if last and last.distances == offsets.moves and (changes := row_changes(last.rows, rows)):
            try:
                union = yield from stage(_patched_steps(last, rows, changes, offsets), 0.0, 0.0)
            except KleeError:  # which may be about a face that only the nearby rows alone have
                union = None
        self._last = union = union or (yield from _whole_steps(rows, offsets))
        return union.corners[0], union.corners[-1]


def _whole_steps(rows: Rows, offsets: Offsets) -> Steps[_Union]:
    union, count = _Union(rows, offsets.moves, [], []), 1 + len(offsets.moves)
    search = corner_steps(rows, executor=offsets.executor, max_vertices=offsets.max_vertices)
    union.corners.append((yield from stage(search, 0.0, 1 / count)))
    for done, move in enumerate(offsets.moves, start=1):
        union.planes.append(offsets.planes(union.corners[-1], move[0]))
        moving = offsets.move_steps(Body(union.corners[-1]), *move, union.planes[-1])
        union.corners.append((yield from stage(moving, done / count, (done + 1) / count)).corners)
    return union


def _patched_steps(
    last: _Union, rows: Rows, changes: RowChanges, offsets: Offsets
) -> Steps[_Union | None]:
    """None if much has changed, or if the change makes planes snap differently elsewhere."""
    # A move spreads a change by its distance, and what is there depends on as much again.
    reaches = [1.5 * abs(distance) + 2 * offsets.snap for distance, _ in offsets.moves]
    region = _few(changes.boxes)
    near = np.flatnonzero(meetings(grown(region, 2 * sum(reaches)), rows.boxes).any(axis=0))
    if len(near) > _MOST_NEAR * len(rows):
        return None

    def patched(old: Corners, planes: tuple[Floats, ...]) -> Corners:
        outside = old.take(np.flatnonzero(~_lie_in(old, region)))
        if outside.labels is not None and changes.new_labels is not None:
            outside = replace(outside, labels=changes.new_labels.take(outside.labels, mode="clip"))
        inside = found.take(np.flatnonzero(_lie_in(found, region)))
        if inside.labels is None and outside.labels is not None:
            inside = replace(inside, labels=outside.labels[:, :0])
        corners = Corners.joined([outside.on_planes(planes), inside.on_planes(planes)])
        require_vertex_count(len(corners), offsets.max_vertices)
        return corners

    found = yield from corner_steps(rows.take(near), max_vertices=offsets.max_vertices)
    solid = rows.boxes[is_solid(rows.boxes)]
    planes = tuple(np.unique(solid[:, :, axis]) for axis in range(3))
    union = _Union(rows, offsets.moves, [patched(last.corners[0], planes)], [])
    for done, move in enumerate(offsets.moves):
        moved = offsets.planes(union.corners[-1], move[0])
        if not (len(union.corners[-1]) and moved.agrees_with(last.planes[done])):
            return None
        found = (yield from offsets.move_steps(Body(found), *move, moved)).corners
        region = grown(region, reaches[done])
        union.corners.append(patched(last.corners[done + 1], moved.planes()))
        union.planes.append(moved)
    return union


def _few(boxes: Floats) -> Floats:
    return boxes if len(boxes) <= _MOST_REGIONS else bounds_of(boxes)[None]


def _lie_in(corners: Corners, region: Floats) -> Flags:
    """Which corners lie in or on any of the region's (m, 2, 3) boxes."""
    found = np.zeros(len(corners), bool)
    for box in region:
        rows: Ints | slice = slice(None)
        for planes, ranks, (low, high) in zip(corners.planes, corners.ranks, box.T, strict=True):
            first, end = int(planes.searchsorted(low)), int(planes.searchsorted(high, "right"))
            kept = np.flatnonzero((first <= ranks[rows]) & (ranks[rows] < end))
            rows = kept if isinstance(rows, slice) else rows.take(kept)
        found[rows] = True
    return found
