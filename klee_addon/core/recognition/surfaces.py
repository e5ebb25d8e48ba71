"""Many triangle meshes in one set of arrays, and what can be wrong with one."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Ints, ranges, run_offsets


class Flaw(IntEnum):
    """Why a mesh is not made of boxes. Of several flaws, the highest is told."""

    NONE = 0
    TANGLED = 1
    OPEN = 2
    FLAT = 3
    SLANTED = 4
    TILTED = 5
    NO_FACES = 6
    NOT_FINITE = 7


class Surfaces(NamedTuple):
    """The vertices and triangles of one mesh follow those of the mesh before."""

    vertices: Floats  # (v, 3)
    triangles: Ints  # (t, 3) into all the vertices
    slots: Ints  # (t,) the material slot of each triangle
    vertex_counts: Ints  # (m,)
    triangle_counts: Ints  # (m,)

    def take(self, meshes: Ints) -> "Surfaces":
        """Copies of these meshes, in this order."""
        vertex_counts, triangle_counts = self.vertex_counts[meshes], self.triangle_counts[meshes]
        first_vertices = run_offsets(self.vertex_counts)[meshes]
        rows = ranges(run_offsets(self.triangle_counts)[meshes], triangle_counts)
        shifts = np.repeat(run_offsets(vertex_counts) - first_vertices, triangle_counts)
        return Surfaces(
            self.vertices[ranges(first_vertices, vertex_counts)],
            self.triangles[rows] + shifts[:, None],
            self.slots[rows],
            vertex_counts,
            triangle_counts,
        )

    def then(self, others: "Surfaces") -> "Surfaces":
        """These meshes, followed by the others."""
        others = others._replace(triangles=others.triangles + len(self.vertices))
        return Surfaces(*map(np.concatenate, zip(self, others, strict=True)))

    def bounds(self) -> Floats:
        """The (m, 2, 3) box around the vertices of each mesh."""
        sides = (np.minimum, np.maximum)
        return np.stack([reduce_runs(side, self.vertices, self.vertex_counts) for side in sides], 1)


def reduce_runs(operation: np.ufunc, values: NDArray[Any], lengths: Ints) -> NDArray[Any]:
    """Reduce each run of rows to one row. An empty run gives zeros."""
    reduced = np.zeros((len(lengths), *values.shape[1:]), values.dtype)
    filled = lengths > 0
    reduced[filled] = operation.reduceat(values, run_offsets(lengths)[filled])
    return reduced


def any_in(groups: Ints, flags: Flags, count: int) -> Flags:
    """Which of `count` groups have a flagged member, given the group of each member."""
    found = np.zeros(count, bool)
    found[groups[flags]] = True
    return found


def scrambled(keys: Ints) -> Ints:
    """A 64-bit hash of each integer. Sums of such hashes tell whether many things cancel out."""
    bits = keys.astype(np.uint64) + np.uint64(1)
    for _ in range(3):
        bits *= np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio
        bits ^= bits >> np.uint64(32)
    return bits


def edge_hashes(tails: Ints, heads: Ints) -> Ints:
    """From the hashes of its ends, a hash for each edge that cancels with that of its reverse."""
    shift = np.uint64(32)
    return tails * (heads >> shift) - heads * (tails >> shift)
