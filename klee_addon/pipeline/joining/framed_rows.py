"""Any choice of a box set's rows as meshes: boxes united in their frame, and the rest as it is."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.base.arrays import Floats, Ints, run_offsets
from ...core.base.boxes import is_solid
from ...core.base.snapping import snap_boxes
from ...core.base.steps import Steps
from ...core.csg import Rows
from ...core.mesh.polygon_mesh import NOTHING, PolygonMesh, unit
from ...core.mesh.tidying import on_planes, without_slivers
from ...core.union import boundary_steps
from ..boxset import BoxSet
from ..labelling import Labelling
from ..materials import NO_LABEL
from ..mesh_object import boundary_mesh
from ..non_boxes import NonBoxes
from ..options import Options
from .frames import find_frames, in_frames
from .region import region_around, touches
from .solving import Booleans

MAIN = 0  # the frame of the boxes that follow the axes
CAP = NO_LABEL - 1  # the label of a face where the region cuts through the solid

_FACE_SIDES = ([0, 1] * 3, [0, 0, 1, 1, 2, 2])  # of the faces of `PolygonMesh.of_boxes`


class FramedRows:
    """Each row has a frame. A mesh has one to itself, and its row then holds its bounds."""

    def __init__(
        self,
        box_set: BoxSet,
        non_boxes: NonBoxes,
        labelling: Labelling,
        options: Options,
        *,
        snap: float,
        tolerance: float,
        executor: Executor | None,
    ) -> None:
        self.box_set, self.tolerance, self._non_boxes = box_set, tolerance, non_boxes
        self._labelling, self._snap = labelling, snap
        self._limits: dict[str, Any] = {
            "executor": executor,
            "max_vertices": options.max_vertices,
        }
        count = len(box_set.rows)
        self.orders = np.zeros(count, np.intp) if box_set.orders is None else box_set.orders
        self.labels = self._shown(np.arange(count), labelling.labels)
        in_turn = Rows(box_set.rows, box_set.operations, box_set.orders, self.labels).in_turn
        self.ranks = np.full(count, -1)  # the place of each row in that order; none for a clip
        self.ranks[in_turn] = np.arange(len(in_turn))
        # Snapped together with the bounds of the non-boxes, so that a ramp meets its floor.
        self.bounds, self.flattened = snap_boxes(box_set.rows, snap)
        self.is_solid = is_solid(self.bounds)
        self.is_solid[non_boxes.rows[non_boxes.volumes == 0]] = False
        self._find_frames()

        others = non_boxes.rows
        both = np.concatenate([box_set.rows[others], self.bounds[others]], axis=1)
        around = np.stack([both.min(axis=1), both.max(axis=1)], axis=1)
        self.region = region_around(around, self.bounds, tolerance)
        self.near = np.flatnonzero(self.is_solid & touches(self.bounds, self.region))
        self._planes, self._targets, planes = [], [], []
        for axis in range(3):
            targets = self.bounds[self.near, :, axis].ravel()
            given, first = np.unique(box_set.rows[self.near, :, axis], return_index=True)
            self._planes.append(given)
            self._targets.append(targets[first])
            planes.append(np.union1d(targets, self.region[:, :, axis]))
        self.booleans = Booleans(non_boxes.solver, planes, tolerance)

    def _shown(self, rows: Ints, labels: Ints | None) -> Ints:
        """The labels of these rows, or of their faces, but none for a tool that does not paint."""
        if labels is None or self._labelling.labels is None:
            return np.zeros(len(rows), np.int32)
        shows = (self.box_set.adds | self.box_set.is_cutter & self._labelling.paints)[rows]
        return np.where(shows.reshape(-1, *[1] * (labels.ndim - 1)), labels, NO_LABEL)

    def _find_frames(self) -> None:
        non_boxes = self._non_boxes
        is_kept = self.is_solid[non_boxes.tilted_rows]
        rows, edges = non_boxes.tilted_rows[is_kept], non_boxes.edges[is_kept]
        numbers, frames = find_frames(edges)
        self.frame_of = np.zeros(len(self.bounds), np.intp)
        self.frame_of[rows] = 1 + numbers
        self.first_mesh = 1 + len(frames)
        self.frame_of[non_boxes.mesh_rows] = self.first_mesh + np.arange(len(non_boxes.mesh_rows))
        self.axes = np.concatenate([np.eye(3)[None], frames])
        self.boxes, self._moves = self.bounds.copy(), np.zeros(len(self.bounds))  # in their frames
        centres = self.box_set.rows[rows].mean(axis=1)
        self.boxes[rows], self.labels[rows], self._moves[rows] = in_frames(
            frames[numbers], edges, centres, self.labels[rows]
        )
        meshes = non_boxes.meshes
        self._first_vertices = np.append(run_offsets(meshes.vertex_counts), len(meshes.vertices))
        self._first_triangles = np.append(run_offsets(meshes.triangle_counts), len(meshes.slots))

    def main_steps(
        self,
        rows: Ints,
        *,
        polygons: bool = False,
        cutters: Floats | None = None,
        within: Floats | None = None,
    ) -> Steps[PolygonMesh]:
        """The solid of some main rows, with `within` or `cutters` that end at the region."""
        mesh = yield from self._united_steps(
            rows, polygons=polygons, cutters=cutters, within=within
        )
        axes = np.abs(mesh.normals).argmax(axis=1)
        places = mesh.vertices[mesh.loops[mesh.starts], axes]
        is_cap = [(axes == a) & np.isin(places, self.region[:, :, a]) for a in range(3)]
        return mesh.with_face_data(labels=np.where(np.any(is_cap, axis=0), CAP, mesh.labels))

    def solid_steps(self, rows: Ints) -> Steps[PolygonMesh]:
        """The solid of some rows of one frame. Cutters or clips alone give the space they take."""
        frame = self.frame_of[rows[0]]
        if frame >= self.first_mesh:
            return self.booleans.untangled(self._settled(self._mesh(rows[0])))
        if len(rows) == 1:
            cube = PolygonMesh.of_boxes(self.boxes[rows])
            labels = np.broadcast_to(self.labels[rows[0]], (2, 3))[_FACE_SIDES]
            mesh = cube.with_face_data(labels=labels).with_stored_normals().fans()
        else:
            snap = 0.0 if frame == MAIN else 2 * self._snap + self._moves[rows].max()
            mesh = yield from self._united_steps(rows, snap=snap)
        if frame == MAIN:
            return mesh
        axes = self.axes[frame]
        normals = unit(mesh.normals @ np.linalg.inv(axes))
        return self._settled(
            replace(mesh, vertices=mesh.vertices @ axes.T).with_face_data(normals=normals)
        )

    def _united_steps(
        self,
        rows: Ints,
        *,
        polygons: bool = False,
        snap: float = 0.0,
        cutters: Floats | None = None,
        within: Floats | None = None,
    ) -> Steps[PolygonMesh]:
        if len(rows) == 0:
            return NOTHING
        rows = rows[np.argsort(self.ranks[rows])]
        subtracts = self.box_set.is_cutter[rows] & self.box_set.adds[rows].any()
        labels = None if self._labelling.labels is None else self.labels[rows]
        paints = None if labels is None else labels != NO_LABEL
        chosen = Rows.in_sequence(self.boxes[rows], subtracts, labels, paints)
        chosen = chosen if cutters is None else chosen.cut_by(cutters)
        boundary = yield from boundary_steps(
            chosen if within is None else chosen.within(within),
            snap=snap,
            contacts="weld",
            prepare=["polygons" if polygons else "triangles"],
            **self._limits,
        )
        mesh = boundary_mesh(boundary, polygons=polygons)
        mesh = replace(mesh, loops=mesh.loops.astype(np.int64)).with_face_data(labels=mesh.labels)
        return mesh.with_stored_normals()

    def _mesh(self, row: int) -> PolygonMesh:
        meshes, number = self._non_boxes.meshes, self.frame_of[row] - self.first_mesh
        first, end = self._first_vertices[number : number + 2]
        faces = slice(*self._first_triangles[number : number + 2])
        labels = self._shown(np.full(faces.stop - faces.start, row), meshes.slots[faces])
        vertices = meshes.vertices[first:end] + self.box_set.rows[row].mean(axis=0)
        mesh = PolygonMesh.of_triangles(vertices, meshes.triangles[faces] - first, labels=labels)
        mesh = mesh.with_stored_normals()
        return mesh if mesh.volume > 0 else mesh.flipped()

    def _settled(self, mesh: PolygonMesh) -> PolygonMesh:
        """With each vertex that rounding has left beside a plane of the boxes put on it."""
        reach = max(self.tolerance, self.box_set.tolerance)
        vertices = on_planes(mesh.vertices, self._planes, self._targets, reach)
        return without_slivers(replace(mesh, vertices=vertices), self.tolerance / 2).compacted()
