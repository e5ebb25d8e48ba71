"""Binary PLY with double-precision vertices, and a colour on each face if there are materials."""

from pathlib import Path

import numpy as np

from ...core.arrays import Ints, ranges, run_offsets
from ...core.steps import Steps
from ...pipeline.materials import NO_MATERIAL, colour_bytes
from ...pipeline.mesh import PolyMesh
from .output import write_slices


def write_ply(mesh: PolyMesh, path: Path, unit: str | None) -> Steps[None]:
    """The header holds no name: it is ASCII, and readers search it for their keywords."""
    count_name, count_type = ("uchar", "u1") if mesh.sizes.max() < 256 else ("uint", "<u4")
    channels = ("red", "green", "blue", "alpha") if any(mesh.materials) else ()
    palette = b"".join(colour_bytes((each or NO_MATERIAL).colour) for each in mesh.materials)
    colours = np.frombuffer(palette, "<u4")
    starts, labels = mesh.starts, mesh.face_labels

    def encode(part: slice) -> bytes:
        sizes = mesh.sizes[part]
        corners = mesh.corners[ranges(starts[part], sizes)]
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
        f"element face {len(mesh.sizes)}",
        f"property list {count_name} int vertex_indices",
        *(f"property uchar {channel}" for channel in channels),
        "end_header\n",
    ]
    with path.open("wb") as file:
        file.write("\n".join(header).encode())
        file.write(mesh.positions.astype("<f8").tobytes())
        yield from write_slices(file, len(mesh.sizes), encode)
