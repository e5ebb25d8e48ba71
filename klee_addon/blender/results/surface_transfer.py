"""Carrying shading, seams, UVs and materials that the user gave a result over to its next mesh."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from bpy.types import Mesh, Object
from mathutils.bvhtree import BVHTree

from ...core.base.arrays import Flags, Floats, Ints
from ...pipeline.mesh_object import MeshObject
from ..meshing import mesh_of, read_array, read_attribute, write_attribute
from .built import Built, Palette

_EDGE_MARKS = ("use_seam", "use_edge_sharp")


@dataclass(frozen=True)
class _Faces:
    points: Floats  # (c, 3) of the loops
    starts: Ints  # (f + 1,)
    triangles: Ints  # (t, 3) loops
    face_of: Ints  # (t,)
    directions: list[tuple[float, ...]]  # of each face's normal

    @classmethod
    def of(cls, mesh: Mesh) -> Self:
        points = read_attribute(mesh, "position")[read_attribute(mesh, ".corner_vert")]
        starts = np.append(read_array(mesh.polygons, "loop_start", np.int32), len(points))
        normals = read_array(mesh.polygon_normals, "vector", np.float32, 3).round(2)
        return cls(
            points.astype(float),
            starts,
            read_array(mesh.loop_triangles, "loops", np.int32, 3),
            read_array(mesh.loop_triangles, "polygon_index", np.int32),
            list(map(tuple, normals.tolist())),
        )

    def loops(self, face: int) -> slice:
        return slice(self.starts[face], self.starts[face + 1])

    def nearest_to(self, others: Self) -> Ints:
        """For each of their faces, the nearest of these that has the same normal, if any has."""
        groups: dict[object, list[int]] = defaultdict(list)
        for triangle, face in enumerate(self.face_of.tolist()):
            groups[self.directions[face]].append(triangle)
        groups[None] = list(range(len(self.triangles)))
        points = self.points.tolist()
        trees: dict[object, Any] = {
            direction: BVHTree.FromPolygons(points, self.triangles[rows].tolist())
            for direction, rows in groups.items()
        }
        inside = np.zeros((len(others.directions), 3))
        inside[others.face_of] = others.points[others.triangles].mean(axis=1)
        nearest = []
        for point, direction in zip(inside.tolist(), others.directions, strict=True):
            key = direction if direction in trees else None
            nearest.append(groups[key][trees[key].find_nearest(point)[2] or 0])
        return self.face_of[nearest]


@dataclass(frozen=True)
class SurfaceData:
    """The user's shading, UV maps and edge marks, read from a mesh before it is replaced."""

    is_smooth: Flags
    is_reshaded: Flags  # the faces whose shading is not the one that Klee gave them
    uv_maps: dict[str, Floats]
    active_uvs: tuple[str, str]  # for editing, and for rendering
    faces: _Faces | None
    edge_marks: dict[str, Flags]
    edges: Floats  # (e, 2, 3)

    @classmethod
    def of(cls, built: Built) -> Self:
        mesh = built.mesh
        is_smooth = np.ones(len(mesh.polygons), bool)
        if "sharp_face" in mesh.attributes:
            is_smooth = ~read_attribute(mesh, "sharp_face")
        names = [layer.name for layer in mesh.uv_layers]
        names = [name for name in names if not built.made_uv_map(name)]
        active = [
            next((uv.name for uv in mesh.uv_layers if getattr(uv, flag)), "")
            for flag in ("active", "active_render")
        ]
        marks = {mark: read_array(mesh.edges, mark, bool) for mark in _edge_marks(mesh)}
        if marks:
            marks["use_edge_sharp"] &= ~built.own_sharp_edges
        marks = {mark: flags for mark, flags in marks.items() if flags.any()}
        is_reshaded = is_smooth != built.own_smooth_faces
        is_by_face = len(is_smooth) and (names or (is_reshaded.any() and not is_smooth.all()))
        return cls(
            is_smooth,
            is_reshaded,
            {name: read_attribute(mesh, name) for name in names},
            (active[0], active[1]),
            _Faces.of(mesh) if is_by_face else None,
            marks,
            _edges(mesh) if marks else np.empty((0, 2, 3)),
        )

    def apply_to(self, mesh: Mesh) -> None:
        """Unchanged faces and edges keep their data. New ones get that of the nearest old one."""
        if self.faces is not None:
            faces = _Faces.of(mesh)
            origins = self.faces.nearest_to(faces)
            own = read_attribute(mesh, "sharp_face")
            flat = np.where(self.is_reshaded[origins], ~self.is_smooth[origins], own)
            write_attribute(mesh, "sharp_face", flat)
            for name, uvs in self.uv_maps.items():
                layer = mesh.uv_layers.get(name) or mesh.uv_layers.new(name=name, do_init=False)
                write_attribute(mesh, layer.name, _mapped_uvs(self.faces, uvs, faces, origins))
            for name, flag in zip(self.active_uvs, ("active", "active_render"), strict=True):
                if name in mesh.uv_layers:
                    setattr(mesh.uv_layers[name], flag, True)
        elif self.is_reshaded.any():
            write_attribute(mesh, "sharp_face", np.zeros(len(mesh.polygons), bool))
        for mark, flags in self.edge_marks.items():
            own = read_array(mesh.edges, mark, bool)
            mesh.edges.foreach_set(mark, own | _mapped_marks(self.edges, flags, _edges(mesh)))


