"""The mesh of a corner list, built a batch of planes at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats, Ints, batches, run_offsets, sort_order
from ..corners import Corners
from ..quarters import BESIDE
from ..steps import Steps
from .components import connected_parts
from .polygons import simple_polygons
from .sectors import Sectors, find_sectors
from .sheets import WELDED, Copies, part_sheets
from .triangles import triangulate

_BATCH = 100_000  # corners meshed together: enough to keep NumPy busy, few enough for the cache

T = TypeVar("T")


class Triangles(NamedTuple):
    vertices: Ints  # (t, 3)
    labels: Ints  # (t,), or empty without labels


class Polygons(NamedTuple):
    """The first three have an entry for each vertex of each polygon."""

    vertices: Ints
    corners: Ints
    quarters: Ints  # one that the polygon's face fills at the corner
    sizes: Ints  # (p,)
    labels: Ints  # (p,), or empty without labels


class _Faces(NamedTuple):
    """Faces that look the same way, and what each of their sectors stands for."""

    sectors: Sectors
    looks_up: bool
    corners: Ints
    quarters: Ints
    vertices: Ints
    labels: Ints | None

    def labels_of(self, sectors: Ints) -> Ints:
        return np.empty(0, np.int32) if self.labels is None else self.labels.take(sectors)


class Surface:
    """The surface through `corners`. Vertices follow their order, so sort them first."""

    def __init__(self, corners: Corners, *, split: bool) -> None:
        self.corner_count = len(corners)  # any after these are midpoints
        self._orders = _reading_orders(corners, np.arange(len(corners)))
        if split:
            by_x, by_y, by_z = self._orders
            corners, self._copies = part_sheets(corners, [by_y, by_z, by_x])
        else:
            self._copies = Copies(WELDED, corners.masks)
        if len(corners) > self.corner_count:
            self._orders = _reading_orders(corners, sort_order(*corners.ranks))
        self.corners = corners

    @property
    def vertex_count(self) -> int:
        return self._copies.total

    def vertices(self) -> Floats:
        """The (k, 3) positions."""
        positions = self.corners.positions()
        if self.vertex_count == len(positions):
            return positions
        return np.repeat(positions, self._copies.counts, axis=0)

    def triangle_steps(self) -> Steps[Triangles]:
        """Triangulate every face."""
        parts = yield from self._each_batch(_triangles)
        nothing = Triangles(np.empty((0, 3), np.int32), np.empty(0, np.int32))
        return Triangles(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def polygon_steps(self) -> Steps[Polygons]:
        """Give every face as one simple polygon, or as several if it has holes."""
        parts = yield from self._each_batch(_polygons)
        none = np.empty(0, np.int32)
        nothing = Polygons(none, none, none.astype(np.uint8), none, none)
        return Polygons(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def shell_count(self, polygons: Polygons) -> int:
        """The number of connected parts of the mesh."""
        root = connected_parts(self.vertex_count, polygons.vertices, polygons.sizes)
        return int(np.count_nonzero(root == np.arange(len(root))))

    def _each_batch(self, build: Callable[[_Faces], T]) -> Steps[list[T]]:
        parts = []
        for axis, order in enumerate(self._orders):
            for _, span in batches(np.bincount(self.corners.ranks[axis]), _BATCH):
                parts += map(build, self._faces(axis, order[span]))
                yield (axis + span.stop / len(order)) / 3
        return parts

    def _faces(self, axis: int, rows: Ints) -> Iterator[_Faces]:
        batch = self.corners.take(rows)
        for facing in (-1, 1):
            sectors = find_sectors(batch, axis, facing)
            if len(sectors) == 0:
                continue
            corners = rows.take(sectors.corner).astype(np.int32)
            quarters = sectors.start + np.uint8(4 * axis)
            vertices = self._copies.number(corners, quarters).astype(np.int32, copy=False)
            labels = None
            if batch.labels is not None:
                labels = batch.labels[BESIDE[quarters, int(facing < 0)], sectors.corner]
            yield _Faces(sectors, facing > 0, corners, quarters, vertices, labels)


def _reading_orders(corners: Corners, by_x: Ints) -> list[Ints]:
    """The orders by (x, y, z), (y, z, x) and (z, x, y). One stable sort turns each to the next."""
    by_z = by_x.take(sort_order(corners.ranks[2].take(by_x)))
    return [by_x, by_z.take(sort_order(corners.ranks[1].take(by_z))), by_z]


# u, v and the axis are left-handed, so faces that look up the axis have their order reversed.


def _triangles(faces: _Faces) -> Triangles:
    triangles = triangulate(faces.sectors)
    vertices = faces.vertices.take(triangles)
    if faces.looks_up:
        vertices[:, [0, 2]] = vertices[:, [2, 0]]
    return Triangles(vertices, faces.labels_of(triangles[:, 0]))


def _polygons(faces: _Faces) -> Polygons:
    members, sizes = simple_polygons(faces.sectors)
    if faces.looks_up:
        members, sizes = members[::-1], sizes[::-1]
    return Polygons(
        faces.vertices.take(members),
        faces.corners.take(members),
        faces.quarters.take(members),
        sizes.astype(np.int32),
        faces.labels_of(members.take(run_offsets(sizes))),
    )
