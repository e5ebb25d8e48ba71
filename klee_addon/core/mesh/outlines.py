"""A surface as the outlines of its flat regions, which is the easiest form in which to repair it.

A *region* is all that has one plane and one label. Adding up the edges of its faces leaves its
outline, since an edge between two of the faces runs both ways and cancels. A sliver, a fold and a
pair of faces back to back cancel in the same way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..base.arrays import (
    Flags,
    Floats,
    Ints,
    first_equal,
    packed,
    run_numbers,
    run_offsets,
    running_total,
    starts_run,
)
from ..base.orthants import add_up
from .polygon_mesh import PolygonMesh


@dataclass(frozen=True)
class Outlines:
    """Directed edges that run counter-clockwise about their plane's normal, or around holes."""

    vertices: Floats  # (k, 3)
    normals: Floats  # (p, 3) of the planes
    tails: Ints  # (e,) into `vertices`
    heads: Ints  # (e,)
    planes: Ints  # (e,) into `normals`
    labels: Ints  # (e,)

    @staticmethod
    def of(mesh: PolygonMesh, plane_of: Ints, normals: Floats) -> "Outlines":
        """Every edge of a mesh, given the (f,) plane of each face and the (p, 3) normals."""
        planes, labels = plane_of.repeat(mesh.sizes), mesh.labels.repeat(mesh.sizes)
        tails, heads = mesh.loops.astype(np.int64), mesh.heads.astype(np.int64)
        return Outlines(mesh.vertices, normals, tails, heads, planes, labels)

    @staticmethod
    def joined(parts: "Sequence[Outlines]") -> "Outlines":
        """One or more outlines as one, in which they share no vertex and no plane."""
        vertices, normals, tails, heads, planes, labels = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("vertices", "normals", *_BY_EDGE)
        )
        sizes = np.array([(len(p.vertices), len(p.normals), len(p)) for p in parts], np.int64)
        shifts, plane_shifts = (run_offsets(sizes[:, i]).repeat(sizes[:, 2]) for i in (0, 1))
        tails, heads, planes = tails + shifts, heads + shifts, planes + plane_shifts
        return Outlines(vertices, normals, tails, heads, planes, labels)

    def __len__(self) -> int:
        return len(self.tails)

    def take(self, edges: Ints | Flags) -> Self:
        """These edges, on the same vertices and planes."""
        return replace(self, **{name: getattr(self, name)[edges] for name in _BY_EDGE})

    def then(self, other: "Outlines") -> Self:
        """These edges, and others on the same vertices and planes."""
        both = {name: np.append(getattr(self, name), getattr(other, name)) for name in _BY_EDGE}
        return replace(self, **both)

    def used(self) -> Flags:
        """(k,) which vertices some edge leaves."""
        return np.bincount(self.tails, minlength=len(self.vertices)) > 0

    def edge_keys(self) -> Ints:
        """(e,) a number for each edge, the same in both directions."""
        return packed(np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads))

    def redirected(self, targets: Ints) -> Self:
        """With the edges at each vertex moved to the one that (k,) `targets` names."""
        return replace(self, tails=targets.take(self.tails), heads=targets.take(self.heads))

    def welded(self) -> Self:
        """With the edges on the first vertex at each position."""
        return self.redirected(first_equal(self.vertices.T))

    def compacted(self) -> Self:
        """Without the vertices that no edge has."""
        used = self.used()
        return replace(self.redirected(running_total(used) - 1), vertices=self.vertices[used])

    def cancelled(self) -> Self:
        """Without the edges that run both ways in one region. The rest are sorted by region."""
        least = self.labels.min(initial=0)
        low, high = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        keys = np.array([self.planes, self.labels - least, low, high], np.int64)
        keys, sums = add_up(keys, np.sign(self.heads - self.tails))
        planes, labels, low, high = keys.repeat(np.abs(sums), axis=1)
        rises = sums.repeat(np.abs(sums)) > 0
        tails, heads = np.where(rises, low, high), np.where(rises, high, low)
        return replace(self, tails=tails, heads=heads, planes=planes, labels=labels + least)

    def split(self, keys: Ints, vertices: Ints) -> Self:
        """With the edges of each of these `edge_keys` led through a vertex, in every region."""
        if len(keys) == 0:
            return self
        every = self.edge_keys()
        start, end = self.vertices[keys >> 32], self.vertices[keys & 0xFFFFFFFF]
        along = np.einsum("ij,ij->i", self.vertices[vertices] - start, end - start)
        order = np.lexsort([vertices, along, keys])
        keys, vertices = keys[order], vertices[order]
        is_new = np.append(True, (keys[1:] != keys[:-1]) | (vertices[1:] != vertices[:-1]))
        keys, vertices = keys[is_new], vertices[is_new]

        first = np.searchsorted(keys, every)
        counts = np.searchsorted(keys, every, "right") - first
        owner = run_numbers(counts + 1)
        step = np.arange(len(owner)) - run_offsets(counts + 1).take(owner)
        pieces, inner = self.take(owner), np.flatnonzero(step)
        owner, step = owner[inner], step[inner]
        rises = self.tails[owner] < self.heads[owner]
        stops = vertices[first[owner] + np.where(rises, step - 1, counts[owner] - step)]
        pieces.tails[inner] = pieces.heads[inner - 1] = stops
        return pieces

    def straightened(self, removable: Flags, tolerance: float) -> Self:
        """Without those of the (k,) removable vertices that only lie along a straight edge."""
        links = np.sort(np.append(packed(self.tails, self.heads), packed(self.heads, self.tails)))
        links = links[starts_run(links)]
        sources, targets = links >> 32, links & 0xFFFFFFFF
        counts = np.bincount(sources, minlength=len(self.vertices))
        first, is_idle = run_offsets(counts), removable & (counts == 2)
        ends = targets
        # First each vertex is held to its neighbours, and then to the ends of its whole stretch.
        while True:
            middles = np.flatnonzero(is_idle)
            a, b = ends[first[middles]], ends[first[middles] + 1]
            is_off = ~_lies_between(self.vertices, a, middles, b, tolerance) | (a == b)
            is_idle[middles[is_off]] = False
            if ends is not targets and not is_off.any():
                break
            onward = first[targets] + (targets[first[targets]] == sources)
            onward = np.where(is_idle[targets], onward, np.arange(len(links)))
            for _ in range(len(middles).bit_length()):
                onward = onward.take(onward)
            ends = targets[onward]
        kept = self.take(~is_idle[self.tails])
        heads = ends[np.searchsorted(links, packed(kept.tails, kept.heads))]
        return replace(kept, heads=heads).cancelled()


_BY_EDGE = ("tails", "heads", "planes", "labels")


def _lies_between(vertices: Floats, a: Ints, middles: Ints, b: Ints, tolerance: float) -> Flags:
    back, ahead = vertices[a] - vertices[middles], vertices[b] - vertices[middles]
    spans = np.linalg.norm(ahead - back, axis=1)
    is_near = np.linalg.norm(np.cross(back, ahead), axis=1) <= tolerance * spans
    return np.asarray(is_near & (np.einsum("ij,ij->i", back, ahead) < 0))
