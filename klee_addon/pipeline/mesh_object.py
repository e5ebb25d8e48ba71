"""A mesh with what makes it an object: the pipeline gives it, and Blender and writers take it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..core.base.arrays import Floats, Ints, grouped
from ..core.boundary import Boundary
from ..core.mesh.polygon_mesh import PolygonMesh, unit
from .materials import NO_MATERIAL, Material, tinted

MORE_UVS = "uvs:"  # and its name, for the loop data of a further UV map


@dataclass(frozen=True, kw_only=True)
class MeshObject(PolygonMesh):
    """A vertex lies at `origin` plus its coordinates. Labels index `materials`.

    Besides `uvs`, its loop data may have further UV maps, (c, 4) "colours" if those vary across a
    face, and (c, 3) "normals" if some face is smooth. Those are 0 on a flat face.
    """

    name: str
    materials: Sequence[Material | None] = ()
    origin: Floats = field(default_factory=lambda: np.zeros(3))
    colour_name: str = "Color"  # of the attribute that holds `colours`
    uv_name: str = "UVMap"  # of the map that holds `uvs`
    colliders: Sequence["MeshObject"] = ()  # objects that go into the file beside it
    open_parts: "MeshObject | None" = None  # surfaces that go with it, and count in no figure
    original: Any = None  # the Blender object that shows this very mesh, if there is one

    @classmethod
    def of(cls, mesh: PolygonMesh, name: str, **others: Any) -> Self:
        """A plain mesh as an object. `others` are further fields, such as `origin`."""
        arrays = mesh.vertices, mesh.loops, mesh.sizes, mesh.face_data, mesh.loop_data
        return cls(*arrays, name=name, **others)

    @classmethod
    def of_cubes(cls, name: str, boxes: Floats, origin: Floats) -> Self:
        """A separate cube for each of (n, 2, 3) boxes, in an object with this (3,) origin."""
        return cls.of(PolygonMesh.of_boxes(boxes - origin), name, origin=origin)

    @property
    def has_labels(self) -> bool:
        """False if all faces have the first material."""
        return "labels" in self.face_data

    @property
    def colours(self) -> Floats | None:
        """(f, 4) linear colours; white for a face that has none."""
        return self.face_data.get("colours")

    @property
    def parts(self) -> Ints | None:
        """(f,) numbers, if the faces of each number are a closed solid of their own."""
        return self.face_data.get("parts")

    @property
    def uvs(self) -> Floats | None:
        """(c, 2), one for each loop."""
        return self.loop_data.get("uvs")

    @property
    def uv_maps(self) -> dict[str, Floats]:
        """`uvs` and then any further UV maps, by name."""
        first = {} if self.uvs is None else {self.uv_name: self.uvs}
        more = [key for key in self.loop_data if key.startswith(MORE_UVS)]
        return first | {key.removeprefix(MORE_UVS): self.loop_data[key] for key in more}

    @property
    def positions(self) -> Floats:
        """(k, 3) where the vertices lie."""
        return self.vertices + self.origin

    def split(self) -> list[Self]:
        """A mesh for each part, named after its material. Without parts, the mesh itself."""
        if self.parts is None:
            return [self]
        meshes = []
        for faces in grouped(np.arange(len(self)), self.parts):
            slots, labels = np.unique(self.labels[faces], return_inverse=True)
            materials = [self.materials[slot] for slot in slots.tolist() if self.materials]
            part = self.take(faces).compacted().with_face_data(labels=labels, parts=None)
            name = next(filter(None, materials), NO_MATERIAL).name
            meshes.append(replace(part, name=name, materials=materials))
        return meshes

    def with_colours_as_materials(self) -> Self:
        """For formats in which a face has only a material: one for each colour that it has."""
        if (colours := self._shown_colours()) is None:
            return self
        rows = np.column_stack([self.labels, colours])
        kinds, labels = np.unique(rows, axis=0, return_inverse=True)
        materials = [
            tinted(self.materials[int(slot)] if self.materials else None, colour)
            for slot, *colour in kinds.tolist()
        ]
        mesh = self.with_face_data(labels=labels.ravel(), colours=None)
        return replace(mesh, materials=materials)

    def _shown_colours(self) -> Floats | None:
        """`colours`, but the texture's colour for a face whose loops all have one UV."""
        textures = [material and material.texture for material in self.materials]
        if self.uvs is None or not any(textures):
            return self.colours
        colours = np.ones((len(self), 4)) if self.colours is None else self.colours.copy()
        low, high = (side.reduceat(self.uvs, self.starts) for side in (np.minimum, np.maximum))
        has_one_uv = (low == high).all(axis=1)
        for label, texture in enumerate(textures):
            if texture and (faces := has_one_uv & (self.labels == label)).any():
                colours[faces] = texture(low[faces])
        return colours

    def transformed(self, matrix: Floats) -> Self:
        """Turned and scaled about (0, 0, 0) by a (3, 3) matrix. After a mirror, faces face out."""
        mesh = self.with_face_data(normals=None)
        if (normals := self.loop_data.get("normals")) is not None:
            mesh = mesh.with_loop_data(normals=unit(normals @ np.linalg.pinv(matrix)))
        return replace(
            mesh.flipped() if np.linalg.det(matrix) < 0 else mesh,
            vertices=self.vertices @ matrix.T + 0.0,
            origin=matrix @ self.origin,
            colliders=[collider.transformed(matrix) for collider in self.colliders],
            open_parts=self.open_parts and self.open_parts.transformed(matrix),
        )

    def stays_watertight(self, *, welded: bool) -> bool:
        """Whether it is watertight; if `welded`, also for a reader that merges float32 points."""
        if not welded:
            return self.is_watertight()
        rounded = replace(self, vertices=self.vertices.astype(np.float32).astype(float) + 0.0)
        keeps_vertices = rounded.welded().used().sum() == self.used().sum()
        return bool(keeps_vertices) and rounded.is_watertight()


def boundary_mesh(boundary: Boundary, *, polygons: bool = False) -> PolygonMesh:
    """The triangles or the polygons of a boundary, with their labels if it has any."""
    if not polygons:
        labels = boundary.triangle_labels
        return PolygonMesh.of_triangles(boundary.vertices, boundary.triangles, labels=labels)
    mesh = PolygonMesh(boundary.vertices, boundary.polygon_vertices, boundary.polygon_sizes)
    return mesh.with_face_data(labels=boundary.polygon_labels)


def box_uvs(mesh: PolygonMesh, offset: Floats) -> Floats:
    """(c, 2) UVs for a mesh moved by a (3,) offset: upright, and unmirrored from outside."""
    normals = mesh.vector_areas
    axes = np.abs(normals).argmax(axis=1)
    signs = np.sign(normals.sum(axis=1)) * np.where(axes == 1, -1, 1)
    axis, sign = np.repeat(axes, mesh.sizes), np.repeat(signs, mesh.sizes)
    x, y, z = (mesh.vertices + offset)[mesh.loops].T
    return np.column_stack([sign * np.where(axis == 0, y, x), np.where(axis == 2, y, z)])
