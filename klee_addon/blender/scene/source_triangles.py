"""The triangles that objects show, in the space of the boxes, with the values at their corners."""

import zlib
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Material
from numpy.typing import NDArray

from ...core.base.arrays import Flags, Floats, Ints, ranges, run_numbers, run_offsets
from ...core.base.hashing import scrambled
from ...core.mesh.triangles import triangle_normals
from ...pipeline.face_maps import Channels
from ..mesh_reading import FLAT
from ..uv_use import RENDERED, UvUse, uv_use
from .gathering import Gathered


class SourceTriangles(NamedTuple):
    channels: Channels
    corners: Floats  # (t, 3, 3)
    normals: Floats  # (t, 3) outward, also where the object is mirrored
    values: Floats  # (t, 3, c); zeros for what a triangle does not have or use
    has_values: Flags  # (t,)
    repeats: Flags  # (t,) whether its material looks the same if its UVs shift by whole tiles
    polygons: Ints  # (t,) ascending
    placements: Ints  # (t,) ascending
    materials: Ints  # (t,) as in `material_numbers`
    material_numbers: dict[Material | None, int]
    checksums: Ints  # (p,) for every placement; 0 if it has no values


def source_triangles(
    scene: Gathered, matrices: Floats, keeps_uvs: Flags, is_joined: Flags
) -> SourceTriangles | None:
    """Those of the placements that have something to keep, or None if none has.

    `matrices` is (p, 3, 4), to the space of the boxes. The (p,) flags tell which placements keep
    their UVs, and which keep colours and normals.
    """
    stored = scene.corner_values
    has_uvs, has_more = (
        np.array(flags, bool)[scene.mesh_of]
        for flags in ([bool(v.uvs) for v in stored], [bool(v.colours or v.normals) for v in stored])
    )
    is_joined = is_joined & has_more
    chosen = np.flatnonzero(keeps_uvs & has_uvs | is_joined)
    if len(chosen) == 0:
        return None
    meshes, mesh_of = np.unique(scene.mesh_of[chosen], return_inverse=True)
    stored, counts = [stored[mesh] for mesh in meshes], scene.meshes.triangle_counts[meshes]
    own, copies = (
        run_numbers(counts[mesh_of]),
        ranges(run_offsets(counts)[mesh_of], counts[mesh_of]),
    )
    placements = chosen[own]

    def of_triangles(arrays: list[bytes], width: int) -> NDArray[Any]:
        filled = (a or bytes(12 * width * n) for a, n in zip(arrays, counts.tolist(), strict=True))
        return (
            np.frombuffer(b"".join(filled), np.float32).reshape(-1, 3, width).take(copies, axis=0)
        )

    placed = scene.meshes.take(scene.mesh_of[chosen])
    linear, of_vertex = matrices[chosen, :, :3], matrices[chosen].repeat(placed.vertex_counts, 0)
    vertices = np.einsum("vij,vj->vi", of_vertex[:, :, :3], placed.vertices) + of_vertex[:, :, 3]
    corners, determinants = vertices.take(placed.triangles, axis=0), np.linalg.det(linear)
    normals = triangle_normals(corners) * np.sign(determinants)[own, None]
    materials, numbers = scene.materials_of(placements, placed.slots)
    uses = list(map(uv_use, numbers))

    columns, names = [], _uv_names(uses, [v.uvs for v in stored]) if keeps_uvs.any() else []
    for place, name in enumerate(names):
        read = {name, RENDERED} if place == 0 else {name}
        is_used = np.array([not read.isdisjoint(use.names) for use in uses])[materials]
        uvs = of_triangles([v.uv_map(name if place else RENDERED) for v in stored], 2)
        columns.append(uvs * (is_used & keeps_uvs[placements])[:, None, None])
    colour_name, joined = "", np.unique(scene.mesh_of[is_joined])
    if coloured := [mesh for mesh in joined if scene.corner_values[mesh].colours]:
        colour_name = scene.mesh_tints[coloured[0]].colour_name
        colours = of_triangles([v.colours for v in stored], 4)
        columns.append(colours * is_joined[placements, None, None])
    if has_normals := any(scene.corner_values[mesh].normals for mesh in joined):
        turned = of_triangles([v.normals for v in stored], 3) @ np.linalg.pinv(linear)[own]
        lengths = np.linalg.norm(turned, axis=2, keepdims=True)
        is_flat = np.abs(turned - lengths * normals[:, None]) <= FLAT * lengths
        is_smooth = is_joined[placements] & ~is_flat.all(axis=(1, 2))
        if has_normals := bool(is_smooth.any()):
            columns.append(turned * (is_smooth * np.cbrt(np.abs(determinants))[own])[:, None, None])
    if not any(column.any() for column in columns):
        return None

    polygons = np.frombuffer(b"".join(v.polygons for v in stored), np.int32)[copies]
    checksums = np.zeros(len(scene.mesh_of), np.uint64)
    checksums[chosen] = _checksums(scene, chosen, linear, uses, numbers)
    values = np.nan_to_num(np.concatenate(columns, axis=2, dtype=np.float64), posinf=0, neginf=0)
    has_values = np.einsum("tkc,tkc->t", values, values) > 0
    checksums[np.bincount(placements[has_values], minlength=len(checksums)) == 0] = 0
    return SourceTriangles(
        Channels(tuple(names), colour_name, has_normals),
        corners,
        normals,
        values,
        has_values,
        np.array([use.repeats for use in uses])[materials],
        polygons + run_offsets(counts[mesh_of])[own],
        placements,
        materials,
        numbers,
        checksums,
    )


