"""From a mesh to a file in its format's units and axes."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.limits import memory_as_limit
from ..core.steps import Steps
from ..pipeline.mesh import PolyMesh
from ..pipeline.precision import as_text, require_float32_range
from .staging import staged
from .target import Target
from .writers import Writer


def write_steps(
    mesh: PolyMesh, target: Target, metres: float | None, scene_writer: Writer | None = None
) -> Steps[list[str]]:
    """Write a Z-up mesh whose unit is so many metres, and return what there is to warn of.

    `scene_writer` is for the formats that only Blender can write.
    """
    form, warnings = target.format, []
    writer = form.writer or scene_writer
    assert writer is not None
    with np.errstate(over="ignore", invalid="ignore"):
        mesh = mesh.transformed(target.matrix(metres))
        positions = mesh.positions
    if form.is_float32 or not np.isfinite(positions).all():
        require_float32_range(positions, form.name)
    if form.is_float32 and not form.has_origin and mesh.origin.any() and not _fits(positions):
        warnings.append(
            f"So far from the origin, {form.name} would lose detail, so the solid was moved by "
            f"{as_text(-mesh.origin)}. Turn on Keep Position, or use 3MF, OBJ or PLY."
        )
        mesh = replace(mesh, origin=np.zeros(3))
    with memory_as_limit(), staged(target.path) as path:
        yield from writer(mesh, path, target.file_unit)
    return warnings


def _fits(coordinates: Floats) -> bool:
    return bool(np.array_equal(coordinates.astype(np.float32), coordinates))
