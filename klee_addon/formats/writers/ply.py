"""Binary PLY with double-precision vertices, and the colours of its materials."""

from pathlib import Path

import numpy as np

from ...core.base.arrays import Ints, ranges, run_offsets
from ...core.base.steps import Steps
from ...pipeline.materials import NO_MATERIAL, colour_bytes
from ...pipeline.mesh_object import MeshObject
from .output import write_slices


def write_ply(mesh: MeshObject, path: Path, unit: str | None) -> Steps[None]:
    """The header holds no name: it is ASCII, and readers search it for their keywords."""
    count_name, count_type = ("uchar", "u1") if mesh.sizes.max() < 256 else ("uint", "<u4")
    channels = ("red", "green", "blue", "alpha") if any(mesh.materials) else ()
    palette = b"".join(colour_bytes((each or NO_MATERIAL).colour) for each in mesh.materials)
    colours = np.frombuffer(palette, "<u4")
    starts, labels = mesh.starts, mesh.labels

    vertices = np.ascontiguousarray(mesh.positions, "<f8").view(np.uint8)
    vertex_channels: tuple[str, ...] = ()
    if channels:
        # Blender reads colours only from vertices, which will do if no two meet at one.
        of_corners, of_vertices = colours[labels].repeat(mesh.sizes), np.zeros(len(vertices), "<u4")
        of_vertices[mesh.loops] = of_corners
        if np.array_equal(of_vertices[mesh.loops], of_corners):
            vertices = np.hstack([vertices, of_vertices[:, None].view(np.uint8)])
            vertex_channels = channels

    def encode(part: slice) -> bytes:
        sizes = mesh.sizes[part]
        corners = mesh.loops[ranges(starts[part], sizes)]
        fields: list[tuple[Ints, Ints | int]]
        fields = [(sizes.astype(count_type), 1), (corners.astype("<i4"), sizes)]
        if channels:
            fields.append((colours[labels[part]], 1))
        # Faces differ in length, so each field's bytes are put in place one by one.
        widths = [np.broadcast_to(count * field.itemsize, len(sizes)) for field, count in fields]
        data, offsets = np.empty(np.sum(widths), np.uint8), run_offsets(np.sum(widths, axis=0))
        for (field, _), width in zip(fields, widths, strict=True):
            data[ranges(offsets, width)] = field.view(np.uint8)
            offsets += width
        return data.tobytes()

    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"comment Made by Klee{f', in {unit}' if unit else ''}",
        f"element vertex {len(mesh.vertices)}",
        *(f"property double {axis}" for axis in "xyz"),
        *(f"property uchar {channel}" for channel in vertex_channels),
        f"element face {len(mesh.sizes)}",
        f"property list {count_name} int vertex_indices",
        *(f"property uchar {channel}" for channel in channels),
        "end_header\n",
    ]
    with path.open("wb") as file:
        file.write("\n".join(header).encode())
        file.write(vertices.tobytes())
        yield from write_slices(file, len(mesh.sizes), encode)
