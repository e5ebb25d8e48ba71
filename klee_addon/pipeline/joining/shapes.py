"""The rows of a batch as meshes for the solver: boxes united in their frame, and other meshes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.base.arrays import Floats, Ints, grouped, reduce_runs
from ...core.base.pairs import meeting_pairs
from ...core.base.steps import Steps
from ...core.csg import Operation, Rows
from ...core.mesh.polygon_mesh import PolygonMesh
from ...core.mesh.repair import on_planes
from ...core.mesh.self_intersection import are_star_shaped
from ...core.mesh.sheets import split_contacts
from ...core.recognition.surfaces import Surfaces
from ..materials import NO_LABEL
from ..non_boxes import Solver
from .batch import CAP, Batch
from .frames import find_frames, in_frames
from .region import touches

MAIN = 0  # the frame of the boxes that follow the axes

# The box engine, which takes rows and a snap distance and gives a manifold mesh.
Engine = Callable[[Rows, float], Steps[PolygonMesh]]

_FACE_SIDES = ([0, 1] * 3, [0, 0, 1, 1, 2, 2])  # of the faces of `PolygonMesh.of_boxes`


class Shapes:
    """Each row has a frame. A mesh has one to itself, and its box there is its bounds.

    Every mesh that is handed out is also added to `sources`, and its faces are labelled with their
    place there, so that the solver's answer tells where each face came from.
    """

    def __init__(self, batch: Batch, solver: Solver, engine: Engine) -> None:
        self.batch, self._solver, self._engine = batch, solver, engine
        self.sources: list[PolygonMesh] = []
        self._source_count = 0
        rows, tilted, meshes = batch.rows, batch.tilted_rows, batch.mesh_rows
        numbers, frames = find_frames(batch.edges)
        self.frame_of = np.zeros(len(rows), np.intp)
        self.frame_of[tilted] = 1 + numbers
        self.first_mesh = 1 + len(frames)
        self.frame_of[meshes] = self.first_mesh + np.arange(len(meshes))
        self.axes = np.concatenate([np.eye(3)[None], frames])
        assert rows.labels is not None
        self.boxes, self.labels = rows.boxes.copy(), rows.labels.copy()  # along their frames
        self._moves, centres = np.zeros(len(rows)), batch.given.mean(axis=1)
        self.boxes[tilted], self.labels[tilted], self._moves[tilted] = in_frames(
            frames[numbers], batch.edges, centres[tilted], self.labels[tilted]
        )

        placed = batch.meshes.vertices + centres[meshes].repeat(batch.meshes.vertex_counts, axis=0)
        outward = _outward(batch.meshes._replace(vertices=placed))
        self._surfaces = self._cubes(tilted).then(outward)
        self._surface_of = np.zeros(len(rows), np.int64)
        self._surface_of[np.append(tilted, meshes)] = np.arange(len(tilted) + len(meshes))
        self._may_be_tangled = np.zeros(len(rows), bool)
        corners = outward.vertices[outward.triangles]
        self._may_be_tangled[meshes] = ~are_star_shaped(corners, outward.triangle_counts)
        given = [np.unique(batch.given[:, :, axis], return_index=True) for axis in range(3)]
        self._planes = [planes for planes, _ in given]
        self._targets = [rows.boxes[:, :, a].ravel()[given[a][1]] for a in range(3)]

    def solid_steps(self, rows: Ints, within: Floats | None = None) -> Steps[list[PolygonMesh]]:
        """Meshes whose union is the solid of these rows. Each frame's cutters cut only its boxes.

        Cutters or clips alone give the space that they take. Only boxes that follow the axes are
        clipped to the (k, 2, 3) boxes `within`.
        """
        solids, frames = [], self.frame_of[rows]
        is_alone = (np.bincount(frames)[frames] == 1) & (frames != MAIN)
        is_cut = self.batch.rows.does(Operation.CUT)
        for group in grouped(rows[~is_alone], frames[~is_alone]):
            mesh = yield from self._united_steps(group, within)
            is_main = self.frame_of[group[0]] == MAIN
            solids.append(self._tagged(mesh, rows[0], bool(is_cut[group].all()), is_exact=is_main))
        for group in self._apart(rows[is_alone]):
            surfaces = self._surfaces.take(self._surface_of[group])
            mesh = PolygonMesh.of_triangles(*surfaces[:2], labels=surfaces.slots).welded()
            mesh = mesh.take((mesh.loops != mesh.heads).reshape(-1, 3).all(axis=1))
            mesh = self._tagged(self._settled(split_contacts(mesh)), rows[0], is_cut[group[0]])
            if self._may_be_tangled[group[0]]:
                mesh = self._solver.untangle(mesh, self.batch.tolerances.radius)
            solids.append(mesh)
            yield 0.0
        return [solid for solid in solids if len(solid)]

    def _united_steps(self, rows: Ints, within: Floats | None) -> Steps[PolygonMesh]:
        batch, frame, labels = self.batch, self.frame_of[rows[0]], self.labels[rows]
        subtracts = (
            batch.rows.does(Operation.CUT)[rows] & batch.rows.does(Operation.ADD)[rows].any()
        )
        chosen = Rows.in_sequence(self.boxes[rows], subtracts, labels, labels != NO_LABEL)
        if frame != MAIN:
            snap = batch.tolerances.snap * 2 + self._moves[rows].max()
            mesh = yield from self._engine(chosen, snap)
            return self._settled(replace(mesh, vertices=mesh.vertices @ self.axes[frame].T))
        if within is None:
            return (yield from self._engine(chosen, 0.0))
        mesh = yield from self._engine(chosen.within(within[touches(within, chosen.boxes)]), 0.0)
        return with_caps(mesh, batch.region)

    def _tagged(
        self, mesh: PolygonMesh, row: int, cuts: bool, *, is_exact: bool = False
    ) -> PolygonMesh:
        first, self._source_count = self._source_count, self._source_count + len(mesh)
        # The face of a solid that adds shows before that of any cutter or clip.
        adds = self.batch.rows.does(Operation.ADD)[row]
        ranks = mesh.labels.astype(np.int64) + (int(adds) << 32)
        source = mesh.with_face_data(
            ranks=ranks, exact_solids=np.full(len(mesh), first if is_exact else -1)
        )
        self.sources.append(source.flipped() if cuts else source)
        tags = first + np.arange(len(mesh), dtype=np.int64)
        return mesh.with_face_data(labels=tags[::-1] if cuts else tags)

    def _settled(self, mesh: PolygonMesh) -> PolygonMesh:
        """With each vertex that rounding has left beside a plane of the boxes put on it."""
        reach = self.batch.tolerances.radius / 2
        return replace(mesh, vertices=on_planes(mesh.vertices, self._planes, self._targets, reach))

    def _cubes(self, rows: Ints) -> Surfaces:
        cubes = PolygonMesh.of_boxes(self.boxes[rows])
        labels = self.labels[rows]
        labels = labels.repeat(6) if labels.ndim == 1 else labels[:, *_FACE_SIDES].ravel()
        vertices = cubes.vertices.reshape(-1, 8, 3) @ self.axes[self.frame_of[rows]].swapaxes(1, 2)
        counts = np.full((2, len(rows)), [[8], [12]])
        return Surfaces(vertices.reshape(-1, 3), cubes.fans().triangles, labels.repeat(2), *counts)

    def _apart(self, rows: Ints) -> list[Ints]:
        """The rows in few sets, in each of which no two touch, so that it can be one operand."""
        if len(rows) < 2:
            return [rows] * len(rows)
        margin = 4 * self.batch.tolerances.radius
        bounds = self.batch.given[rows] + [[-margin], [margin]]
        earlier: list[list[int]] = [[] for _ in rows]
        for low, high in zip(*(each.tolist() for each in meeting_pairs(bounds)), strict=True):
            earlier[high].append(low)
        sets: list[int] = []
        for neighbours in earlier:
            taken = {sets[each] for each in neighbours}
            sets.append(min(set(range(len(taken) + 1)) - taken))
        return grouped(rows, 2 * np.array(sets) + self._may_be_tangled[rows])


def with_caps(mesh: PolygonMesh, region: Floats) -> PolygonMesh:
    """A mesh of boxes with the label CAP on its faces in the sides of the (k, 2, 3) region."""
    is_cap = np.zeros(len(mesh), bool)
    for axis, places in enumerate(mesh.vertices.T):
        is_on_side = np.isin(places, region[:, :, axis]).take(mesh.loops)
        at = places.take(mesh.loops)
        is_cap |= reduce_runs(np.logical_and, is_on_side & (at == at[mesh.following]), mesh.sizes)
    return mesh.with_face_data(labels=np.where(is_cap, CAP, mesh.labels))


def _outward(meshes: Surfaces) -> Surfaces:
    is_inverted = (meshes.volumes() < 0).repeat(meshes.triangle_counts)[:, None]
    return meshes._replace(
        triangles=np.where(is_inverted, meshes.triangles[:, ::-1], meshes.triangles)
    )
