"""Binary STL: float32 triangles, each with its own three corners."""

from pathlib import Path

import numpy as np

from ...core.base.steps import Steps
from ...pipeline.mesh_object import MeshObject
from .output import write_slices

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def write_stl(mesh: MeshObject, path: Path, unit: str | None) -> Steps[None]:
    """The header holds no name, since one that began with "solid" would pass for ASCII STL."""
    positions, triangles = mesh.positions, mesh.triangles

    def encode(part: slice) -> bytes:
        corners = positions[triangles[part]]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        facets = np.zeros(len(corners), _FACET)
        facets["normal"], facets["corners"] = normals / np.where(lengths, lengths, 1), corners
        return facets.tobytes()

    with path.open("wb") as file:
        file.write(f"Made by Klee{f', in {unit}' if unit else ''}".encode().ljust(80))
        file.write(len(triangles).to_bytes(4, "little"))
        yield from write_slices(file, len(triangles), encode)
