"""From a Blender object to the pipeline's mesh. `meshing` goes the other way."""

from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Context, Mesh, Object

from ..core.base.arrays import Floats, Ints, ranges
from ..core.mesh.polygon_mesh import PolygonMesh
from ..pipeline.mesh_object import MORE_UVS, MeshObject
from .material_conversion import from_blender
from .meshing import read_array, read_attribute

FLAT = 1e-3  # how far the normals at the corners of a flat face may be from its own


def polygons_of(data: Mesh) -> PolygonMesh:
    """A mesh's vertices and faces, in its own space and order."""
    vertices = read_attribute(data, "position").astype(np.float64).reshape(-1, 3)
    sizes = read_array(data.polygons, "loop_total", np.int32)
    return PolygonMesh(vertices, read_attribute(data, ".corner_vert"), sizes)


def world_mesh(context: Context, obj: Object, *, polygons: bool) -> MeshObject:
    """An object's mesh in world space, with its modifiers and materials; see `read_mesh`."""
    evaluated = obj.evaluated_get(context.evaluated_depsgraph_get())
    matrix = np.array(evaluated.matrix_world, np.float64)
    materials = [slot.material and slot.material.original for slot in evaluated.material_slots]
    try:
        mesh = read_mesh(evaluated.to_mesh(), polygons=polygons).transformed(matrix[:3, :3])
    finally:
        evaluated.to_mesh_clear()
    return replace(
        mesh.with_face_data(labels=mesh.labels.clip(0, max(len(materials) - 1, 0))),
        name=obj.name,
        vertices=mesh.vertices + matrix[:3, 3],
        materials=[from_blender(material) for material in materials],
    )


def read_mesh(data: Mesh, *, polygons: bool) -> MeshObject:
    """A mesh with its UV maps, colours and normals, and its material indices as labels.

    It has the mesh's own faces if `polygons` is true, and otherwise triangles.
    """
    faces: Any = data.polygons if polygons else data.loop_triangles
    if polygons:
        sizes = read_array(faces, "loop_total", np.int32)
        loops = ranges(read_array(faces, "loop_start", np.int32), sizes)
    else:
        sizes, loops = np.full(len(faces), 3), read_array(faces, "loops", np.int32, 3).ravel()
    vertices = read_array(data.vertices, "co", np.float32, 3).astype(np.float64)
    corners = read_array(data.loops, "vertex_index", np.int32)[loops]
    mesh = MeshObject(vertices, corners, sizes, name=data.name)
    mesh = mesh.with_face_data(labels=read_array(faces, "material_index", np.int32))

    def at_loops(items: Any, name: str, width: int, places: Ints = loops) -> Floats:
        return read_array(items, name, np.float32, width)[places].astype(np.float64)

    layers = sorted(data.uv_layers, key=lambda layer: not layer.active_render)
    for place, layer in enumerate(layers):
        key = MORE_UVS + layer.name if place else "uvs"
        mesh = mesh.with_loop_data(**{key: at_loops(layer.uv, "vector", 2)})
    mesh = replace(mesh, uv_name=layers[0].name) if layers else mesh
    attribute: Any = data.color_attributes.get(data.attributes.default_color_name)
    if attribute is not None:
        colours = at_loops(
            attribute.data, "color", 4, corners if attribute.domain == "POINT" else loops
        )
        mesh = replace(
            mesh.with_face_data(colours=colours[mesh.starts]), colour_name=attribute.name
        )
        if (colours != colours[mesh.starts][mesh.face_of]).any():
            mesh = mesh.with_face_data(colours=mesh.means(colours)).with_loop_data(colours=colours)
    if data.normals_domain != "FACE":
        normals = at_loops(data.corner_normals, "vector", 3)
        is_bent = np.abs(normals - mesh.normals[mesh.face_of]) > FLAT
        is_smooth = mesh.means(is_bent.astype(np.float64)).sum(axis=1)[mesh.face_of] > 0
        mesh = mesh.with_loop_data(
            normals=normals * is_smooth[:, None] if is_smooth.any() else None
        )
    return mesh
