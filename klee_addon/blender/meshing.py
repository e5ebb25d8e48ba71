"""From a `Boundary` to a Blender mesh."""

import zlib
from typing import Any

import numpy as np
from bpy.types import Mesh
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints
from ..core.boundary import Boundary
from ..formats.mesh import box_uvs
from .options import Options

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


def origin_near(bounds: Floats) -> Floats:
    """An origin for a mesh within (2, 3) bounds, so that float32 loses nothing to distance.

    It is 0 on each axis where the mesh lies near 0, and a round number near its middle otherwise.
    """
    middle, size = bounds.mean(axis=0), float(np.ptp(bounds, axis=0).max())
    grid = 2.0 ** (np.frexp(size)[1] - 2)
    rounded = (np.round(middle / grid) * grid).astype(np.float32).astype(np.float64)
    return np.where(np.abs(middle) > 2 * size, rounded, 0.0)


def fill_mesh(
    mesh: Mesh,
    boundary: Boundary,
    options: Options,
    origin: ArrayLike = (0, 0, 0),
    scale: ArrayLike = (1, 1, 1),
) -> None:
    """Replace the geometry of `mesh`, for an object of that origin and scale.

    Labels become material indices; the materials are the caller's to add.
    """
    if options.faces == "TRIANGLES":
        corners, labels = boundary.triangles.ravel(), boundary.triangle_labels
        starts = np.arange(0, len(corners), 3, dtype=np.int32)
    else:
        corners, labels = boundary.polygon_vertices, boundary.polygon_labels
        starts = boundary.polygon_starts
    mesh.clear_geometry()
    if not len(starts):
        return
    uvs = box_uvs(boundary.vertices[corners], starts) / options.uv_size if options.uvs else None
    positions = (boundary.vertices - np.asarray(origin)) / np.asarray(scale)
    add_geometry(mesh, positions, corners, starts, labels, uvs)
    if np.asarray(scale).prod() < 0:
        mesh.flip_normals()


def add_geometry(
    mesh: Mesh,
    positions: Floats,
    corners: Ints,
    starts: Ints,
    labels: Ints | None,
    uvs: Floats | None,
) -> None:
    """Give an empty mesh flat-shaded faces, which begin at `starts` in `corners`."""
    mesh.vertices.add(len(positions))
    mesh.loops.add(len(corners))
    mesh.polygons.add(len(starts))
    _write(mesh, "position", positions)
    _write(mesh, ".corner_vert", corners)
    mesh.polygons.foreach_set("loop_start", starts.astype(np.int32))
    if labels is not None:
        _write(mesh, mesh.attributes.new("material_index", "INT", "FACE").name, labels)
    if uvs is not None:
        _write(mesh, mesh.uv_layers.new(do_init=False).name, uvs)
    # `Mesh.shade_flat` would loop over the faces in Python.
    _write(mesh, mesh.attributes.new("sharp_face", "BOOLEAN", "FACE").name, np.ones(len(starts)))
    mesh.update(calc_edges=True)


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
