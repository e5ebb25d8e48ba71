"""From a mesh to a file in its format's units and axes."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.limits import memory_as_limit
from ..core.base.steps import Steps, stage
from ..core.mesh.polygon_mesh import PolygonMesh
from ..core.mesh.sheets import split_contacts
from ..core.mesh.watertight import watertight_by_position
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
    mesh: MeshObject,
    target: Target,
    metres: float | None,
    scene_writer: Writer | None = None,
    contacts: str | None = None,
) -> Steps[list[str]]:
    """Write a Z-up mesh, and return the warnings.

    `metres` is the length of the mesh's unit, or None if that is unknown.
    `scene_writer` is for the formats that only Blender can write. Given the option `contacts`, a
    format for solids gets a last check that the mesh is watertight there.
    """
    form, warnings = target.format, []
    writer = target.writer or scene_writer
    assert writer is not None
    with np.errstate(over="ignore", invalid="ignore"):
        mesh = mesh.transformed(target.fitted(mesh.vertices, metres).matrix(metres))
        positions = mesh.positions
    if form.is_float32 or not np.isfinite(positions).all():
        require_float32_range(positions, form.name)
    if form.is_float32 and not form.has_origin and mesh.origin.any() and not _fits(positions):
        warnings.append(
            f"So far from the origin, {form.name} would lose detail, so the solid was moved by "
            f"{as_text(-mesh.origin)}. Turn on Keep Position, or use 3MF, OBJ or PLY."
        )
        mesh = replace(mesh, origin=np.zeros(3))
    if form.is_in_positive_octant and not target.keep_position:
        mesh = replace(mesh, origin=np.maximum(mesh.origin, -mesh.vertices.min(axis=0)) + 0.0)
    if mesh.open_parts is not None and form.must_be_solid:
        warnings.append(
            f"{form.name} is for solids, so the open surfaces were left out. Thicken makes solids "
            "of them."
        )
        mesh = replace(mesh, open_parts=None)
    if contacts and form.must_be_solid:
        mesh, remarks = _watertight(mesh, target, may_mend=contacts in ("AUTO", "BRIDGE"))
        warnings += remarks
    with memory_as_limit(), ExitStack() as staging:
        mesh = _with_plain_materials(mesh) if form.writer else mesh
        files = {target.path: mesh} if form.has_objects else _files_of(mesh, target.path)
        for done, (path, part) in enumerate(files.items()):
            require_writable(path)
            writing = writer(part, staging.enter_context(staged(path)), target.file_unit)
            share = done / len(files), (done + 1) / len(files)
            warnings += (yield from stage(writing, *share)) or []
    if len(files) > 1:
        names = listed([path.name for path in files])
        warnings.append(f"{form.name} holds one solid, so each part has its own file: {names}.")
    return warnings


def _watertight(
    mesh: MeshObject, target: Target, *, may_mend: bool
) -> tuple[MeshObject, list[str]]:
    """Triangles in the coordinates of the file, mended if need be, and what to say of that."""
    form = target.format
    if form.has_indices:
        if may_mend and not mesh.is_watertight() and mesh.is_closed():
            mesh = split_contacts(mesh)
        if mesh.is_watertight():
            return mesh, []
    elif found := watertight_by_position(
        replace(mesh, vertices=mesh.positions, origin=np.zeros(3))
    ):
        mended, moved = found
        if not moved:
            return mesh, []
        if may_mend:
            distance = f"{moved:.2g} {target.file_unit or ''}".strip()
            return mended, [
                f"Parts that only touched were bridged: vertices there moved by {distance}."
            ]
    remedy = "Check it in the slicer." if may_mend else "Set Contacts to Automatic."
    return mesh, [f'"{mesh.name}" is not watertight in {form.name}. {remedy}']


def _with_plain_materials(mesh: MeshObject) -> MeshObject:
    """With face colours as materials, and one list of materials for it and its open parts."""
    mesh = mesh.with_colours_as_materials()
    if mesh.open_parts is None:
        return mesh
    both = mesh, mesh.open_parts.with_colours_as_materials()
    materials = list({m and m.name: m for each in both for m in each.materials or [None]}.values())
    names = [material and material.name for material in materials]

    def relabelled(each: MeshObject) -> MeshObject:
        slots = np.array([names.index(m and m.name) for m in each.materials or [None]])
        return replace(each.with_face_data(labels=slots[each.labels]), materials=materials)

    return replace(relabelled(mesh), open_parts=relabelled(both[1]))


def _files_of(mesh: MeshObject, path: Path) -> dict[Path, MeshObject]:
    """Several parts go beside the path, under names that differ even where case does not count."""
    parts = mesh.split()
    if (loose := mesh.open_parts) is not None and len(parts) > 1:
        parts.append(replace(loose, name="Open Parts"))
    elif loose is not None:
        bare = [
            PolygonMesh(m.positions, m.loops, m.sizes, {"labels": m.labels}) for m in (mesh, loose)
        ]
        parts = [MeshObject.of(PolygonMesh.joined(bare), mesh.name, materials=mesh.materials)]
    if len(parts) == 1:
        return {path: parts[0]}
    names = distinct_names(
        [part.name[:_LONGEST_NAME] for part in parts], _NOT_IN_FILE_NAMES, "_", str.casefold
    )
    return {path.with_stem(f"{path.stem}_{n}"): part for n, part in zip(names, parts, strict=True)}


def _fits(coordinates: Floats) -> bool:
    return bool(np.array_equal(coordinates.astype(np.float32), coordinates))
