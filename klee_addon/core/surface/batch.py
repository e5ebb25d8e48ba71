"""The faces in a batch of parallel planes. Batches are meshed independently of each other.

u, v and the axis are left-handed, so faces that look up the axis have their order reversed.
"""

from collections.abc import Iterator
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from ..base.arrays import CHUNK, Flags, Ints, batches, gather, run_offsets
from .mountains import find_mountains
from .polygons import simple_polygons
from .sectors import Outlines, Sectors, find_sectors
from .sheets import Copies
from .triangles import triangulate


class Batch(NamedTuple):
    axis: int  # the one that the planes lie across
    rows: Ints  # of the surface's corners, in reading order
    ranks: Ints  # of the corners at these rows
    masks: Ints
    labels: Ints | None  # (4, k) of their quarters across the axis
    copies: Copies | None  # None if each corner is one vertex
    wanted: Flags | None  # (2, k) whether to mesh the faces there that look down, and up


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

    def in_batches(self) -> Iterator[tuple[slice, Ints]]:
        """A few at a time: their entries in the first three, and their sizes."""
        return ((entries, self.sizes[own]) for own, entries in batches(self.sizes, CHUNK))


class _Faces(NamedTuple):
    """Faces that look the same way, and what each of their sectors stands for."""

    sectors: Sectors
    looks_up: bool
    rows: Ints  # of the batch
    quarters: Ints
    vertices: Ints
    labels: Ints | None

    def labels_of(self, sectors: Ints) -> Ints:
        return np.empty(0, np.int32) if self.labels is None else gather(self.labels, sectors)

    def polygons(self, members: Ints, sizes: Ints) -> Polygons:
        """From the sectors of polygon after polygon."""
        return Polygons(
            gather(self.vertices, members),
            gather(gather(self.rows, self.sectors.corner), members),
            gather(self.quarters, members),
            sizes.astype(np.int32),
            self.labels_of(gather(members, run_offsets(sizes))),
        )


def triangles_in(batches: list[Batch]) -> list[Triangles]:
    """For each batch, the triangles that look down the axis, and those that look up."""
    return [
        Triangles(
            np.stack([gather(faces.vertices, sectors) for sectors in triangles], axis=1),
            faces.labels_of(triangles[0]),
        )
        for faces, triangles in _triangles(batches)
    ]


def triangles_as_polygons_in(batches: list[Batch]) -> list[Polygons]:
    """The same triangles with their corners and quarters, which takes longer."""
    return [
        faces.polygons(np.stack(triangles, axis=1).ravel(), np.full(len(triangles[0]), 3))
        for faces, triangles in _triangles(batches)
    ]


def _triangles(batches: list[Batch]) -> Iterator[tuple[_Faces, tuple[Ints, ...]]]:
    """Faces, and three sectors for each of some of their triangles."""
    for outlines, group in _outlines(batches):
        halves = [triangulate(find_mountains(outlines, turned=turned)) for turned in (False, True)]
        for faces, first in group:
            for triangles in halves:
                if len(group) > 1:
                    span = _span_of(triangles[0], first, faces.sectors.size)
                    triangles = tuple(sectors[span] - first for sectors in triangles)
                yield faces, triangles[::-1] if faces.looks_up else triangles


def _span_of(sectors: Ints, first: int, count: int) -> slice:
    """The one stretch in which these sectors lie from `first` on, for so many."""
    is_own = (first <= sectors) & (sectors < first + count)
    start = int(is_own.argmax())
    return slice(start, start + np.count_nonzero(is_own))


def polygons_in(batches: list[Batch]) -> list[Polygons]:
    """For each batch, the polygons that look down the axis, and those that look up."""
    parts = []
    for outlines, group in _outlines(batches):
        loops = simple_polygons(outlines)
        places = loops.first_members()
        for faces, first in group:
            own = loops
            if len(group) > 1:
                is_own = (first <= places) & (places < first + faces.sectors.size)
                own = loops.take(is_own.nonzero()[0])
            members, sizes = own.members() - first, own.sizes
            if faces.looks_up:
                members, sizes = members[::-1].copy(), sizes[::-1]
            parts.append(faces.polygons(members, sizes))
    return parts


def _outlines(batches: list[Batch]) -> Iterator[tuple[Outlines, list[tuple[_Faces, int]]]]:
    """Outlines, and the faces in them, each with the number of its first sector.

    Batches that come together are small, and cost mostly NumPy's calls, so they share them.
    """
    if len(batches) <= 1:
        yield from ((Outlines.of(faces.sectors), [(faces, 0)]) for faces in _faces(batches))
        return
    if not (every := list(_faces(batches))):
        return
    firsts = accumulate((faces.sectors.size for faces in every), initial=0)
    outlines = Outlines.of(Sectors.joined([faces.sectors for faces in every]))
    yield outlines, list(zip(every, firsts, strict=False))


def _faces(batches: list[Batch]) -> Iterator[_Faces]:
    for batch, facing in product(batches, (-1, 1)):
        masks = batch.masks if batch.wanted is None else batch.masks * batch.wanted[int(facing > 0)]
        sectors = find_sectors(batch.ranks, masks, batch.labels, batch.axis, facing)
        if sectors.size == 0:
            continue
        quarters = sectors.start + np.uint8(4 * batch.axis)
        labels = batch.labels
        if labels is not None:
            entries = sectors.start.astype(np.intp) * labels.shape[1] + sectors.corner
            labels = gather(labels, entries)
        if batch.copies is None:
            vertices = gather(batch.rows, sectors.corner)
        else:
            vertices = batch.copies.number(sectors.corner, quarters)
        yield _Faces(sectors, facing > 0, batch.rows, quarters, vertices, labels)
