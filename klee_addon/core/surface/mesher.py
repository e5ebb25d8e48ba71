"""The mesh of a corner list, built a batch of planes at a time."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

from ..base.arrays import (
    Flags,
    Floats,
    Ints,
    batches,
    chunks,
    concatenate_steps,
    gather,
    sort_order,
    sort_steps,
)
from ..base.components import closed_part_steps
from ..base.schedule import map_in_order
from ..base.steps import Steps, stage
from .batch import Batch, Polygons, Triangles, polygons_in, triangles_in
from .corners import Corners
from .sheets import WELDED, Copies, part_sheets

_BATCH = 100_000  # corners meshed together: enough to keep NumPy busy, few enough for the cache
_FEW = 20_000  # corners: up to so many are meshed on all three axes at once

T = TypeVar("T")
Build = Callable[[list[Batch]], list[Polygons]]


def surface_steps(corners: Corners, *, split: bool) -> Steps["Surface"]:
    """The surface through `corners`, which must be sorted. Vertices follow their order."""
    count = len(corners)
    # One stable sort turns each reading order into the next.
    by_x = np.arange(count, dtype=np.int32)
    by_z = (yield from stage(sort_steps(corners.ranks[2]), 0.0, 0.4)).astype(np.int32)
    by_y = by_z.take((yield from stage(sort_steps(corners.ranks[1].take(by_z)), 0.4, 0.8)))
    orders = [by_x, by_y, by_z]
    yield 0.8
    if not split:
        return Surface(corners, count, Copies.numbered(WELDED, corners.masks), orders)
    corners, copies = part_sheets(corners)
    yield 0.9
    if len(corners) > count:
        orders = [_with_midpoints(order, corners.ranks, axis) for axis, order in enumerate(orders)]
    return Surface(corners, count, copies, orders)


def _with_midpoints(order: Ints, ranks: Ints, axis: int) -> Ints:
    """Put the points after the corners into an axis's reading order, by bisection."""
    count, significance = len(order), np.roll([4, 2, 1], axis)
    midpoints = count + sort_order(*np.roll(ranks[:, count:], -axis, axis=0))
    wanted, before = ranks.take(midpoints, axis=1), np.zeros(len(midpoints), np.intp)
    for level in reversed(range(count.bit_length())):
        further = np.minimum(before + (1 << level), count)
        passes = significance @ np.sign(ranks.take(order.take(further - 1), axis=1) - wanted) < 0
        before[passes] = further[passes]
    return np.insert(order, before, midpoints)


def _join_fields(parts: list[tuple[Ints, ...]]) -> Steps[list[Ints]]:
    fields = []
    for arrays in zip(*parts, strict=True):
        fields.append((yield from concatenate_steps(arrays)))
    return fields


class Surface:
    """Corners with their vertices numbered, ready to be meshed."""

    def __init__(self, corners: Corners, count: int, copies: Copies, orders: list[Ints]) -> None:
        self.corners = corners
        self.corner_count = count  # any after these are midpoints
        self.vertex_count = copies.total()
        self._copies = copies
        self._orders = orders  # by (x, y, z), by (y, z, x) and by (z, x, y)

    def vertex_steps(self) -> Steps[Floats]:
        """The (k, 3) positions."""
        vertices, corners = np.empty((self.vertex_count, 3)), self.corners
        originals = self._copies.originals() if self.vertex_count > len(corners) else None
        for chunk in chunks(self.vertex_count):
            yield chunk.start / self.vertex_count
            for axis, ranks in enumerate(corners.ranks):
                own = ranks[chunk] if originals is None else ranks.take(originals[chunk])
                vertices[chunk, axis] = corners.planes[axis].take(own)
        return vertices

    def triangle_steps(self, executor: Executor | None = None) -> Steps[Triangles]:
        """Triangulate every face."""
        parts = yield from self._each_batch(triangles_in, executor)
        nothing = Triangles(np.empty((0, 3), np.int32), np.empty(0, np.int32))
        return Triangles(*(yield from _join_fields([nothing, *parts])))

    def polygon_steps(self, executor: Executor | None = None) -> Steps[Polygons]:
        """Give every face as one simple polygon, or as several if it has holes."""
        return self.face_steps(polygons_in, executor)

    def face_steps(
        self, build: Build, executor: Executor | None, planes: list[Flags] | None = None
    ) -> Steps[Polygons]:
        """The faces that `build` makes: of all planes, or of those that are flagged.

        The flags of an axis have shape (2, planes), for the faces that look down and up.
        """
        parts = yield from self._each_batch(build, executor, planes)
        none = np.empty(0, np.int32)
        nothing = Polygons(none, none, none.astype(np.uint8), none, none)
        return Polygons(*(yield from _join_fields([nothing, *parts])))

    def vertices_at(self, corners: Ints, quarters: Ints) -> Ints:
        """The vertex that the face in each of these quarters has at its corner."""
        if self.vertex_count == len(self.corners):
            return corners
        return self._copies.number(corners, quarters)

    def shell_count_steps(self, polygons: Polygons) -> Steps[int]:
        """The number of connected parts of the mesh."""
        faces = ((polygons.vertices[entries], sizes) for entries, sizes in polygons.in_batches())
        root = yield from closed_part_steps(self.vertex_count, faces)
        return int(np.count_nonzero(root == np.arange(len(root))))

    def _each_batch(
        self,
        build: Callable[[list[Batch]], list[T]],
        executor: Executor | None,
        planes: list[Flags] | None = None,
    ) -> Steps[list[T]]:
        ranks, orders = self.corners.ranks, self._orders
        if planes is not None:
            orders = [
                order[flags.any(axis=0).take(ranks[axis]).take(order)]
                for axis, (order, flags) in enumerate(zip(orders, planes, strict=True))
            ]
        row_groups = [
            (axis, order[span])
            for axis, order in enumerate(orders)
            for _, span in batches(
                np.bincount(ranks[axis] if planes is None else ranks[axis].take(order)), _BATCH
            )
        ]
        is_small = sum(map(len, orders)) <= 3 * _FEW
        jobs = [row_groups] if is_small else [[group] for group in row_groups]
        work = ([self._batch(axis, rows, planes) for axis, rows in job] for job in jobs)
        if len(self.corners) <= _BATCH:
            executor = None  # not worth waking its workers
        parts = []
        for done, built in enumerate(map_in_order(build, work, executor), start=1):
            parts += built
            yield done / len(jobs)
        return parts

    def _batch(self, axis: int, rows: Ints, planes: list[Flags] | None) -> Batch:
        corners, at = self.corners, rows.astype(np.intp)
        ranks, labels = gather(corners.ranks, at, axis=1), corners.labels
        if labels is not None:
            labels = gather(labels[4 * axis : 4 * axis + 4], at, axis=1)
        copies = self._copies.take(at) if self.vertex_count > len(corners) else None
        wanted = None if planes is None else planes[axis].take(ranks[axis], axis=1)
        return Batch(axis, rows, ranks, gather(corners.masks, at), labels, copies, wanted)
