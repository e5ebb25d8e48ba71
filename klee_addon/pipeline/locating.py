"""Which face of which row of a box set shows at a point of its solid."""

from typing import Any, NamedTuple

import numpy as np

from ..core.analysis.late_rows import LateProvenance
from ..core.analysis.provenance import NO_MESHES, NO_ROW, Meshes, Provenance
from ..core.base.arrays import Flags, Floats, Ints, run_numbers
from ..core.base.snapping import float32_tolerance
from ..core.base.steps import run
from ..core.mesh.polygon_mesh import PolygonMesh
from .after_shell import acts_after_shell
from .boxset import BoxSet
from .labelling import Labelling
from .map_labels import with_map_labels
from .materials import NO_LABEL
from .operands import rows_of
from .options import Options
from .storage import Storage

_CUBE = PolygonMesh.of_boxes(np.array([[[-0.5] * 3, [0.5] * 3]])).fans()
_CUBE_FACES = np.repeat([0, 3, 1, 4, 2, 5], 2)  # of its triangles
_REACH = 4  # tolerances: how far a point that was read from a float32 mesh may be off its face


class Located(NamedTuple):
    """A face of a row for each of q points."""

    rows: Ints  # (q,); NO_ROW for a point that is not on the surface
    faces: Ints  # (q,) 3 * side + axis, by the box's own axes; -1 for a mesh that is no box
    points: Floats  # (q, 3) on that face
    normals: Floats  # (q, 3) of that face, out of its box; so a cutter's points into the solid


class Locator:
    """Prepared once for boxes and options. Points are in the space of the rows."""

    def __init__(self, box_set: BoxSet, options: Options) -> None:
        self.box_set, self.options = box_set, options
        self.reach = _REACH * max(box_set.tolerance, float32_tolerance(box_set.rows))
        self.snap = box_set.tolerance if options.snap == "AUTO" else options.snap_distance
        box_set = with_map_labels(box_set, options, Storage())
        labelling = Labelling.of(box_set, options, Storage())
        rows = rows_of(box_set, np.zeros(3), options.max_boxes, labelling)
        self._meshes, self._box_faces = _meshes_of(box_set, paints=labelling.paints)
        self.is_box: Flags = ~np.isin(np.arange(len(rows)), self._meshes.rows)
        rows, is_late = run(rows.snapped_steps(self.snap))[0], acts_after_shell(box_set, options)
        shaping: dict[str, Any] = {
            "meshes": self._meshes,
            "grow": options.grow,
            "shell": options.shell,
        }
        self._provenance = (
            Provenance(rows, self.reach, **shaping)
            if is_late is None
            else LateProvenance(rows, self.reach, is_late, **shaping)
        )

    def at(self, points: Floats, normals: Floats) -> tuple[Located, Located]:
        """For (q, 3) points of the surface and its outward unit normals there, two faces each.

        The first makes the surface: moving it moves the surface. The second gives the surface its
        label. They differ where a clip, or a cutter that paints nothing, has laid a box open.
        """
        found = self._provenance.at(points, normals)
        makers = self._located(found.rows, found.faces, found.points, found.normals)
        if (found.rows == found.shown_rows).all() and (found.faces == found.shown_faces).all():
            return makers, makers
        shown = self._located(found.shown_rows, found.shown_faces, found.points, found.normals)
        return makers, shown

    def _located(self, rows: Ints, faces: Ints, points: Floats, normals: Floats) -> Located:
        points, faces = points.copy(), faces.copy()
        normals = np.where(self.box_set.is_cutter[rows, None], -normals, normals)
        boxes = np.flatnonzero((rows != NO_ROW) & self.is_box[rows])
        sides, axes = np.divmod(faces[boxes], 3)
        points[boxes, axes] = self.box_set.rows[rows[boxes], sides, axes]
        normals[boxes] = np.eye(3)[axes] * (2 * sides[:, None] - 1)
        others = np.flatnonzero((rows != NO_ROW) & ~self.is_box[rows] & (faces >= 0))
        faces[others] = self._box_faces[faces[others]]
        return Located(rows, faces, points, normals)


def _meshes_of(box_set: BoxSet, *, paints: bool) -> tuple[Meshes, Ints]:
    """The triangles of the non-boxes, and for those of a tilted box the face that each is on."""
    if (non_boxes := box_set.non_boxes) is None:
        return NO_MESHES, np.empty(0, np.int64)
    meshes, tilted = non_boxes.meshes, non_boxes.tilted_rows
    cubes = np.einsum("nij,tcj->ntci", non_boxes.edges, _CUBE.vertices[_CUBE.triangles])
    corners = np.concatenate([cubes.reshape(-1, 3, 3), meshes.vertices[meshes.triangles]])
    rows = np.append(tilted.repeat(12), non_boxes.mesh_rows[run_numbers(meshes.triangle_counts)])
    faces = np.append(np.tile(_CUBE_FACES, len(tilted)), np.full(len(meshes.slots), -1))
    labels = np.full(len(rows), NO_LABEL)
    if paints and box_set.labels is not None:
        by_face = box_set.labels.repeat(6) if box_set.face_labels is None else box_set.face_labels
        labels = np.append(by_face.reshape(-1, 6)[tilted][:, _CUBE_FACES], meshes.slots)
    corners += box_set.rows.mean(axis=1)[rows, None]
    return Meshes(corners, rows, labels != NO_LABEL), faces
