"""A mesh of flat faces, each with a label and a normal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import (
    Flags,
    Floats,
    Ints,
    packed,
    ranges,
    run_numbers,
    run_offsets,
    running_total,
    starts_run,
)
from ..components import connected_parts


@dataclass(frozen=True)
class Polyhedron:
    """Each corner stands for the edge that leaves it, too."""

    vertices: Floats  # (k, 3)
    corners: Ints  # (c,) into `vertices`, face after face, counter-clockwise from outside
    sizes: Ints  # (f,)
    labels: Ints  # (f,)
    normals: Floats  # (f, 3) of the plane that a face came from, which a sliver cannot tell

    @classmethod
    def of(cls, vertices: Floats, corners: Ints, sizes: Ints, labels: Ints) -> Self:
        """With the normals that the faces have now."""
        mesh = cls(vertices, corners.astype(np.int64), sizes, labels, np.empty((0, 3)))
        return replace(mesh, normals=unit(mesh.vector_areas))

    @classmethod
    def of_triangles(cls, vertices: Floats, triangles: Ints, labels: Ints) -> Self:
        """The same from (t, 3) indices."""
        return cls.of(vertices, triangles.ravel(), np.full(len(triangles), 3), labels)

    @classmethod
    def joined(cls, parts: Sequence["Polyhedron"]) -> Self:
        """Several meshes, or none, as one. They share no vertex."""
        parts = [*parts, NOTHING]
        shifts = run_offsets(np.array([len(part.vertices) for part in parts]))
        return cls(
            np.concatenate([part.vertices for part in parts]),
            np.concatenate([p.corners + shift for p, shift in zip(parts, shifts, strict=True)]),
            np.concatenate([part.sizes for part in parts]),
            np.concatenate([part.labels for part in parts]),
            np.concatenate([part.normals for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Ints:
        """(f,) the first corner of each face."""
        return run_offsets(self.sizes)

    @cached_property
    def face_of(self) -> Ints:
        """(c,) the face of each corner."""
        return run_numbers(self.sizes)

    @cached_property
    def following(self) -> Ints:
        """(c,) the next corner around each face."""
        following = np.arange(1, len(self.corners) + 1, dtype=np.int64)
        following[self.starts + self.sizes - 1] = self.starts
        return following

    @cached_property
    def heads(self) -> Ints:
        """(c,) the vertex that each edge runs to."""
        return self.corners.take(self.following)

    @cached_property
    def edge_keys(self) -> Ints:
        """(c,) a number for each edge, the same in both directions."""
        return packed(np.minimum(self.corners, self.heads), np.maximum(self.corners, self.heads))

    @cached_property
    def edge_lengths(self) -> Floats:
        """(c,) the length of each edge."""
        steps = (axis.take(self.heads) - axis.take(self.corners) for axis in self.vertices.T)
        return np.sqrt(sum(step * step for step in steps))

    @cached_property
    def edge_pairs(self) -> tuple[Ints, Ints]:
        """The edges that run to a higher vertex and the others, both in the order of their keys."""
        order = np.argsort(self.edge_keys, kind="stable")
        rises = (self.corners < self.heads).take(order)
        return order.compress(rises), order.compress(~rises)

    @cached_property
    def vector_areas(self) -> Floats:
        """(f, 3) each face's area times its normal."""
        first = self.corners.take(self.starts).repeat(self.sizes)
        x, y, z = (axis.take(self.corners) - axis.take(first) for axis in self.vertices.T)
        u, v, w = (axis.take(self.following) for axis in (x, y, z))
        doubled = (y * w - z * v, z * u - x * w, x * v - y * u)
        return np.column_stack([np.bincount(self.face_of, a, len(self)) for a in doubled]) / 2

    @cached_property
    def areas(self) -> Floats:
        """(f,) the area of each face."""
        return np.sqrt(np.einsum("ij,ij->i", self.vector_areas, self.vector_areas))

    def volumes(self, part_of: Ints) -> Floats:
        """The volume of each closed part, given that of each face; negative if it is inside out."""
        first = self.vertices[self.corners.take(self.starts)]
        # Each part is measured from a point of its own, so that distance costs no digits.
        origins = np.zeros((part_of.max(initial=0) + 1, 3))
        origins[part_of] = first
        cones = np.einsum("ij,ij->i", first - origins[part_of], self.vector_areas)
        return np.bincount(part_of, cones, len(origins)) / 3

    @cached_property
    def volume(self) -> float:
        """The volume of the whole."""
        return float(self.volumes(np.zeros(len(self), np.intp))[0])

    def is_closed(self) -> bool:
        """Whether as many edges run one way as the other between any two vertices."""
        forward, backward = self.edge_pairs
        return np.array_equal(self.edge_keys.take(forward), self.edge_keys.take(backward))

    def shells(self) -> Ints:
        """(f,) a number for each connected part, from 0."""
        leaders = connected_parts(len(self.vertices), self.corners, self.sizes)
        return np.unique(leaders[self.corners[self.starts]], return_inverse=True)[1]

    def vertex_normals(self) -> Floats:
        """(k, 3) the mean direction in which the faces at each vertex look."""
        count = len(self.vertices)
        sums = [np.bincount(self.corners, axis[self.face_of], count) for axis in self.normals.T]
        return unit(np.column_stack(sums))

    def any_corner(self, flags: Flags) -> Flags:
        """Which faces have a vertex with this (k,) flag."""
        return np.bincount(self.face_of[flags[self.corners]], minlength=len(self)) > 0

    def used(self) -> Flags:
        """Which vertices some face has."""
        return np.bincount(self.corners, minlength=len(self.vertices)) > 0

    def take(self, faces: Ints | Flags) -> Self:
        """These faces, on the same vertices."""
        sizes = self.sizes[faces]
        corners = self.corners[ranges(self.starts[faces], sizes)]
        return type(self)(self.vertices, corners, sizes, self.labels[faces], self.normals[faces])

    def then(self, other: "Polyhedron") -> Self:
        """These faces, and those of a mesh on the same vertices."""
        fields = ("corners", "sizes", "labels", "normals")
        both = (np.concatenate([getattr(self, name), getattr(other, name)]) for name in fields)
        return type(self)(self.vertices, *both)

    def compacted(self) -> Self:
        """Without the vertices that no face has."""
        used = self.used()
        numbers = running_total(used) - 1
        return replace(self, vertices=self.vertices[used], corners=numbers[self.corners])

    def flipped(self) -> Self:
        """Inside out."""
        faces = self.corners[::-1], self.sizes[::-1], self.labels[::-1], -self.normals[::-1]
        return type(self)(self.vertices, *faces)

    def welded(self) -> Self:
        """With one vertex for each position."""
        order = np.lexsort(self.vertices.T)
        is_new = starts_run(*self.vertices[order].T)
        target = np.empty(len(order), np.int64)
        target[order] = order[is_new][np.cumsum(is_new) - 1]
        return replace(self, corners=target[self.corners])

    def with_corners(self, counts: Ints, vertices: Ints) -> Self:
        """With so many further corners along each edge, at these vertices in turn."""
        corners = np.insert(self.corners, run_numbers(counts) + 1, vertices)
        added = np.bincount(self.face_of, counts, len(self)).astype(np.int64)
        return replace(self, corners=corners, sizes=self.sizes + added)

    def fans(self, hubs: Flags | None = None) -> Self:
        """Triangles from one corner of each face: at one of these (k,) vertices if it has any."""
        first = np.zeros(len(self), np.int64)
        if hubs is not None:
            at_hub = np.flatnonzero(hubs[self.corners])
            first[self.face_of[at_hub]] = at_hub - self.starts[self.face_of[at_hub]]
        face, step = run_numbers(self.sizes - 2), ranges(first + 1, self.sizes - 2)
        places = np.column_stack([first[face], step, step + 1]) % self.sizes[face, None]
        corners = self.corners[places + self.starts[face, None]].ravel()
        sizes = np.full(len(face), 3)
        return type(self)(self.vertices, corners, sizes, self.labels[face], self.normals[face])


_NONE = np.empty(0, np.int64)
NOTHING = Polyhedron(np.empty((0, 3)), _NONE, _NONE, _NONE, np.empty((0, 3)))


def unit(vectors: Floats) -> Floats:
    """(n, 3) vectors with length 1, or 0 where they had none."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.divide(vectors, lengths, out=np.zeros(vectors.shape), where=lengths > 0)
