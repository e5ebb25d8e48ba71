"""The mesh of a corner list, built a batch of planes at a time."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Ints, batches, sort_order
from ..components import closed_parts
from ..schedule import map_in_order
from ..steps import Steps
from .batch import Batch, Polygons, Triangles, polygons_in, triangles_in
from .corners import Corners
from .sheets import WELDED, Copies, part_sheets

_BATCH = 100_000  # corners meshed together: enough to keep NumPy busy, few enough for the cache
_FEW = 20_000  # corners: up to so many are meshed on all three axes at once

T = TypeVar("T")


class Surface:
    """The surface through `corners`, which must be sorted. Vertices follow their order."""

    def __init__(self, corners: Corners, *, split: bool) -> None:
        self.corner_count = len(corners)  # any after these are midpoints
        if split:
            corners, self._copies = part_sheets(corners)
        else:
            self._copies = Copies.numbered(WELDED, corners.masks)
        has_midpoints = len(corners) > self.corner_count
        by_x = sort_order(*corners.ranks) if has_midpoints else np.arange(len(corners))
        self._orders = _reading_orders(corners, by_x.astype(np.int32))
        self.corners = corners
        self.vertex_count = self._copies.total()

    def vertices(self) -> Floats:
        """The (k, 3) positions."""
        corners = self.corners
        if self.vertex_count > len(corners):
            corners = replace(corners, labels=None).take(self._copies.originals())
        return corners.positions()

    def triangle_steps(self, executor: Executor | None = None) -> Steps[Triangles]:
        """Triangulate every face."""
        parts = yield from self._each_batch(triangles_in, executor)
        nothing = Triangles(np.empty((0, 3), np.int32), np.empty(0, np.int32))
        return Triangles(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def polygon_steps(self, executor: Executor | None = None) -> Steps[Polygons]:
        """Give every face as one simple polygon, or as several if it has holes."""
        parts = yield from self._each_batch(polygons_in, executor)
        none = np.empty(0, np.int32)
        nothing = Polygons(none, none, none.astype(np.uint8), none, none)
        return Polygons(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def shell_count(self, polygons: Polygons) -> int:
        """The number of connected parts of the mesh."""
        root = closed_parts(self.vertex_count, polygons.vertices, polygons.sizes)
        return int(np.count_nonzero(root == np.arange(len(root))))

    def _each_batch(
        self, build: Callable[[list[Batch]], list[T]], executor: Executor | None
    ) -> Steps[list[T]]:
        row_groups = [
            (axis, order[span])
            for axis, order in enumerate(self._orders)
            for _, span in batches(np.bincount(self.corners.ranks[axis]), _BATCH)
        ]
        jobs = [row_groups] if len(self.corners) <= _FEW else [[group] for group in row_groups]
        work = ([self._batch(axis, rows) for axis, rows in job] for job in jobs)
        if len(self.corners) <= _BATCH:
            executor = None  # not worth waking its workers
        parts = []
        for done, built in enumerate(map_in_order(build, work, executor), start=1):
            parts += built
            yield done / len(jobs)
        return parts

    def _batch(self, axis: int, rows: Ints) -> Batch:
        corners, at = self.corners, rows.astype(np.intp)
        ranks, labels = corners.ranks.take(at, axis=1), corners.labels
        if labels is not None:
            labels = labels[4 * axis : 4 * axis + 4].take(at, axis=1)
        copies = self._copies.take(at) if self.vertex_count > len(corners) else None
        return Batch(axis, rows, ranks, corners.masks.take(at), labels, copies)


def _reading_orders(corners: Corners, by_x: Ints) -> list[Ints]:
    """The orders by (x, y, z), (y, z, x) and (z, x, y). One stable sort turns each to the next."""
    by_z = by_x.take(sort_order(corners.ranks[2].take(by_x)))
    return [by_x, by_z.take(sort_order(corners.ranks[1].take(by_z))), by_z]
