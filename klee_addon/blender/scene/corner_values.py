"""The UVs, colours and normals at the corners of a mesh's triangles, where they are needed."""

from typing import Any, NamedTuple

import numpy as np
from bpy.types import Mesh

from ..meshing import read_array
from ..uv_use import RENDERED
from .tints import MeshTints


class CornerValues(NamedTuple):
    """Arrays are float32 bytes, so that equal meshes compare equal. Empty ones were not needed."""

    polygons: bytes = b""  # (t,) int32: the polygon of each triangle
    uvs: tuple[tuple[str, bytes], ...] = ()  # (t, 3, 2) by name; the map that renders is first
    colours: bytes = b""  # (t, 3, 4), if they vary across some face
    normals: bytes = b""  # (t, 3, 3), if some face is smooth

    def uv_map(self, name: str) -> bytes:
        if name == RENDERED:
            return self.uvs[0][1] if self.uvs else b""
        return dict(self.uvs).get(name, b"")


NO_VALUES = CornerValues()


def corner_values(mesh: Mesh, tints: MeshTints, uv_names: frozenset[str]) -> CornerValues:
    """`uv_names` are the UV maps that the mesh's materials read."""
    layers = list(mesh.uv_layers) if uv_names else []
    if len(layers) > 1:
        layers = [layer for layer in layers if layer.active_render or layer.name in uv_names]
        layers.sort(key=lambda layer: not layer.active_render)
    elif not tints.has_uvs:  # the tints have the one spot of each face
        layers = []
    is_smooth = mesh.normals_domain != "FACE"
    if not (layers or is_smooth or tints.has_gradients):
        return NO_VALUES
    triangles = mesh.loop_triangles
    loops = read_array(triangles, "loops", np.int32, 3)

    def at_corners(items: Any, name: str, width: int, corners: Any = loops) -> bytes:
        return read_array(items, name, np.float32, width).take(corners, axis=0).tobytes()

    colours = b""
    if tints.has_gradients:
        attribute: Any = mesh.color_attributes[tints.colour_name]
        is_on_points = attribute.domain == "POINT"
        corners = read_array(triangles, "vertices", np.int32, 3) if is_on_points else loops
        colours = at_corners(attribute.data, "color", 4, corners)
    return CornerValues(
        read_array(triangles, "polygon_index", np.int32).tobytes(),
        tuple((layer.name, at_corners(layer.uv, "vector", 2)) for layer in layers),
        colours,
        at_corners(mesh.corner_normals, "vector", 3) if is_smooth else b"",
    )
