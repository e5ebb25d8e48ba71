"""The mesh that the pipeline gives, and that Blender and the writers take."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..core.arrays import Floats, Ints, ranges, run_offsets, sort_order, starts_run
from ..core.boundary import Boundary
from .materials import NO_MATERIAL, Material, tinted

_IS_HIGH = np.array([[corner >> shift & 1 for shift in (2, 1, 0)] for corner in range(8)], bool)
_QUADS = np.array([0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3])


@dataclass(frozen=True)
class PolyMesh:
    """Faces run counter-clockwise from outside. A vertex lies at `origin` plus its coordinates."""

    name: str
    vertices: Floats  # (k, 3)
    corners: Ints  # indices into `vertices`, face after face
    sizes: Ints  # (f,) the number of corners of each face
    labels: Ints | None = None  # (f,) into `materials`; None if all faces have the first
    materials: Sequence[Material | None] = ()
    uvs: Floats | None = None  # (c, 2), one for each corner
    origin: Floats = field(default_factory=lambda: np.zeros(3))
    colours: Floats | None = None  # (f, 4) linear; white for a face that has none
    colour_name: str = "Color"
    parts: Ints | None = None  # (f,) if the faces of each number are a closed solid of their own
    colliders: Sequence["PolyMesh"] = ()  # objects that go into the file beside it

    @classmethod
    def of(cls, boundary: Boundary, name: str, *, polygons: bool = False) -> Self:
        """The triangles or the polygons of a boundary, with their labels."""
        if polygons:
            faces = boundary.polygon_vertices, boundary.polygon_sizes, boundary.polygon_labels
        else:
            triangles = boundary.triangles
            faces = triangles.ravel(), np.full(len(triangles), 3), boundary.triangle_labels
        return cls(name, boundary.vertices, *faces)

    @classmethod
    def of_boxes(cls, name: str, boxes: Floats, origin: Floats) -> Self:
        """A separate cube of six quads for each of (n, 2, 3) boxes."""
        vertices = np.where(_IS_HIGH, boxes[:, 1:], boxes[:, :1]).reshape(-1, 3) - origin
        corners = (_QUADS + 8 * np.arange(len(boxes))[:, None]).ravel()
        return cls(name, vertices, corners, np.full(6 * len(boxes), 4), origin=origin)

    @classmethod
    def of_parts(cls, boundaries: Sequence[Boundary], name: str, *, polygons: bool) -> Self:
        """One mesh of several labelled solids, each with its own vertices."""
        meshes = [cls.of(each, name, polygons=polygons) for each in boundaries]
        firsts = run_offsets(np.array([len(each.vertices) for each in meshes], np.int64))
        labels = np.concatenate([each.face_labels for each in meshes])
        return cls(
            name,
            np.concatenate([each.vertices for each in meshes]),
            np.concatenate([m.corners + first for m, first in zip(meshes, firsts, strict=True)]),
            np.concatenate([each.sizes for each in meshes]),
            labels,
            parts=labels,
        )

    def split(self) -> list[Self]:
        """A mesh for each part, named after its material. Without parts, the mesh itself."""
        if self.parts is None:
            return [self]
        order, starts, meshes = sort_order(self.parts), self.starts, []
        for faces in np.split(order, np.flatnonzero(starts_run(self.parts[order]))[1:]):
            loops = ranges(starts[faces], self.sizes[faces])
            used, corners = np.unique(self.corners[loops], return_inverse=True)
            slots, labels = np.unique(self.face_labels[faces], return_inverse=True)
            materials = [self.materials[slot] for slot in slots.tolist() if self.materials]
            part = replace(
                self,
                name=next(filter(None, materials), NO_MATERIAL).name,
                vertices=self.vertices[used],
                corners=corners,
                sizes=self.sizes[faces],
                labels=labels,
                materials=materials,
                uvs=None if self.uvs is None else self.uvs[loops],
                colours=None if self.colours is None else self.colours[faces],
                parts=None,
            )
            meshes.append(part)
        return meshes

    def with_colours_as_materials(self) -> Self:
        """For formats in which a face has only a material: one for each colour that it has."""
        if (colours := self._shown_colours()) is None:
            return self
        rows = np.column_stack([self.face_labels, colours])
        kinds, labels = np.unique(rows, axis=0, return_inverse=True)
        materials = [
            tinted(self.materials[int(slot)] if self.materials else None, colour)
            for slot, *colour in kinds.tolist()
        ]
        return replace(self, labels=labels.ravel(), materials=materials, colours=None)

    def _shown_colours(self) -> Floats | None:
        """`colours`, but that of its texture for a face that lies on one spot of it."""
        textures = [material and material.texture for material in self.materials]
        if self.uvs is None or not any(textures):
            return self.colours
        colours = np.ones((len(self.sizes), 4)) if self.colours is None else self.colours.copy()
        low, high = (side.reduceat(self.uvs, self.starts) for side in (np.minimum, np.maximum))
        is_spot = (low == high).all(axis=1)
        for label, texture in enumerate(textures):
            if texture and (faces := is_spot & (self.face_labels == label)).any():
                colours[faces] = texture(low[faces])
        return colours

    @property
    def starts(self) -> Ints:
        """(f,) where each face begins in `corners`."""
        return run_offsets(self.sizes)

    @property
    def triangles(self) -> Ints:
        """(t, 3) indices, of a mesh that has only triangles."""
        return self.corners.reshape(len(self.sizes), 3)

    @property
    def face_labels(self) -> Ints:
        """(f,) labels, also where all are 0."""
        return np.zeros(len(self.sizes), np.intp) if self.labels is None else self.labels

    @property
    def positions(self) -> Floats:
        """(k, 3) where the vertices lie."""
        return self.vertices + self.origin

    def transformed(self, matrix: Floats) -> Self:
        """Turned and scaled about (0, 0, 0) by a (3, 3) matrix that does not mirror."""
        return replace(
            self,
            vertices=self.vertices @ matrix.T + 0.0,
            origin=matrix @ self.origin,
            colliders=[collider.transformed(matrix) for collider in self.colliders],
        )

    def is_watertight(self, *, welded: bool) -> bool:
        """Whether the triangles are closed and manifold; if `welded`, by float32 position too."""
        points = self.vertices.astype(np.float32).astype(float) + 0.0 if welded else self.vertices
        a, b, c = points[self.triangles].transpose(1, 0, 2)
        if not np.cross(b - a, c - a).any(axis=1).all():
            return False
        used = points[np.unique(self.corners)]
        if welded and len(np.unique(used, axis=0)) < len(used):
            return False
        tails = self.triangles.astype(np.int64)
        heads = np.roll(tails, -1, axis=1)
        edges, reverse = (
            np.sort(first * len(points) + second, axis=None)
            for first, second in ((tails, heads), (heads, tails))
        )
        return bool(np.array_equal(edges, reverse) and np.diff(edges).all())


def face_normals(points: Floats, starts: Ints) -> Floats:
    """(f, 3) from the (c, 3) corners of faces. Each is as long as twice its face's area."""
    sizes = np.diff(starts, append=len(points))
    relative = points - np.repeat(points[starts], sizes, axis=0)
    # Each face's first corner is now 0, so rolling into the next face adds nothing to its normal.
    return np.add.reduceat(np.cross(relative, np.roll(relative, -1, axis=0)), starts)


def box_uvs(points: Floats, starts: Ints) -> Floats:
    """(c, 2) UVs for the (c, 3) corners of faces: upright, and unmirrored from outside."""
    sizes, normals = np.diff(starts, append=len(points)), face_normals(points, starts)
    axes = np.abs(normals).argmax(axis=1)
    signs = np.sign(normals.sum(axis=1)) * np.where(axes == 1, -1, 1)
    axis, sign = np.repeat(axes, sizes), np.repeat(signs, sizes)
    x, y, z = points.T
    return np.column_stack([sign * np.where(axis == 0, y, x), np.where(axis == 2, y, z)])
