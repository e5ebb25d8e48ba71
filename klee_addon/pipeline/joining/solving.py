"""Handing solids to the solver, and checking what comes back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ...core.mesh.polygon_mesh import NOTHING, PolygonMesh
from ...core.mesh.sheets import split_contacts
from ...core.mesh.tidying import on_planes, tidied
from ..non_boxes import BooleanOperation, Solver


class NoSolidError(KleeError):
    """The solver's answer cannot be right."""


@dataclass(frozen=True)
class Booleans:
    """Operations on welded triangle meshes, whose vertices stay on the planes of the boxes."""

    solver: Solver
    planes: Sequence[Floats]  # for each axis
    tolerance: float  # of float32 here; the planes lie at least this far apart

    def union(self, solids: Sequence[PolygonMesh]) -> PolygonMesh:
        """Where faces coincide, the later solid's shows, with the solvers of Blender 4."""
        solids = [solid for solid in reversed(solids) if len(solid)]  # they prefer the first
        if len(solids) < 2:
            return solids[0] if solids else NOTHING
        volumes = [solid.volume for solid in solids]
        return self._combined("UNION", solids, max(volumes), sum(volumes))

    def difference(self, solid: PolygonMesh, cutters: Sequence[PolygonMesh]) -> PolygonMesh:
        """What is left of the solid."""
        cutters = [cutter for cutter in cutters if len(cutter)]
        if not (len(solid) and cutters):
            return solid
        least = max(solid.volume - sum(cutter.volume for cutter in cutters), 0.0)
        return self._combined("DIFFERENCE", [solid, *cutters], least, solid.volume)

    def intersection(self, solid: PolygonMesh, clip: PolygonMesh) -> PolygonMesh:
        """What the two have in common."""
        if not (len(solid) and len(clip)):
            return NOTHING
        return self._combined("INTERSECT", [solid, clip], 0.0, min(solid.volume, clip.volume))

    def untangled(self, solid: PolygonMesh) -> PolygonMesh:
        """What a mesh encloses, even if it passes through itself."""
        given = _numbered(solid)
        answer = self.solver.untangle(given)
        return solid if answer is given else self._checked(answer, solid)

    def _combined(
        self, operation: BooleanOperation, solids: list[PolygonMesh], least: float, most: float
    ) -> PolygonMesh:
        # A solver takes only manifold meshes.
        solids = [split_contacts(solid) for solid in solids]
        operands, first = [], 0
        for solid in solids:
            operands.append(_numbered(solid, first))
            first += len(solid)
        sources = PolygonMesh.joined(solids)
        slack = self.tolerance * sources.areas.sum()
        if operation == "DIFFERENCE":
            sources.normals[len(solids[0]) :] *= -1
        result = self._checked(self.solver.combine(operation, operands), sources)
        if not least - slack <= result.volume <= most + slack:
            raise NoSolidError
        return result

    def _checked(self, answer: PolygonMesh, sources: PolygonMesh) -> PolygonMesh:
        if not np.isfinite(answer.vertices).all():
            raise NoSolidError
        vertices = on_planes(answer.vertices, self.planes, self.planes, self.tolerance / 4)
        mesh = replace(
            sources.with_faces(answer.loops, answer.sizes, answer.labels), vertices=vertices
        )
        mesh = tidied(mesh, self.tolerance / 2)
        if not mesh.is_closed():
            raise NoSolidError
        return mesh


def _numbered(solid: PolygonMesh, first: int = 0) -> PolygonMesh:
    """The bare triangles, labelled by number, so that the answer tells where each came from."""
    numbers = np.arange(first, first + len(solid))
    return PolygonMesh.of_triangles(solid.vertices, solid.triangles, labels=numbers)
