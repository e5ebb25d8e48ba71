"""Finding the faces of an object at given points, and giving them a material for it alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Context, Material, Mesh, Object

from ..core.base.arrays import Floats, Ints
from ..core.mesh.merging import planar_patches
from ..core.mesh.polygon_mesh import PolygonMesh
from ..core.mesh.triangles import TriangleSearch
from ..core.recognition.turning import straightened
from .meshing import is_shared, mesh_of, read_array, read_attribute, write_attribute
from .scene.hidden import evaluated_apart
from .scene.spaces import locate
from .stored import is_editable

_ORIGIN = "klee_polygon"  # on a temporary mesh: 1 more than each polygon's index


class Faces(NamedTuple):
    """Polygons of a mesh object that some object shows."""

    path: tuple[Object, ...]  # from that object, through any collections it instances, to the mesh
    polygons: Ints
    material: Material | None  # the one that they have
    points: Ints  # which of the points that were asked for lie on them


def faces_at(
    context: Context,
    obj: Object,
    matrix: Floats,
    points: Floats,
    normals: Floats,
    reach: float,
    straighten: float,
) -> Iterator[Faces]:
    """The flat faces at (q, 3) points with these normals, in a space that the matrix leads to.

    A face is all connected polygons with one plane and one material, so a box's side counts whole
    even if it is triangulated. A face that a modifier copies stands for the original. A point may
    be `reach` off the face, or off where an object lies once it is set straight by `straighten`.
    """
    if obj.instance_type == "COLLECTION" and (collection := obj.instance_collection):
        members = list(collection.all_objects)
        for member, own in zip(members, locate(members).matrices, strict=True):
            own[:3, 3] -= collection.instance_offset
            for faces in faces_at(
                context, member, matrix @ own, points, normals, reach, straighten
            ):
                yield faces._replace(path=(obj, *faces.path))
    if obj.type != "MESH":
        return
    with _evaluated(context, obj) as (data, origins):
        mesh = _triangles(data)
        polygons = origins[mesh.face_data["polygons"]]
    if len(mesh) == 0:
        return
    centre = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
    straight, is_straight = straightened(matrix[None, :3], centre[None], straighten)
    placing = straight[0] if is_straight[0] else matrix[:3]
    corners = (mesh.vertices @ placing[:, :3].T + placing[:, 3])[mesh.triangles]
    search = TriangleSearch(corners)
    point, triangle = search.near(points, normals, reach)
    if len(point) == 0 and straighten:  # the tilt may be in the mesh itself
        point, triangle = search.near(
            points, normals, straighten * np.ptp(corners, (0, 1)).sum() / 2
        )
    nearest = np.full(len(points), -1)
    nearest[point] = triangle
    patch_of, slots = planar_patches(mesh), obj.material_slots
    for patch in np.unique(patch_of[nearest[nearest >= 0]]).tolist():
        members = patch_of == patch
        if (polygons[members] >= 0).all():
            material = (
                slots[min(mesh.labels[members][0], len(slots) - 1)].material if slots else None
            )
            on_patch = np.flatnonzero((nearest >= 0) & members[nearest])
            yield Faces((obj,), np.unique(polygons[members]), material, on_patch)


def can_paint(faces: Faces) -> bool:
    """Whether the object may be changed. What it takes from another file is copied."""
    return is_editable(faces.path[0])


def paint(strokes: list[tuple[Faces, Material | None]]) -> None:
    """Give each of these faces its material. Meshes and collections are first made single-user."""
    copies: dict[tuple[Object, Object], Object] = {}  # of an instancer's members
    for faces, material in strokes:
        obj = faces.path[0]
        for member in faces.path[1:]:
            if (collection := obj.instance_collection) and _is_shared(collection):
                made: dict[Object, Object] = {}
                obj.instance_collection = _copy(collection, made)
                for original, copy in made.items():
                    copies[obj, original] = copy
                    copy.parent = original.parent and made.get(original.parent, original.parent)
                    copy.matrix_parent_inverse = original.matrix_parent_inverse
            obj = copies.get((obj, member), member)
        _assign(obj, faces.polygons, material)


def _assign(obj: Object, polygons: Ints, material: Material | None) -> None:
    mesh = mesh_of(obj)
    if is_shared(mesh) or not is_editable(mesh):
        obj.data = mesh = mesh.copy()
    indices = read_array(mesh.polygons, "material_index", np.int32)
    indices = indices.clip(0, max(len(mesh.materials) - 1, 0))
    if not mesh.materials and len(polygons) < len(indices):
        mesh.materials.append(None)  # for the other faces, which have the first slot
    shown = [slot.material for slot in obj.material_slots]
    if material not in shown:
        mesh.materials.append(material)
        obj.material_slots[-1].link = "DATA"
    indices[polygons] = [*shown, material].index(material)
    mesh.polygons.foreach_set("material_index", indices)
    mesh.update()


def _is_shared(collection: Collection) -> bool:
    blocks = [collection, *collection.children_recursive, *collection.all_objects]
    return not all(block.users == 1 and is_editable(block) for block in blocks)


def _copy(collection: Collection, made: dict[Object, Object]) -> Collection:
    """A collection of copies of the objects, which share their meshes. `made` gets those."""
    copy = bpy.data.collections.new(collection.name)
    for name in ("instance_offset", "hide_viewport", "hide_render"):
        setattr(copy, name, getattr(collection, name))
    for obj in collection.objects:
        copy.objects.link(made.get(obj) or made.setdefault(obj, obj.copy()))
    for child in collection.children:
        copy.children.link(_copy(child, made))
    return copy


@contextmanager
def _evaluated(context: Context, obj: Object) -> Iterator[tuple[Mesh, Ints]]:
    """The mesh that an object shows, and for each polygon the object's own, or -1."""
    own = mesh_of(obj)
    if not (obj.modifiers or own.shape_keys):
        yield own, np.arange(len(own.polygons))
        return
    twin = obj.copy()
    twin.data = data = own.copy()
    try:
        write_attribute(
            data, data.attributes.new(_ORIGIN, "INT", "FACE").name, 1 + np.arange(len(own.polygons))
        )
        with evaluated_apart(context, [twin]) as depsgraph:
            shown = mesh_of(twin.evaluated_get(depsgraph))
            origins = read_attribute(shown, _ORIGIN)
            yield shown, origins - 1 if len(origins) else np.full(len(shown.polygons), -1)
    finally:
        bpy.data.objects.remove(twin)
        bpy.data.meshes.remove(data)


def _triangles(data: Mesh) -> PolygonMesh:
    """With their material slots as labels, and the face data "polygons"."""
    triangles = data.loop_triangles
    return PolygonMesh.of_triangles(
        read_array(data.vertices, "co", np.float32, 3).astype(np.float64),
        read_array(triangles, "vertices", np.int32, 3),
        labels=read_array(triangles, "material_index", np.int32),
        polygons=read_array(triangles, "polygon_index", np.int32),
    )
