"""From the pipeline's meshes to Blender's."""

import zlib
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import ArrayLike

from ..pipeline.mesh import PolyMesh
from .material_conversion import to_blender

# For each type of attribute: the name of its value, that value's type, and its length.
_LAYOUTS: dict[str, tuple[str, type, int]] = {
    "BOOLEAN": ("value", bool, 1),
    "INT": ("value", np.int32, 1),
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


def new_mesh(mesh: PolyMesh) -> Mesh:
    """A Blender mesh with its materials, but not its origin: that is for its object to carry."""
    new = bpy.data.meshes.new(mesh.name)
    for material in mesh.materials if any(mesh.materials) else ():
        new.materials.append(to_blender(material))
    fill_mesh(new, mesh)
    return new


def fill_mesh(data: Mesh, mesh: PolyMesh, scale: ArrayLike = (1, 1, 1)) -> None:
    """Replace the geometry of `data` by flat-shaded faces, for an object of that scale.

    Labels become material indices; the materials are the caller's to add.
    """
    data.clear_geometry()
    data.vertices.add(len(mesh.vertices))
    data.loops.add(len(mesh.corners))
    data.polygons.add(len(mesh.sizes))
    _write(data, "position", mesh.vertices / np.asarray(scale))
    _write(data, ".corner_vert", mesh.corners)
    data.polygons.foreach_set("loop_start", mesh.starts.astype(np.int32))
    if mesh.labels is not None:
        _write(data, data.attributes.new("material_index", "INT", "FACE").name, mesh.labels)
    if mesh.uvs is not None:
        _write(data, data.uv_layers.new(do_init=False).name, mesh.uvs)
    if mesh.colours is not None:
        name = data.color_attributes.new(mesh.colour_name, "FLOAT_COLOR", "CORNER").name
        _write(data, name, np.repeat(mesh.colours, mesh.sizes, axis=0))
        data.attributes.default_color_name = data.attributes.active_color_name = name
    # `Mesh.shade_flat` would loop over the faces in Python.
    flat = np.ones(len(mesh.sizes), bool)
    _write(data, data.attributes.new("sharp_face", "BOOLEAN", "FACE").name, flat)
    data.update(calc_edges=True)
    if np.asarray(scale).prod() < 0:
        data.flip_normals()


def mesh_digest(mesh: Mesh) -> str:
    """A checksum of all that a hand can change in a mesh, apart from what is selected or hidden."""
    digest = zlib.crc32(repr((len(mesh.edges), len(mesh.polygons), bool(mesh.shape_keys))).encode())
    for name in sorted(mesh.attributes.keys()):
        if name.startswith(".") and name != ".corner_vert":
            continue
        attribute: Any = mesh.attributes[name]
        if attribute.data_type in _LAYOUTS:
            key, dtype, width = _LAYOUTS[attribute.data_type]
            values: Any = np.empty(len(attribute.data) * width, dtype)
            attribute.data.foreach_get(key, values)
            # Blender adds and drops these as it likes while they hold only zeros.
            if name in {"material_index", "sharp_face", "sharp_edge"} and not values.any():
                continue
            digest = zlib.crc32(values, digest)
        digest = zlib.crc32(name.encode(), digest)
    return f"{digest:08x}"


def _write(mesh: Mesh, name: str, values: ArrayLike) -> None:
    # Through attributes and in their own type, this is one copy rather than a call per element.
    attribute: Any = mesh.attributes[name]
    key, dtype, _ = _LAYOUTS[attribute.data_type]
    attribute.data.foreach_set(key, np.ascontiguousarray(values, dtype).ravel())
