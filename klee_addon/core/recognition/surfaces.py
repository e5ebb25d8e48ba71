"""Many triangle meshes in one set of arrays, and what can be wrong with one."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..base.arrays import (
    Flags,
    Floats,
    Ints,
    packed,
    ranges,
    reduce_runs,
    run_lengths,
    run_offsets,
    starts_run,
)
from ..mesh.polygon_mesh import PolygonMesh


class Flaw(IntEnum):
    """Why a mesh is not made of boxes. Of several flaws, the highest is reported."""

    NONE = 0
    TANGLED = 1  # not a closed surface, and too intricate to find what it encloses
    OPEN = 2
    FLAT = 3
    SLANTED = 4  # has faces that follow no common set of axes
    TILTED = 5  # made of boxes, but along other axes
    NO_FACES = 6
    NOT_FINITE = 7


CLOSED = (Flaw.NONE, Flaw.TILTED, Flaw.SLANTED)  # what a mesh that encloses a solid may have


class Surfaces(NamedTuple):
    """The vertices and triangles of one mesh follow those of the mesh before."""

    vertices: Floats  # (v, 3)
    triangles: Ints  # (t, 3) into all the vertices
    slots: Ints  # (t,) the material slot of each triangle
    vertex_counts: Ints  # (m,)
    triangle_counts: Ints  # (m,)

    @staticmethod
    def of_groups(vertices: Floats, triangles: Ints, slots: Ints, groups: Ints) -> "Surfaces":
        """A mesh for each number in the (t,) `groups`, ascending, with the vertices it uses."""
        order = np.argsort(groups, kind="stable")
        keys, copies = np.unique(packed(groups[order, None], triangles[order]), return_inverse=True)
        counts = (run_lengths(starts_run(each)) for each in (keys >> 32, groups[order]))
        return Surfaces(vertices[keys & 0xFFFFFFFF], copies.reshape(-1, 3), slots[order], *counts)

    @staticmethod
    def of_boxes(boxes: Floats, slots: Ints | int = 0) -> "Surfaces":
        """A cube for each of (n, 2, 3) boxes, with (n,) slots."""
        cubes, ones = PolygonMesh.of_boxes(boxes).fans(), np.ones(len(boxes), np.intp)
        return Surfaces(
            cubes.vertices, cubes.triangles, (ones * slots).repeat(12), 8 * ones, 12 * ones
        )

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

    def volumes(self, bounds: Floats | None = None) -> Floats:
        """The (m,) volume of each closed mesh, negative if it is inside out.

        Pass `bounds` if they are known, to save computing them again.
        """
        low = (self.bounds() if bounds is None else bounds)[:, 0]
        from_low = self.vertices - np.repeat(low, self.vertex_counts, axis=0)
        x, y, z = (np.ascontiguousarray(axis).take(self.triangles.T) for axis in from_low.T)
        shadows = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
        return reduce_runs(np.add, shadows * z.sum(axis=0), self.triangle_counts) / 6


NO_MESHES = Surfaces(np.empty((0, 3)), np.empty((0, 3), np.intp), *np.empty((3, 0), np.intp))


def any_in(groups: Ints, flags: Flags, count: int) -> Flags:
    """Which of `count` groups have a flagged member, given the group of each member."""
    has_flag = np.zeros(count, bool)
    has_flag[groups[flags]] = True
    return has_flag
