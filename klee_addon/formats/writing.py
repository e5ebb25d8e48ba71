"""From a mesh to a file in its format's units and axes."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.limits import memory_as_limit
from ..core.base.steps import Steps, stage
from ..pipeline.mesh_object import MeshObject
from ..pipeline.precision import as_text, require_float32_range
from ..pipeline.wording import listed
from .staging import require_writable, staged
from .target import Target
from .writers import Writer
from .writers.output import distinct_names

_NOT_IN_FILE_NAMES = r"[^\w-]"
_LONGEST_NAME = 40


def write_steps(
    mesh: MeshObject, target: Target, metres: float | None, scene_writer: Writer | None = None
) -> Steps[list[str]]:
    """Write a Z-up mesh, and return the warnings.

    `metres` is the length of the mesh's unit, or None if that is unknown.
    `scene_writer` is for the formats that only Blender can write.
    """
    form, warnings = target.format, []
    writer = form.writer or scene_writer
    assert writer is not None
    with np.errstate(over="ignore", invalid="ignore"):
        mesh = mesh.transformed(target.fitted(mesh.vertices, metres).matrix(metres))
        positions = mesh.positions
    if form.is_float32 or not np.isfinite(positions).all():
        require_float32_range(positions, form.name)
    if form.may_be_moved and mesh.origin.any() and not _fits(positions):
        warnings.append(
            f"So far from the origin, {form.name} would lose detail, so the solid was moved by "
            f"{as_text(-mesh.origin)}. Turn on Keep Position, or use 3MF, OBJ or PLY."
        )
        mesh = replace(mesh, origin=np.zeros(3))
    with memory_as_limit(), ExitStack() as staging:
        mesh = mesh.with_colours_as_materials() if form.writer else mesh
        files = {target.path: mesh} if form.has_objects else _files_of(mesh.split(), target.path)
        for done, (path, part) in enumerate(files.items()):
            require_writable(path)
            writing = writer(part, staging.enter_context(staged(path)), target.file_unit)
            share = done / len(files), (done + 1) / len(files)
            warnings += (yield from stage(writing, *share)) or []
    if len(files) > 1:
        names = listed([path.name for path in files])
        warnings.append(f"{form.name} holds one solid, so each part has its own file: {names}.")
    return warnings


def _files_of(parts: list[MeshObject], path: Path) -> dict[Path, MeshObject]:
    """Several parts go beside the path, under names that differ even where case does not count."""
    if len(parts) == 1:
        return {path: parts[0]}
    names = distinct_names(
        [part.name[:_LONGEST_NAME] for part in parts], _NOT_IN_FILE_NAMES, "_", str.casefold
    )
    return {path.with_stem(f"{path.stem}_{n}"): part for n, part in zip(names, parts, strict=True)}


def _fits(coordinates: Floats) -> bool:
    return bool(np.array_equal(coordinates.astype(np.float32), coordinates))