def _uv_names(uses: list[UvUse], uv_maps: list[tuple[tuple[str, bytes], ...]]) -> list[str]:
    """The name for the UV map that renders, and then the others that materials read by name."""
    named = frozenset(chain.from_iterable(use.names for use in uses))
    rendered = {each[0][0] for each in uv_maps if each}
    if not rendered:
        return []
    first = min(rendered, key=lambda name: (name not in named, name))
    return [first, *sorted({name for each in uv_maps for name, _ in each} & named - {first})]


def _checksums(
    scene: Gathered,
    chosen: Ints,
    linear: Floats,
    uses: list[UvUse],
    numbers: dict[Material | None, int],
) -> Ints:
    """For each placement, a hash of its values, of how they are used, and of how it is turned."""
    by_mesh = np.zeros(len(scene.corner_values), np.int64)
    for mesh in np.unique(scene.mesh_of[chosen]).tolist():
        stored = scene.corner_values[mesh]
        # Blender works normals out, and their last bits differ between its versions.
        coarse = _coarse(np.frombuffer(stored.normals, np.float32)) if stored.normals else b""
        arrays = (name.encode() + uvs for name, uvs in stored.uvs)
        by_mesh[mesh] = zlib.crc32(b"".join([*arrays, stored.colours, bytes(coarse)]))
    texts = [repr((sorted(use.names), use.repeats)) for use in uses]
    by_slots = [
        zlib.crc32("".join(texts[numbers[material]] for material in slots).encode())
        for slots in scene.slot_sets
    ]
    turns = _coarse(linear / np.abs(linear).max(axis=1, keepdims=True).clip(1e-300))
    parts = [by_mesh[scene.mesh_of[chosen]], np.array(by_slots)[scene.slot_set_of[chosen]]]
    table = np.column_stack([*parts, turns.reshape(-1, 9)]).astype(np.uint64)
    return table @ scrambled(np.arange(table.shape[1]))


def _coarse(values: Floats) -> Ints:
    """Numbers from -1 to 1 in 17 steps, none of which ends at a round number."""
    return np.floor(values * 8 + 0.3183).astype(np.int8)
