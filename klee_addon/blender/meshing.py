"""From the pipeline's meshes to Blender's."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import ArrayLike, NDArray

from ..pipeline.mesh_object import MeshObject
from .material_conversion import to_blender

# For each type of attribute: the name of its value, that value's type, and its length.
_LAYOUTS: dict[str, tuple[str, type, int]] = {
    "BOOLEAN": ("value", bool, 1),
    "INT": ("value", np.int32, 1),
    "INT32_2D": ("value", np.int32, 2),
    "FLOAT": ("value", np.float32, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "BYTE_COLOR": ("color", np.float32, 4),
}


def mesh_of(obj: Object) -> Mesh:
    """The data of an object that is known to be a mesh."""
    assert isinstance(obj.data, Mesh)
    return obj.data


def is_shared(mesh: Mesh) -> bool:
    """Whether changing it would change another object too."""
    return mesh.users - mesh.use_fake_user > 1


def new_mesh(mesh: MeshObject) -> Mesh:
    """A Blender mesh with its materials, without its origin, which the caller gives the object."""
    new = bpy.data.meshes.new(mesh.name)
    for material in mesh.materials if any(mesh.materials) else ():
        new.materials.append(to_blender(material))
    fill_mesh(new, mesh)
    return new


def fill_mesh(data: Mesh, mesh: MeshObject) -> None:
    """Replace the geometry of `data` and give it the mesh's UVs, colours and normals.

    Labels become material indices; the materials are the caller's to add.
    """
    data.clear_geometry()
    data.vertices.add(len(mesh.vertices))
    data.loops.add(len(mesh.loops))
    data.polygons.add(len(mesh.sizes))
    write_attribute(data, "position", mesh.vertices)
    write_attribute(data, ".corner_vert", mesh.loops)
    data.polygons.foreach_set("loop_start", mesh.starts.astype(np.int32))
    data.update(calc_edges=True)
    if mesh.has_labels:
        write_attribute(
            data, data.attributes.new("material_index", "INT", "FACE").name, mesh.labels
        )
    for name, uvs in mesh.uv_maps.items():
        write_attribute(data, data.attributes.new(name, "FLOAT2", "CORNER").name, uvs)
    if (layers := data.uv_layers) and not (layers[0].active and layers[0].active_render):
        layers[0].active = layers[0].active_render = True
    if mesh.colours is not None:
        name = data.color_attributes.new(mesh.colour_name, "FLOAT_COLOR", "CORNER").name
        colours = mesh.loop_data.get("colours")
        write_attribute(data, name, mesh.colours[mesh.face_of] if colours is None else colours)
        data.attributes.default_color_name = data.attributes.active_color_name = name
    # `Mesh.shade_flat` would loop over the faces in Python.
    normals = mesh.loop_data.get("normals")
    flat = np.ones(len(mesh), bool) if normals is None else ~normals[mesh.starts].any(axis=1)
    write_attribute(data, data.attributes.new("sharp_face", "BOOLEAN", "FACE").name, flat)
    if normals is not None:
        data.normals_split_custom_set(normals.astype(np.float32))


def read_array(items: Any, name: str, dtype: type, width: int = 1) -> NDArray[Any]:
    """One property of all the vertices, edges, faces or other items."""
    values: NDArray[Any] = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def read_attribute(mesh: Mesh, name: str) -> NDArray[Any]:
    """Its values; none if it is missing, or of a type that Klee does not read."""
    attribute: Any = mesh.attributes.get(name)
    if attribute is None or attribute.data_type not in _LAYOUTS:
        return np.empty(0, np.int32)
    return read_array(attribute.data, *_LAYOUTS[attribute.data_type])


def write_attribute(mesh: Mesh, name: str, values: ArrayLike) -> None:
    """Set all values at once. They are converted first, or Blender would convert them singly."""
    attribute: Any = mesh.attributes[name]
    key, dtype, _ = _LAYOUTS[attribute.data_type]
    attribute.data.foreach_set(key, np.ascontiguousarray(values, dtype).ravel())
