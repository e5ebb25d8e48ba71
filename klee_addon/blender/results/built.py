"""What a result's mesh stores of its last build, to tell Apply and Set Origin from edits by hand.

It is stored on the mesh, since undo or a linked duplicate can give the object another mesh.
"""

import zlib
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from bpy.types import Material, Mesh, Object

from ...core.base.arrays import Floats
from ..meshing import read_array, read_attribute, write_attribute
from ..scene.spaces import IDENTITY
from ..stored import ArrayEntry, Entry, record_of, store

BUILT = "klee_built"

# An attribute with the positions as built. Apply and Set Origin move the vertices, but not this.
_REFERENCE = ".klee_position"
# Attributes that a rebuild writes or transfers, so that they do not count as edits by hand.
_TRANSFERRED = {"position", "sharp_face", "sharp_edge", "uv_seam"}

Palette = list[Material | None]


class Built:
    """Access to the record on a mesh."""

    boxes = Entry("")  # the digest of the boxes and options that it was built from
    content = Entry(
        ""
    )  # the digest of the topology and attributes, which an update would overwrite
    own_uvs = Entry("")  # the digests of the UV maps that Klee made
    to_mesh = ArrayEntry(IDENTITY)  # from box space to the mesh

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh

    @classmethod
    def of(cls, result: Object) -> Self | None:
        mesh = result.data
        return cls(mesh) if isinstance(mesh, Mesh) and record_of(mesh, BUILT) is not None else None

    @classmethod
    def new(cls, mesh: Mesh, to_mesh: Floats, palette: Palette, slots: Palette) -> Self:
        """Start a record, with the boxes' materials (`palette`) and the one for each slot."""
        store(mesh, BUILT, palette=_as_entries(palette), slots=_as_entries(slots))
        built = cls(mesh)
        built.to_mesh = to_mesh
        built.own_uvs = " ".join(uv_digest(mesh, layer.name) for layer in mesh.uv_layers)
        return built

    @property
    def record(self) -> Any:
        return self.mesh[BUILT]

    @property
    def palette(self) -> Palette:
        return [entry.get("material") for entry in self.record["palette"]]

    @property
    def slots(self) -> Palette:
        return [entry.get("material") for entry in self.record["slots"]]

    @property
    def positions(self) -> Floats:
        return read_attribute(self.mesh, "position")

    @property
    def reference(self) -> Floats | None:
        return read_attribute(self.mesh, _REFERENCE) if _REFERENCE in self.mesh.attributes else None

    @reference.setter
    def reference(self, positions: Floats) -> None:
        if _REFERENCE not in self.mesh.attributes:
            self.mesh.attributes.new(_REFERENCE, "FLOAT_VECTOR", "POINT")
        write_attribute(self.mesh, _REFERENCE, positions)

    def mark_unedited(self) -> None:
        """Store the mesh's present state as the one that later edits are detected against."""
        self.reference, self.content = self.positions, _content_digest(self.mesh)

    def is_intact(self) -> bool:
        reference = self.reference
        is_in_place = reference is not None and np.array_equal(reference, self.positions)
        return is_in_place and self.content == _content_digest(self.mesh)


def is_edited(result: Object) -> bool:
    """Whether an update would lose work done by hand. In Edit Mode this is assumed."""
    built = Built.of(result)
    return (
        built is None
        or built.mesh.is_editmode
        or bool(result.vertex_groups)
        or not built.is_intact()
    )


def uv_digest(mesh: Mesh, name: str) -> str:
    """A checksum of one UV map."""
    return f"{zlib.crc32(read_attribute(mesh, name).tobytes()):08x}"


def _content_digest(mesh: Mesh) -> str:
    """A checksum that ignores selection, hiding, and the attributes that an update transfers."""
    digest = zlib.crc32(repr((len(mesh.edges), bool(mesh.shape_keys))).encode())
    if len(mesh.polygons):
        # Each face counts by the sum of its vertices' indices, as mirroring reverses their order.
        starts = read_array(mesh.polygons, "loop_start", np.int32)
        loop_vertices = read_attribute(mesh, ".corner_vert").astype(np.int64)
        digest = zlib.crc32(np.add.reduceat(loop_vertices, starts).tobytes(), digest)
    skipped = _TRANSFERRED.union(mesh.uv_layers.keys())
    for name in sorted(mesh.attributes.keys()):
        if not (name.startswith(".") or name in skipped):
            values = read_attribute(mesh, name)
            # Blender may add or remove this attribute by itself while it is all zeros.
            if name != "material_index" or values.any():
                digest = zlib.crc32(name.encode() + values.tobytes(), digest)
    return f"{digest:08x}"


def _as_entries(palette: Sequence[Material | None]) -> list[dict[str, Material]]:
    # A custom property cannot list None among data-blocks.
    return [{"material": material} if material else {} for material in palette]
