"""Corners that are found again only where the rows have changed."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.boxes import is_solid, meetings
from ..base.limits import require_vertex_count
from ..base.steps import Steps
from ..csg import Rows
from ..subdivision.corners import corner_steps
from ..surface.corners import Corners
from .row_changes import row_changes

_MOST_REGIONS = 64  # more changed boxes than this are taken as one box around them all


class CornerCache:
    """The rows and the corners of the last union."""

    def __init__(self) -> None:
        self._last: tuple[Rows, Corners] | None = None

    def steps(self, rows: Rows, *, executor: Executor | None, max_vertices: int) -> Steps[Corners]:
        """What `corner_steps` gives for 3-D rows."""
        corners = yield from self._patched_steps(rows, max_vertices)
        if corners is None:
            corners = yield from corner_steps(rows, executor=executor, max_vertices=max_vertices)
        corners = yield from corners.sort_steps()
        self._last = rows, corners
        return corners

    def _patched_steps(self, rows: Rows, max_vertices: int) -> Steps[Corners | None]:
        if self._last is None or (changes := row_changes(self._last[0], rows)) is None:
            return None
        region = _few(changes.boxes)
        near = np.flatnonzero(meetings(rows.boxes, region).any(axis=1))
        if 2 * len(near) > len(rows):
            return None
        found = yield from corner_steps(rows.take(near), max_vertices=max_vertices)
        solid = rows.boxes[is_solid(rows.boxes)]
        planes = tuple(np.unique(solid[:, :, axis]) for axis in range(3))
        old = self._last[1]
        if old.labels is not None and rows.labels is not None and changes.new_labels is not None:
            table = changes.new_labels.astype(rows.labels.dtype)
            old = replace(old, labels=table.take(old.labels, mode="clip"))
        corners = _patched(old, found, region, planes)
        require_vertex_count(len(corners), max_vertices)
        return corners


def _few(boxes: Floats) -> Floats:
    if len(boxes) <= _MOST_REGIONS:
        return boxes
    return np.stack([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])[None]


def _patched(old: Corners, new: Corners, region: Floats, planes: tuple[Floats, ...]) -> Corners:
    """The new corners in the region's closed boxes and the old ones outside, on these planes."""
    outside = old.take(np.flatnonzero(~_lie_in(old, region)))
    inside = new.take(np.flatnonzero(_lie_in(new, region)))
    return Corners.joined([outside.on_planes(planes), inside.on_planes(planes)])


def _lie_in(corners: Corners, region: Floats) -> Flags:
    found = np.zeros(len(corners), bool)
    for box in region:
        rows: Ints | slice = slice(None)
        for planes, ranks, (low, high) in zip(corners.planes, corners.ranks, box.T, strict=True):
            first, end = int(planes.searchsorted(low)), int(planes.searchsorted(high, "right"))
            kept = np.flatnonzero((first <= ranks[rows]) & (ranks[rows] < end))
            rows = kept if isinstance(rows, slice) else rows.take(kept)
        found[rows] = True
    return found
