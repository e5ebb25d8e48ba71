"""Moving one face of a mesh, such that its textures keep their scale."""

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.boxes import bounds
from ..base.components import connected_parts
from ..base.errors import KleeError
from ..base.snapping import float32_tolerance
from ..mesh.polygon_mesh import PolygonMesh


class FaceMove:
    """The face of a mesh that lies across an axis at a point, and the vertices that go with it.

    A box is stretched, so that loops around it stay in order. Of another shape only the flat
    face moves. Other loose parts of the mesh stay as they are.
    """

    def __init__(self, mesh: PolygonMesh, point: Floats, axis: int, sign: int) -> None:
        """Of two faces that lie back to back, it takes the one that looks the way of `sign`."""
        self.mesh, self.axis = mesh, axis
        self._tolerance = 4 * float32_tolerance(mesh.vertices)
        offsets = mesh.vertices[:, axis] - point[axis]
        is_level = np.abs(offsets) <= self._tolerance
        is_flat = self._whole_faces(is_level)
        face = self._face_at(point, is_flat, sign)
        part = self._linked(face, np.ones(len(mesh), bool))
        if is_level[part].all():  # each face has vertices of its own, as in an imported file
            part = self._linked(face, np.ones(len(mesh), bool), welded=True)
        self.box = bounds(mesh.vertices[part]) if self._is_box(part) else None
        if self.box is not None:
            others = offsets[part][[np.abs(offsets[part]).argmax()]]
            self.weights = np.where(part, 1 - np.where(is_level, 0, offsets) / others, 0)
        else:
            moving = part & self._linked(face, is_flat, welded=True)
            others = offsets[mesh.heads[moving[mesh.loops] & ~is_level[mesh.heads]]]
            self.weights = moving.astype(float)
        if not len(others):
            raise KleeError("The face belongs to no solid.")
        self.bounds = bounds(mesh.vertices[self.weights == 1])
        # The offsets at which the face would meet the next one, below and above it.
        self.limits = (
            others[others < 0].max(initial=-np.inf),
            others[others > 0].min(initial=np.inf),
        )

    def allows(self, offset: float) -> bool:
        """Whether the solid keeps some thickness if the face moves so far along the axis."""
        return bool(self.limits[0] + self._tolerance < offset < self.limits[1] - self._tolerance)

    def shifts(self, offset: float) -> Floats:
        """(k, 3) how far each vertex goes."""
        return np.outer(offset * self.weights, np.eye(3)[self.axis])

    def uvs(self, uvs: Floats, offset: float) -> Floats:
        """(c, 2) the UVs, with which each polygon shows more or less of its texture."""
        mesh, moved = self.mesh, uvs.copy()
        shifts = self.shifts(offset)[mesh.loops]
        for face in np.unique(mesh.face_of[shifts.any(axis=1)]).tolist():
            loops = slice(mesh.starts[face], mesh.starts[face] + mesh.sizes[face])
            points = mesh.vertices[mesh.loops[loops]]
            moved[loops] += shifts[loops] @ gradient(points, uvs[loops], mesh.normals[face])
        return moved

    def _whole_faces(self, vertices: Flags) -> Flags:
        return np.logical_and.reduceat(vertices[self.mesh.loops], self.mesh.starts)

    def _face_at(self, point: Floats, is_flat: Flags, sign: int) -> int:
        mesh = self.mesh
        points = mesh.vertices[mesh.loops]
        is_around = np.minimum.reduceat(points, mesh.starts) <= point + self._tolerance
        is_around &= np.maximum.reduceat(points, mesh.starts) >= point - self._tolerance
        (faces,) = np.nonzero(is_flat & is_around.all(axis=1))
        if not len(faces):
            raise KleeError("The mesh has no face there.")
        return int(faces[(sign * mesh.normals[faces, self.axis]).argmax()])

    def _linked(self, face: int, faces: Flags, *, welded: bool = False) -> Flags:
        """The vertices that a chain of these faces connects to one face."""
        mesh, node = self.mesh, np.arange(len(self.mesh.vertices))
        if welded:
            node = np.unique(mesh.vertices, axis=0, return_inverse=True)[1].ravel()
        members = node[mesh.loops[faces[mesh.face_of]]]
        parts = connected_parts(len(node), members, mesh.sizes[faces])[node]
        return parts == parts[mesh.loops[mesh.starts[face]]]

    def _is_box(self, part: Flags) -> bool:
        box = bounds(self.mesh.vertices[part])
        is_on = np.abs(self.mesh.vertices[:, None] - box).reshape(-1, 6) <= self._tolerance
        is_side = np.any([self._whole_faces(each) for each in is_on.T], axis=0)
        is_thick = (box[1] - box[0] > self._tolerance).all()
        return bool(is_thick and is_side[self._whole_faces(part)].all())


def gradient(points: Floats, values: Floats, normal: Floats) -> Floats:
    """(3, m) the linear map that best fits (n, m) values at the (n, 3) points of a flat polygon.

    It does not change along the (3,) normal.
    """
    offsets = points - points.mean(axis=0)
    rows = np.vstack([offsets, normal * np.abs(offsets).max()])
    wanted = np.vstack([values - values.mean(axis=0), np.zeros(values.shape[1])])
    return np.linalg.lstsq(rows, wanted, rcond=None)[0]