def with_empty_slot_last(mesh: MeshObject, before: Palette) -> MeshObject:
    """Faces without a material have the first label, but must not shift the slots of a result."""
    if not (before and before[0]) or len(mesh.materials) < 2 or mesh.materials[0]:
        return mesh
    labels = (mesh.labels.astype(np.int32) - 1) % len(mesh.materials)
    return replace(mesh.with_face_data(labels=labels), materials=[*mesh.materials[1:], None])


def assign_materials(result: Object, before: Palette, palette: Palette) -> None:
    """Fill the slots. A material that the user put in place of one of `before` stays there."""
    mesh = mesh_of(result)
    current = list(mesh.materials)
    on_object = [slot.material if slot.link == "OBJECT" else None for slot in result.material_slots]
    slot_of = dict(zip(before, range(len(current)), strict=False))
    sources = [slot_of.get(material) for material in palette]
    wanted = [
        new if old is None else current[old] for old, new in zip(sources, palette, strict=True)
    ]
    sources += range(len(before), len(current))
    wanted += current[len(before) :]
    if sources == list(range(len(current))) or (wanted == [None] and not current):
        return
    mesh.materials.clear()
    for material in wanted if any(wanted + on_object) or len(wanted) > 1 else ():
        mesh.materials.append(material)
    for slot, old in zip(result.material_slots, sources, strict=False):
        if old is not None and on_object[old]:
            slot.link, slot.material = "OBJECT", on_object[old]
        elif slot.link != "DATA":
            slot.link = "DATA"


def _mapped_uvs(old: _Faces, uvs: Floats, new: _Faces, origins: Ints) -> Floats:
    """Each face continues the mapping of the old face that it comes from."""
    mapped = np.empty((len(new.points), 2))
    for face, origin in enumerate(origins.tolist()):
        loops, old_loops = new.loops(face), old.loops(origin)
        points, known, values = new.points[loops], old.points[old_loops], uvs[old_loops]
        if np.array_equal(points, known):
            mapped[loops] = values
            continue
        centre, middle = known.mean(axis=0), values.mean(axis=0)
        slope = np.linalg.lstsq(known - centre, values - middle, rcond=1e-5)[0]
        mapped[loops] = middle + (points - centre) @ slope
        here, there = np.nonzero(np.isclose(points[:, None], known, rtol=1e-6, atol=0).all(axis=2))
        mapped[loops][here] = values[there]
    return mapped


def _mapped_marks(old: Floats, is_marked: Flags, new: Floats) -> Flags:
    """An edge has the mark of those that it overlaps. One that is new has that of the majority."""
    step = 1e-5 * float(np.abs(old).max())
    on_line: dict[object, list[tuple[int, float, float]]] = defaultdict(list)
    for edge, (line, (low, high)) in enumerate(zip(*_lines(old, step), strict=True)):
        on_line[line].append((edge, low, high))
    marks = np.full(len(new), is_marked.mean() > 0.5)
    is_fresh, is_lost = np.ones(len(new), bool), is_marked.copy()
    for edge, (line, (low, high)) in enumerate(zip(*_lines(new, step), strict=True)):
        if met := [e for e, a, b in on_line.get(line, ()) if min(b, high) - max(a, low) > step]:
            marks[edge], is_fresh[edge], is_lost[met] = is_marked[met].any(), False, False
    # A marked edge that has moved is looked for among the new ones.
    fresh = np.flatnonzero(is_fresh)
    candidates = np.sort(new[fresh], axis=1)
    for ends in np.sort(old[is_lost], axis=1) if len(fresh) and not marks[fresh].all() else ():
        marks[fresh[np.abs(candidates - ends).sum(axis=(1, 2)).argmin()]] = True
    return marks


def _lines(edges: Floats, step: float) -> tuple[list[tuple[float, ...]], list[list[float]]]:
    """A key for the line that each edge lies on, and its span along that."""
    along = edges[:, 1] - edges[:, 0]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-30)
    along *= np.where(along @ (1.0, np.pi, np.e**2) < 0, -1, 1)[:, None]
    spans = np.einsum("eij,ej->ei", edges, along)
    feet = edges[:, 0] - spans[:, :1] * along
    keys = np.column_stack([along.round(3), (feet / step).round()])
    return list(map(tuple, keys.tolist())), np.sort(spans, axis=1).tolist()


def _edge_marks(mesh: Mesh) -> tuple[str, ...]:
    """Reading a mark is slow, and most meshes have no attribute for any."""
    names = {"sharp_edge", "uv_seam", ".uv_seam"}
    return _EDGE_MARKS if any(name in mesh.attributes for name in names) else ()


def _edges(mesh: Mesh) -> Floats:
    ends = read_array(mesh.edges, "vertices", np.int32, 2)
    return read_attribute(mesh, "position")[ends].astype(float)
