"""Tilted boxes and other closed meshes that are to be joined, and the solver that this takes."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Protocol, Self

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.mesh.merging import Edge, Face
from ..core.mesh.polygon_mesh import PolygonMesh
from ..core.recognition.surfaces import Surfaces
from .tilted_boxes import TiltedBoxes

BooleanOperation = Literal["UNION", "DIFFERENCE", "INTERSECT"]
# An operation, to apply to the first of some manifold meshes and each of the others in turn.
BooleanJob = tuple[BooleanOperation, Sequence[PolygonMesh]]


class Solver(Protocol):
    """The Boolean operations and the triangulator that joining needs. Blender provides them.

    Each face of an answer has the label of the face that it is part of, and its vertices may be
    rounded to float32.
    """

    def combine(self, jobs: Sequence[BooleanJob], *, exact: bool) -> list[PolygonMesh]:
        """An answer for each job. The jobs are independent, so they may run in parallel.

        `exact` asks for the most careful method, however slow.
        """

    def untangle(self, mesh: PolygonMesh, tolerance: float) -> PolygonMesh:
        """The solid that a closed triangle mesh encloses, even if it passes through itself.

        It need not be resolved where it does so by less than the tolerance.
        """

    def triangulate(self, points: Floats, edges: list[Edge]) -> list[Face] | None:
        """A `Triangulator`."""


@dataclass(frozen=True)
class NonBoxes:
    """The shapes of the rows of a box set that are not axis-aligned boxes.

    Such a row holds the shape's bounding box, and its operation, order and labels as for any box.
    The shapes here are centred: each is measured from the middle of its bounding box.
    """

    solver: Solver
    object_count: int
    tilted_rows: Ints  # (t,) whose face labels go by the box's own axes
    tilted: TiltedBoxes  # one for each of those rows
    mesh_rows: Ints  # (m,)
    meshes: Surfaces  # closed, and perhaps inside out; their slots are labels

    @property
    def edges(self) -> Floats:
        """(t, 3, 3), with the three edge vectors of each tilted box as columns."""
        return self.tilted.edges

    @property
    def rows(self) -> Ints:
        """(t + m,) the rows of the tilted boxes, and then those of the meshes."""
        return np.concatenate([self.tilted_rows, self.mesh_rows])

    @cached_property
    def volumes(self) -> Floats:
        """The volume of each, in the order of `rows`."""
        return np.abs(np.append(np.linalg.det(self.edges), self.meshes.volumes()))

    def checksums(self, row_count: int) -> Ints:
        """For each row, a number that changes with the shape that it stands for, or 0."""
        sums, meshes = np.zeros(row_count, np.int64), self.meshes
        sums[self.tilted_rows] = [zlib.crc32((edges + 0.0).tobytes()) for edges in self.edges]
        triangles = np.column_stack(
            [meshes.vertices[meshes.triangles].reshape(-1, 9), meshes.slots]
        )
        each = np.split(triangles + 0.0, np.cumsum(meshes.triangle_counts))[:-1]
        sums[self.mesh_rows] = [zlib.crc32(part.tobytes()) for part in each]
        return sums

    def renumbered(self, first_row: int, factor: float, label_of: Ints) -> Self:
        """For a set in which these rows start at `first_row`, are scaled, and have new labels."""
        meshes = self.meshes
        return replace(
            self,
            tilted_rows=self.tilted_rows + first_row,
            tilted=self.tilted.moved(factor),
            mesh_rows=self.mesh_rows + first_row,
            meshes=meshes._replace(vertices=meshes.vertices * factor, slots=label_of[meshes.slots]),
        )

    def then(self, others: "NonBoxes") -> Self:
        """These and the others, whose rows come later."""
        return replace(
            self,
            object_count=self.object_count + others.object_count,
            tilted_rows=np.append(self.tilted_rows, others.tilted_rows),
            tilted=self.tilted.then(others.tilted),
            mesh_rows=np.append(self.mesh_rows, others.mesh_rows),
            meshes=self.meshes.then(others.meshes),
        )
