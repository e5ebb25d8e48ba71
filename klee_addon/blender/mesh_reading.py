"""From a Blender object to the pipeline's mesh. `meshing` goes the other way."""

from typing import Any

import numpy as np
from bpy.types import Context, Mesh, Object

from ..core.base.arrays import Floats, Ints, ranges, run_offsets
from ..pipeline.mesh_object import MeshObject
from .material_conversion import from_blender
from .meshing import read_array


def world_mesh(context: Context, obj: Object, *, polygons: bool) -> MeshObject:
    """An object's mesh in world space, with its modifiers, materials and UVs.

    It has the object's own faces if `polygons` is true, and otherwise triangles.
    """
    evaluated = obj.evaluated_get(context.evaluated_depsgraph_get())
    matrix = np.array(evaluated.matrix_world, np.float64)
    materials = [slot.material and slot.material.original for slot in evaluated.material_slots]
    data = evaluated.to_mesh()
    try:
        vertices = read_array(data.vertices, "co", np.float32, 3) @ matrix[:3, :3].T
        faces: Any = data.polygons if polygons else data.loop_triangles
        if polygons:
            sizes = read_array(faces, "loop_total", np.int32)
            loops = ranges(read_array(faces, "loop_start", np.int32), sizes)
        else:
            sizes, loops = np.full(len(faces), 3), read_array(faces, "loops", np.int32, 3).ravel()
        labels = read_array(faces, "material_index", np.int32).clip(0, max(len(materials) - 1, 0))
        if np.linalg.det(matrix) < 0:  # a mirror turns the faces inside out
            loops, sizes, labels = loops[::-1], sizes[::-1], labels[::-1]
        corners = read_array(data.loops, "vertex_index", np.int32)[loops]
        layer = data.uv_layers.active
        uvs = read_array(layer.uv, "vector", np.float32, 2)[loops].astype(float) if layer else None
        colours = _face_colours(data, loops[run_offsets(sizes)], corners[run_offsets(sizes)])
    finally:
        evaluated.to_mesh_clear()
    palette = [from_blender(material) for material in materials]
    mesh = MeshObject(vertices + matrix[:3, 3], corners, sizes, name=obj.name, materials=palette)
    return mesh.with_face_data(labels=labels, colours=colours).with_loop_data(uvs=uvs)


def _face_colours(data: Mesh, loops: Ints, vertices: Ints) -> Floats | None:
    """The colour attribute that renders, at one corner of each face."""
    attribute: Any = data.color_attributes.get(data.attributes.default_color_name)
    if attribute is None:
        return None
    colours = read_array(attribute.data, "color", np.float32, 4)
    return colours[vertices if attribute.domain == "POINT" else loops].astype(np.float64)
