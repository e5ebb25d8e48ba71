"""What a result's mesh stores of its last build, to tell Apply and Set Origin from edits by hand.

It is stored on the mesh, since undo or a linked duplicate can give the object another mesh.
"""

import zlib
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from bpy.types import Material, Mesh, Object
from numpy.typing import ArrayLike

from ...core.base.arrays import Flags, Floats, Ints
from ...core.base.hashing import scrambled
from ..meshing import read_array, read_attribute, write_attribute
from ..scene.spaces import IDENTITY
from ..stored import ArrayEntry, Entry, record_of, store

BUILT = "klee_built"

# An attribute with the positions as built. Apply and Set Origin move the vertices, but not this.
_REFERENCE = ".klee_position"
# The same for the material slots of the faces, and for the shading that joined meshes brought.
_SLOTS, _SMOOTH, _SHARP = ".klee_material", ".klee_smooth", ".klee_sharp"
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
        built.own_uvs = " ".join(_uv_digests(mesh, layer.name)[0] for layer in mesh.uv_layers)
        if mesh.has_custom_normals:
            _store(
                mesh, _SMOOTH, "BOOLEAN", "FACE", ~_flags(mesh, "sharp_face", len(mesh.polygons))
            )
            _store(mesh, _SHARP, "BOOLEAN", "EDGE", _flags(mesh, "sharp_edge", len(mesh.edges)))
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

    @slots.setter
    def slots(self, slots: Palette) -> None:
        self.record["slots"] = _as_entries(slots)

    def made_uv_map(self, name: str) -> bool:
        """Whether a UV map is as Klee made it."""
        return any(digest in self.own_uvs for digest in _uv_digests(self.mesh, name))

    @property
    def own_smooth_faces(self) -> Flags:
        return _flags(self.mesh, _SMOOTH, len(self.mesh.polygons))

    @property
    def own_sharp_edges(self) -> Flags:
        return _flags(self.mesh, _SHARP, len(self.mesh.edges))

    @property
    def material_indices(self) -> Ints:
        """The slot that each face has now."""
        indices = read_attribute(self.mesh, "material_index")
        return indices if len(indices) else np.zeros(len(self.mesh.polygons), np.int32)

    @property
    def stores_indices(self) -> bool:
        return _SLOTS in self.mesh.attributes

    def built_indices(self) -> Ints | None:
        """The slots that the faces were built with, if nothing but their slots has changed."""
        indices = read_attribute(self.mesh, _SLOTS)
        indices = indices if len(indices) else np.zeros(len(self.mesh.polygons), np.int32)
        return indices if self.was_built_with(indices) else None

    def was_built_with(self, indices: Ints) -> bool:
        """Whether the mesh would be as it was built, if its faces had these slots."""
        is_fitting = len(indices) == len(self.mesh.polygons)
        return is_fitting and self.content == _content_digest(self.mesh, indices)

    @property
    def positions(self) -> Floats:
        return read_attribute(self.mesh, "position")

    @property
    def reference(self) -> Floats | None:
        return read_attribute(self.mesh, _REFERENCE) if _REFERENCE in self.mesh.attributes else None

    @reference.setter
    def reference(self, positions: Floats) -> None:
        _store(self.mesh, _REFERENCE, "FLOAT_VECTOR", "POINT", positions)

    def mark_unedited(self) -> None:
        """Store the mesh's present state as the one that later edits are detected against."""
        indices = self.material_indices
        self.reference, self.content = self.positions, _content_digest(self.mesh, indices)
        if indices.any() or self.stores_indices:
            _store(self.mesh, _SLOTS, "INT", "FACE", indices)

    def is_in_place(self) -> bool:
        reference = self.reference
        return reference is not None and np.array_equal(reference, self.positions)

    def is_intact(self) -> bool:
        return self.is_in_place() and self.was_built_with(self.material_indices)


def is_edited(result: Object) -> bool:
    """Whether an update would lose work done by hand. In Edit Mode this is assumed."""
    built = Built.of(result)
    return (
        built is None
        or built.mesh.is_editmode
        or bool(result.vertex_groups)
        or not built.is_intact()
    )


def _store(mesh: Mesh, name: str, kind: Any, domain: Any, values: ArrayLike) -> None:
    if name not in mesh.attributes:
        mesh.attributes.new(name, kind, domain)
    write_attribute(mesh, name, values)


def _flags(mesh: Mesh, name: str, count: int) -> Flags:
    return read_attribute(mesh, name) if name in mesh.attributes else np.zeros(count, bool)


def _uv_digests(mesh: Mesh, name: str) -> tuple[str, str]:
    """A checksum of a UV map that mirroring leaves alone, and the one that release 0.2.0 stored."""
    uvs = read_attribute(mesh, name)
    starts = read_array(mesh.polygons, "loop_start", np.int32)
    by_face = np.add.reduceat(scrambled(uvs.ravel().view(np.uint64)), starts) if len(uvs) else uvs
    return f"{zlib.crc32(by_face.tobytes()):08x}", f"{zlib.crc32(uvs.tobytes()):08x}"


def _content_digest(mesh: Mesh, material_indices: Ints) -> str:
    """A checksum that ignores selection, hiding, and the attributes that an update transfers."""
    digest = zlib.crc32(repr((len(mesh.edges), bool(mesh.shape_keys))).encode())
    if len(mesh.polygons):
        # Each face counts by the sum of its vertices' indices, as mirroring reverses their order.
        starts = read_array(mesh.polygons, "loop_start", np.int32)
        loop_vertices = read_attribute(mesh, ".corner_vert").astype(np.int64)
        digest = zlib.crc32(np.add.reduceat(loop_vertices, starts).tobytes(), digest)
    skipped = _TRANSFERRED.union(mesh.uv_layers.keys())
    if _SMOOTH in mesh.attributes:
        skipped.add("custom_normal")
    for name in sorted({*mesh.attributes.keys(), "material_index"}):
        if name == "material_index":
            # Blender may add or remove this attribute by itself while it is all zeros.
            if material_indices.any():
                digest = zlib.crc32(
                    name.encode() + material_indices.astype(np.int32).tobytes(), digest
                )
        elif not (name.startswith(".") or name in skipped):
            digest = zlib.crc32(name.encode() + read_attribute(mesh, name).tobytes(), digest)
    return f"{digest:08x}"


def _as_entries(palette: Sequence[Material | None]) -> list[dict[str, Material]]:
    # A custom property cannot list None among data-blocks.
    return [{"material": material} if material else {} for material in palette]
