"""The faces in a batch of parallel planes. Batches are meshed independently of each other.

u, v and the axis are left-handed, so faces that look up the axis have their order reversed.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, run_offsets
from .corners import Corners
from .polygons import Loops, simple_polygons
from .sectors import Sectors, find_sectors
from .sheets import Copies
from .triangles import triangulate


class Batch(NamedTuple):
    axis: int  # the one that the planes lie across
    rows: Ints  # of the surface's corners, in reading order
    corners: Corners  # those at these rows
    copies: Copies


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
    rows: Ints  # of the batch
    quarters: Ints
    vertices: Ints
    labels: Ints | None

    def labels_of(self, sectors: Ints) -> Ints:
        return np.empty(0, np.int32) if self.labels is None else self.labels.take(sectors)


def triangles_in(batches: list[Batch]) -> list[Triangles]:
    """For each batch, the triangles that look down the axis, and those that look up."""
    parts = []
    for faces in _faces(batches):
        triangles = triangulate(faces.sectors)
        order = triangles[::-1] if faces.looks_up else triangles
        vertices = np.stack([faces.vertices.take(sectors) for sectors in order], axis=1)
        parts.append(Triangles(vertices, faces.labels_of(triangles[0])))
    return parts


def polygons_in(batches: list[Batch]) -> list[Polygons]:
    """For each batch, the polygons that look down the axis, and those that look up."""
    parts = []
    for faces, (members, sizes) in _with_loops(batches):
        if faces.looks_up:
            members, sizes = members[::-1].copy(), sizes[::-1]
        polygons = Polygons(
            faces.vertices.take(members),
            faces.rows.take(faces.sectors.corner.take(members)),
            faces.quarters.take(members),
            sizes.astype(np.int32),
            faces.labels_of(members.take(run_offsets(sizes))),
        )
        parts.append(polygons)
    return parts


def _with_loops(batches: list[Batch]) -> Iterator[tuple[_Faces, Loops]]:
    """Batches that come together are small, and cost mostly NumPy's calls, so they share them."""
    if len(batches) <= 1:
        return ((faces, simple_polygons(faces.sectors)) for faces in _faces(batches))
    every = list(_faces(batches))
    parts = [faces.sectors for faces in every]
    loops = simple_polygons(Sectors.joined(parts)).parted([len(part) for part in parts])
    return zip(every, loops, strict=True)


def _faces(batches: list[Batch]) -> Iterator[_Faces]:
    for batch, facing in product(batches, (-1, 1)):
        sectors = find_sectors(batch.corners, batch.axis, facing)
        if len(sectors) == 0:
            continue
        quarters = sectors.start + np.uint8(4 * batch.axis)
        labels = batch.corners.labels
        if labels is not None:
            labels = labels[quarters, sectors.corner]
        vertices = batch.copies.number(sectors.corner, quarters)
        yield _Faces(sectors, facing > 0, batch.rows, quarters, vertices, labels)
