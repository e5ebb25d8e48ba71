"""The one polygon mesh: vertices, faces, and named data for each face and each loop.

As in Blender, a *loop* is one corner of one face, together with the edge that leaves it. A square
and a triangle that share an edge, with a label each, are:

    PolygonMesh(
        vertices=[(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 0, 0)],
        loops=[0, 1, 2, 3, 1, 4, 2],
        sizes=[4, 3],
        face_data={"labels": [7, 9]},
    )

Shapes below use k for vertices, f for faces and c for loops.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import (
    Flags,
    Floats,
    Ints,
    first_equal,
    packed,
    ranges,
    reduce_runs,
    run_numbers,
    run_offsets,
    running_total,
    starts_run,
)
from ..base.components import connected_parts

Data = Mapping[str, NDArray[Any]]

_IS_HIGH = np.array([[corner >> shift & 1 for shift in (2, 1, 0)] for corner in range(8)], bool)
_QUADS = np.array([0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3])


@dataclass(frozen=True)
class PolygonMesh:
    """Every method that gives another mesh carries the face and loop data over, or says not."""

    vertices: Floats  # (k, 3)
    loops: Ints  # (c,) into `vertices`, face after face, counter-clockwise from outside
    sizes: Ints  # (f,) the number of loops of each face
    face_data: Data = field(default_factory=dict)  # arrays of shape (f, ...)
    loop_data: Data = field(default_factory=dict)  # arrays of shape (c, ...)

    @staticmethod
    def of_triangles(vertices: Floats, triangles: Ints, **face_data: Any) -> "PolygonMesh":
        """From (k, 3) vertices and (t, 3) indices into them."""
        mesh = PolygonMesh(vertices, triangles.ravel(), np.full(len(triangles), 3))
        return mesh.with_face_data(**face_data)

    @staticmethod
    def of_boxes(boxes: Floats) -> "PolygonMesh":
        """A separate cube for each of (n, 2, 3) boxes. Its quads face -x, +x, -y, +y, -z, +z."""
        vertices = np.where(_IS_HIGH, boxes[:, 1:], boxes[:, :1]).reshape(-1, 3)
        loops = (_QUADS + 8 * np.arange(len(boxes), dtype=np.int64)[:, None]).ravel()
        return PolygonMesh(vertices, loops, np.full(6 * len(boxes), 4))

    @staticmethod
    def joined(parts: "Sequence[PolygonMesh]") -> "PolygonMesh":
        """Several meshes, or none, as one. They share no vertex, and have the same data."""
        parts = [*parts, NOTHING]
        shifts = run_offsets(np.array([len(part.vertices) for part in parts]))
        moved = [replace(p, loops=p.loops + shift) for p, shift in zip(parts, shifts, strict=True)]
        return replace(NOTHING, vertices=np.concatenate([p.vertices for p in parts])).then(*moved)

    def __len__(self) -> int:
        return len(self.sizes)

    # Data

    def with_face_data(self, **arrays: NDArray[Any] | None) -> Self:
        """With these (f, ...) arrays added or replaced. None removes one."""
        return replace(self, face_data=_updated(self.face_data, arrays))

    def with_loop_data(self, **arrays: NDArray[Any] | None) -> Self:
        """The same for (c, ...) arrays."""
        return replace(self, loop_data=_updated(self.loop_data, arrays))

    @property
    def labels(self) -> Ints:
        """(f,) the face data "labels", or zeros."""
        labels = self.face_data.get("labels")
        return np.zeros(len(self), np.intp) if labels is None else labels

    @cached_property
    def normals(self) -> Floats:
        """(f, 3) the face data "normals", or else the unit normals that the faces have now."""
        normals = self.face_data.get("normals")
        return unit(self.vector_areas) if normals is None else normals

    def with_stored_normals(self) -> Self:
        """Store the present normals, since a face that later becomes a sliver has no clear one."""
        return self.with_face_data(normals=unit(self.vector_areas))

    # Topology

    @property
    def triangles(self) -> Ints:
        """(f, 3) vertex indices, of a mesh that has only triangles."""
        return self.loops.reshape(len(self), 3)

    @cached_property
    def starts(self) -> Ints:
        """(f,) the first loop of each face."""
        return run_offsets(self.sizes)

    @cached_property
    def face_of(self) -> Ints:
        """(c,) the face of each loop."""
        return run_numbers(self.sizes)

    @cached_property
    def following(self) -> Ints:
        """(c,) the next loop around each face."""
        following = np.arange(1, len(self.loops) + 1, dtype=np.int64)
        following[self.starts + self.sizes - 1] = self.starts
        return following

    @cached_property
    def heads(self) -> Ints:
        """(c,) the vertex that each loop's edge runs to."""
        return self.loops.take(self.following)

    @cached_property
    def edge_keys(self) -> Ints:
        """(c,) a number for each edge, the same in both directions."""
        return packed(np.minimum(self.loops, self.heads), np.maximum(self.loops, self.heads))

    @cached_property
    def edge_pairs(self) -> tuple[Ints, Ints]:
        """The loops that run to a higher vertex and the others, both in the order of their keys."""
        order = np.argsort(self.edge_keys, kind="stable")
        rises = (self.loops < self.heads).take(order)
        return order.compress(rises), order.compress(~rises)

    def is_closed(self) -> bool:
        """Whether as many edges run one way as the other between any two vertices."""
        forward, backward = self.edge_pairs
        return np.array_equal(self.edge_keys.take(forward), self.edge_keys.take(backward))

    def is_watertight(self) -> bool:
        """Whether it is closed, with just two faces on each edge and no face of zero area."""
        is_single = starts_run(self.edge_keys.take(self.edge_pairs[0]))
        return self.is_closed() and bool(is_single.all() and self.vector_areas.any(axis=1).all())

    def components(self) -> Ints:
        """(f,) a number from 0 for each set of faces that share vertices."""
        leaders = connected_parts(len(self.vertices), self.loops, self.sizes)
        return np.unique(leaders[self.loops[self.starts]], return_inverse=True)[1]

    def faces_at(self, flags: Flags) -> Flags:
        """(f,) which faces have a vertex with this (k,) flag."""
        return np.bincount(self.face_of[flags[self.loops]], minlength=len(self)) > 0

    def used(self) -> Flags:
        """(k,) which vertices some face has."""
        return np.bincount(self.loops, minlength=len(self.vertices)) > 0

    # Measures

    @cached_property
    def edge_lengths(self) -> Floats:
        """(c,) the length of each loop's edge."""
        steps = (axis.take(self.heads) - axis.take(self.loops) for axis in self.vertices.T)
        return np.sqrt(sum(step * step for step in steps))

    @cached_property
    def vector_areas(self) -> Floats:
        """(f, 3) each face's area times its normal."""
        first = self.loops.take(self.starts).repeat(self.sizes)
        x, y, z = (axis.take(self.loops) - axis.take(first) for axis in self.vertices.T)
        u, v, w = (axis.take(self.following) for axis in (x, y, z))
        doubled = (y * w - z * v, z * u - x * w, x * v - y * u)
        return np.column_stack([np.bincount(self.face_of, a, len(self)) for a in doubled]) / 2

    @cached_property
    def areas(self) -> Floats:
        """(f,) the area of each face."""
        return np.sqrt(np.einsum("ij,ij->i", self.vector_areas, self.vector_areas))

    def face_bounds(self) -> Floats:
        """(f, 2, 3) the low and the high corner of the box around each face."""
        points = self.vertices.take(self.loops, axis=0)
        return np.stack(
            [reduce_runs(side, points, self.sizes) for side in (np.minimum, np.maximum)], 1
        )

    def volumes(self, part_of: Ints) -> Floats:
        """The volume of each closed part, given the (f,) part of each face; below 0 if inverted."""
        first = self.vertices[self.loops.take(self.starts)]
        # Each part is measured from a point of its own, so that distance costs no digits.
        origins = np.zeros((part_of.max(initial=0) + 1, 3))
        origins[part_of] = first
        cones = np.einsum("ij,ij->i", first - origins[part_of], self.vector_areas)
        return np.bincount(part_of, cones, len(origins)) / 3

    @cached_property
    def volume(self) -> float:
        """The volume of the whole."""
        return float(self.volumes(np.zeros(len(self), np.intp))[0])

    def means(self, values: Floats) -> Floats:
        """(f, w) the mean over each face of (c, w) values at the loops."""
        sums = [np.bincount(self.face_of, column, len(self)) for column in values.T]
        return np.column_stack(sums) / self.sizes[:, None]

    def vertex_normals(self) -> Floats:
        """(k, 3) the mean of the normals of the faces at each vertex."""
        count = len(self.vertices)
        sums = [np.bincount(self.loops, axis[self.face_of], count) for axis in self.normals.T]
        return unit(np.column_stack(sums))

    # Other meshes

    def take(self, faces: Ints | Flags) -> Self:
        """These faces, on the same vertices."""
        sizes = self.sizes[faces]
        return self.gathered(faces, ranges(self.starts[faces], sizes), sizes)

    def with_faces(self, loops: Ints, sizes: Ints, like: Ints) -> Self:
        """New faces with the face data of the old ones that `like` names, and no loop data."""
        face_data = {name: values[like] for name, values in self.face_data.items()}
        return replace(self, loops=loops, sizes=sizes, face_data=face_data, loop_data={})

    def then(self, *others: "PolygonMesh") -> Self:
        """These faces, and those of meshes with the same vertices and the same names of data."""
        every: list[PolygonMesh] = [self, *others]
        parts = [part for part in every if len(part)] or [self]
        return replace(
            self,
            loops=np.concatenate([part.loops for part in parts]),
            sizes=np.concatenate([part.sizes for part in parts]),
            face_data=_concatenated([part.face_data for part in parts]),
            loop_data=_concatenated([part.loop_data for part in parts]),
        )

    def compacted(self) -> Self:
        """Without the vertices that no face has."""
        used = self.used()
        numbers = running_total(used) - 1
        return replace(self, vertices=self.vertices[used], loops=numbers[self.loops])

    def flipped(self) -> Self:
        """Inside out. The faces come in reverse order."""
        backwards = slice(None, None, -1)
        mesh = self.gathered(backwards, backwards, self.sizes[backwards])
        return mesh.with_face_data(normals=-mesh.normals) if "normals" in mesh.face_data else mesh

    def welded(self) -> Self:
        """With the faces on one vertex for each position. The other vertices stay, unused."""
        return replace(self, loops=first_equal(self.vertices.T)[self.loops])

    def with_split_edges(self, counts: Ints, vertices: Ints) -> Self:
        """With (c,) counts of further loops along each edge, at these vertices in turn.

        Loop data is interpolated along the edge.
        """
        edges = run_numbers(counts)
        loop_data = {}
        for name, values in self.loop_data.items():
            gone = np.linalg.norm(
                self.vertices[vertices] - self.vertices[self.loops[edges]], axis=1
            )
            tails, heads = values[edges], values[self.following[edges]]
            between = tails + ((heads - tails).T * gone / self.edge_lengths[edges]).T
            loop_data[name] = np.insert(values, edges + 1, between, axis=0)
        return replace(
            self,
            loops=np.insert(self.loops, edges + 1, vertices),
            sizes=self.sizes + np.bincount(self.face_of, counts, len(self)).astype(np.int64),
            loop_data=loop_data,
        )

    def fans(self, hubs: Flags | None = None) -> Self:
        """Triangles from one loop of each face: at one of these (k,) vertices if it has any."""
        first = np.zeros(len(self), np.int64)
        if hubs is not None:
            at_hub = np.flatnonzero(hubs[self.loops])
            first[self.face_of[at_hub]] = at_hub - self.starts[self.face_of[at_hub]]
        face, step = run_numbers(self.sizes - 2), ranges(first + 1, self.sizes - 2)
        places = np.column_stack([first[face], step, step + 1]) % self.sizes[face, None]
        loops = (places + self.starts[face, None]).ravel()
        return self.gathered(face, loops, np.full(len(face), 3))

    def gathered(self, faces: Ints | slice, loops: Ints | slice, sizes: Ints) -> Self:
        """New faces of these sizes, each like one of the old `faces` and made of old `loops`."""
        return replace(
            self,
            loops=self.loops[loops],
            sizes=sizes,
            face_data={name: values[faces] for name, values in self.face_data.items()},
            loop_data={name: values[loops] for name, values in self.loop_data.items()},
        )


Mesh = TypeVar("Mesh", bound=PolygonMesh)

NOTHING = PolygonMesh(np.empty((0, 3)), np.empty(0, np.int64), np.empty(0, np.int64))


def unit(vectors: Floats) -> Floats:
    """(n, 3) vectors with length 1, or 0 where they had none."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.divide(vectors, lengths, out=np.zeros(vectors.shape), where=lengths > 0)


def _updated(data: Data, changes: Mapping[str, NDArray[Any] | None]) -> Data:
    return {name: values for name, values in {**data, **changes}.items() if values is not None}


def _concatenated(parts: Sequence[Data]) -> Data:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: np.concatenate([part[name] for part in parts]) for name in names}
