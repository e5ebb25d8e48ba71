"""Reads tints: the colour that a face gets from a colour attribute, or from a palette texture.

A tint is six numbers: linear RGBA, and the UV of a face whose loops all have the same UV.
White stands for no colour and (0, 0) for no UV, which is also what the result gives such faces.
"""

from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from ...core.base.arrays import Floats
from ..meshing import read_array
from .spaces import is_quicker_singly

UNTINTED = np.array([1, 1, 1, 1, 0, 0], np.float32)

_ONE_COLOUR = 1 / 512  # how far the colours of a face's loops may differ and still count as one
_ONE_UV = 2.0**-14  # the same for UVs: a quarter of a pixel in a texture 4,096 wide


class MeshTints(NamedTuple):
    values: bytes = b""  # (t, 6) float32 for the triangles, or nothing if none has a tint
    colour_name: str = ""
    has_uvs: bool = False  # whether the UVs vary across some face
    has_gradients: bool = False  # whether the colour does


_NO_TINTS = MeshTints()


class TintReader:
    """Caches by UV map, since most meshes have the unchanged UVs of one of a few primitives."""

    def __init__(self) -> None:
        self._by_uvs: dict[bytes, MeshTints | None] = {}

    def read(self, mesh: Mesh) -> MeshTints:
        """The tints of a mesh's triangles."""
        layer, uvs = mesh.uv_layers.active, None
        colour_name = mesh.attributes.default_color_name
        if layer is not None:
            loops = layer.uv
            uvs = np.empty(2 * len(loops), np.float32)
            loops.foreach_get("vector", uvs)
        if colour_name and colour_name in mesh.color_attributes:
            return _tints(mesh, uvs, colour_name)
        if uvs is None:
            return _NO_TINTS
        key = uvs.tobytes()
        if key not in self._by_uvs:
            repeats = np.abs(np.diff(uvs.reshape(-1, 2), axis=0)).max(axis=1) <= _ONE_UV
            # A face with a single UV has at least three consecutive loops with that UV.
            self._by_uvs[key] = (
                None if (repeats[1:] & repeats[:-1]).any() else MeshTints(has_uvs=True)
            )
        return self._by_uvs[key] or _tints(mesh, uvs, "")


def object_colours(objects: list[Object]) -> Floats | None:
    """The (n, 4) colours of the objects, or None if none has one."""
    if not is_quicker_singly(objects):
        every = np.empty(4 * len(bpy.data.objects), np.float32)
        bpy.data.objects.foreach_get("color", every)
        if (every == 1).all():
            return None
    colours = np.array([obj.color[:] for obj in objects])
    return None if (colours == 1).all() else colours


def _tints(mesh: Mesh, uvs: NDArray[np.float32] | None, colour_name: str) -> MeshTints:
    triangles = mesh.loop_triangles
    tints = np.tile(UNTINTED, (len(triangles), 1))
    has_uvs = has_gradients = False
    if uvs is not None:
        at_loops = uvs.reshape(-1, 2)[read_array(triangles, "loops", np.int32, 3)]
        has_uvs = _keep_uniform(tints[:, 4:], at_loops, _ONE_UV)
    if colour_name:
        attribute: Any = mesh.color_attributes[colour_name]
        indices = read_array(
            triangles, "vertices" if attribute.domain == "POINT" else "loops", np.int32, 3
        )
        at_loops = read_array(attribute.data, "color", np.float32, 4)[indices]
        has_gradients = _keep_uniform(tints[:, :4], at_loops, _ONE_COLOUR)
    values = b"" if (tints == UNTINTED).all() else tints.tobytes()
    return MeshTints(values, colour_name, has_uvs, has_gradients)


def _keep_uniform(kept: NDArray[np.float32], at_loops: NDArray[np.float32], slack: float) -> bool:
    """Store in `kept` the value of each triangle whose loops agree. True if some do not."""
    is_uniform = np.ptp(at_loops, axis=1).max(axis=1, initial=0) <= slack
    kept[is_uniform] = at_loops[is_uniform].min(axis=1) + 0.0
    return not is_uniform.all()
