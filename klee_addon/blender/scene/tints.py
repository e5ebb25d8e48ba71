"""The colour that a face has besides its material: by a colour attribute, or a palette texture.

A tint is six numbers: a linear colour with its opacity, and the one UV that all corners share.
White stands for no colour and (0, 0) for no UV, which is also what the result gives such faces.
"""

from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from ...core.base.arrays import Floats
from ..meshing import read_array

UNTINTED = np.array([1, 1, 1, 1, 0, 0], np.float32)

_ONE_COLOUR = 1 / 512  # how far the corners of a face may differ
_ONE_SPOT = 2.0**-14  # a quarter of a pixel, in a texture of 4,096


class MeshTints(NamedTuple):
    values: bytes = b""  # (t, 6) float32 for the triangles, or nothing if none has a tint
    colour_name: str = ""
    has_uvs: bool = False  # that spread over some face
    has_gradients: bool = False


_NO_TINTS = MeshTints()


class TintReader:
    """Most meshes have the UVs of a few primitives, so each UV map is judged once."""

    def __init__(self) -> None:
        self._spread: dict[bytes, MeshTints | None] = {}

    def read(self, mesh: Mesh) -> MeshTints:
        """The tints of a mesh's triangles."""
        layer, uvs = mesh.uv_layers.active, None
        colour_name = mesh.attributes.default_color_name
        if layer is not None:
            corners = layer.uv
            uvs = np.empty(2 * len(corners), np.float32)
            corners.foreach_get("vector", uvs)
        if colour_name and colour_name in mesh.color_attributes:
            return _tints(mesh, uvs, colour_name)
        if uvs is None:
            return _NO_TINTS
        key = uvs.tobytes()
        if key not in self._spread:
            stays = np.abs(np.diff(uvs.reshape(-1, 2), axis=0)).max(axis=1) <= _ONE_SPOT
            # A face on one spot has at least three corners there in a row.
            self._spread[key] = None if (stays[1:] & stays[:-1]).any() else MeshTints(has_uvs=True)
        return self._spread[key] or _tints(mesh, uvs, "")


def object_colours(objects: list[Object]) -> Floats | None:
    """The (n, 4) colours of the objects, or None if no object in the file has one."""
    every = np.empty(4 * len(bpy.data.objects), np.float32)
    bpy.data.objects.foreach_get("color", every)
    return None if (every == 1).all() else np.array([obj.color[:] for obj in objects])


def _tints(mesh: Mesh, uvs: NDArray[np.float32] | None, colour_name: str) -> MeshTints:
    triangles = mesh.loop_triangles
    tints = np.tile(UNTINTED, (len(triangles), 1))
    has_uvs = has_gradients = False
    if uvs is not None:
        at_corners = uvs.reshape(-1, 2)[read_array(triangles, "loops", np.int32, 3)]
        has_uvs = _keep_even(tints[:, 4:], at_corners, _ONE_SPOT)
    if colour_name:
        attribute: Any = mesh.color_attributes[colour_name]
        corners = read_array(
            triangles, "vertices" if attribute.domain == "POINT" else "loops", np.int32, 3
        )
        at_corners = read_array(attribute.data, "color", np.float32, 4)[corners]
        has_gradients = _keep_even(tints[:, :4], at_corners, _ONE_COLOUR)
    values = b"" if (tints == UNTINTED).all() else tints.tobytes()
    return MeshTints(values, colour_name, has_uvs, has_gradients)


def _keep_even(kept: NDArray[np.float32], at_corners: NDArray[np.float32], slack: float) -> bool:
    """Fill in the value of each triangle whose corners agree, and say whether any do not."""
    is_even = np.ptp(at_corners, axis=1).max(axis=1, initial=0) <= slack
    kept[is_even] = at_corners[is_even].min(axis=1) + 0.0
    return not is_even.all()
