"""Between Blender's meshes and those of files."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object
from numpy.typing import NDArray

from ...core.arrays import ranges
from ...formats.mesh import Mesh
from ...formats.precision import far_origin
from ..meshing import add_geometry
from .materials import from_blender, to_blender


def new_mesh(mesh: Mesh) -> bpy.types.Mesh:
    """A flat-shaded Blender mesh, without the origin: that is for its object to carry."""
    new = bpy.data.meshes.new(mesh.name)
    for material in mesh.materials if any(mesh.materials) else ():
        new.materials.append(to_blender(material))
    add_geometry(new, mesh.vertices, mesh.corners, mesh.starts, mesh.labels, mesh.uvs)
    return new


def set_positions(data: bpy.types.Mesh, mesh: Mesh) -> None:
    """Give a Blender mesh the vertices of another that has as many."""
    data.vertices.foreach_set("co", mesh.vertices.astype(np.float32).ravel())


def mesh_as_it_stands(context: Context, obj: Object, *, polygons: bool) -> Mesh:
    """An object's mesh in world space, with its modifiers, materials and UVs."""
    evaluated = obj.evaluated_get(context.evaluated_depsgraph_get())
    matrix = np.array(evaluated.matrix_world, np.float64)
    materials = [slot.material and slot.material.original for slot in evaluated.material_slots]
    data = evaluated.to_mesh()
    try:
        vertices = _read(data.vertices, "co", np.float32, 3) @ matrix[:3, :3].T
        faces: Any = data.polygons if polygons else data.loop_triangles
        if polygons:
            sizes = _read(faces, "loop_total", np.int32)
            loops = ranges(_read(faces, "loop_start", np.int32), sizes)
        else:
            sizes, loops = np.full(len(faces), 3), _read(faces, "loops", np.int32, 3).ravel()
        labels = _read(faces, "material_index", np.int32).clip(0, max(len(materials) - 1, 0))
        if np.linalg.det(matrix) < 0:  # a mirror turns the faces inside out
            loops, sizes, labels = loops[::-1], sizes[::-1], labels[::-1]
        corners = _read(data.loops, "vertex_index", np.int32)[loops]
        layer = data.uv_layers.active
        uvs = _read(layer.uv, "vector", np.float32, 2)[loops].astype(float) if layer else None
    finally:
        evaluated.to_mesh_clear()
    palette = [from_blender(material) for material in materials]
    return Mesh(obj.name, vertices + matrix[:3, 3], corners, sizes, labels, palette, uvs)


def with_far_origin(mesh: Mesh) -> Mesh:
    """The same mesh, about an origin of its own if it lies too far out for float32."""
    bounds = np.stack([mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)])
    ends = mesh.vertices[mesh.corners[mesh.starts]], mesh.vertices[mesh.corners[mesh.starts + 1]]
    origin = far_origin(bounds, float(np.linalg.norm(ends[1] - ends[0], axis=1).min()))
    return replace(mesh, vertices=mesh.vertices - origin, origin=origin)


def _read(items: Any, name: str, dtype: type, width: int = 1) -> NDArray[Any]:
    values: NDArray[Any] = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values
