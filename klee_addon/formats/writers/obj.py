"""Wavefront OBJ with every digit of each coordinate, UVs, normals, and a .mtl for materials."""

import re
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ...core.base.arrays import Ints, ranges, sort_order, starts_run
from ...core.base.steps import Steps, stage
from ...pipeline.materials import Material, to_linear
from ...pipeline.mesh_object import MeshObject
from .output import distinct_names, renamed, write_rows, write_slices

# OBJ has no quoting: a space ends a name, "#" begins a comment, and a backslash joins two lines.
_NOT_IN_NAMES = r"[\s#\\\x00-\x1f\x7f-\x9f\ud800-\udfff]"


def write_obj(mesh: MeshObject, path: Path, unit: str | None) -> Steps[None]:
    """Write the mesh or each of its parts as an object, and the material library beside it."""
    materials = renamed(mesh.materials, _NOT_IN_NAMES, "_") if any(mesh.materials) else []
    header = [f"# Made by Klee{f', in {unit}' if unit else ''}"]
    if materials:
        library = path.with_name(re.sub(_NOT_IN_NAMES, "_", path.stem) + ".mtl")
        definitions = [_definition(each, has_uvs=mesh.uvs is not None) for each in materials]
        library.write_bytes("\n".join(definitions).encode(errors="replace"))
        header.append(f"mtllib {library.name}")
    parts = replace(mesh, materials=materials).split()
    if mesh.open_parts is not None:  # they have the mesh's list of materials
        parts.append(replace(mesh.open_parts, name=f"{mesh.name} Open Parts", materials=materials))
    names = distinct_names([part.name for part in parts], _NOT_IN_NAMES, "_")
    written = np.zeros(3, np.int64)
    with path.open("wb") as file:
        file.write("\n".join([*header, ""]).encode())
        for done, (part, name) in enumerate(zip(parts, names, strict=True)):
            file.write(f"o {name}\n".encode())
            steps = _write_object(file, part, written)
            written += yield from stage(steps, done / len(parts), (done + 1) / len(parts))


def _write_object(file: IO[bytes], mesh: MeshObject, written: Ints) -> Steps[tuple[int, int, int]]:
    """`written` counts the vertices, UVs and normals before this object. Its own are returned."""
    yield from stage(write_rows(file, "v %r %r %r\n", mesh.positions), 0.0, 0.4)
    columns, corner = [mesh.loops + written[0]], " %d"
    uvs, normals = np.empty(0, complex), np.empty((0, 3))
    if mesh.uvs is not None:
        # Complex numbers sort as pairs, and far faster than rows do.
        uvs, uv_of = np.unique(mesh.uvs @ np.array([1, 1j]), return_inverse=True)
        columns, corner = [*columns, uv_of + written[1]], " %d/%d"
        rows = np.column_stack([uvs.real, uvs.imag])
        yield from stage(write_rows(file, "vt %r %r\n", rows), 0.4, 0.6)
    if (given := mesh.loop_data.get("normals")) is not None:
        given = np.where(given.any(axis=1, keepdims=True), given, mesh.normals[mesh.face_of])
        normals, normal_of = np.unique(given.round(6) + 0.0, axis=0, return_inverse=True)
        columns.append(normal_of.ravel() + written[2])
        corner += "//%d" if mesh.uvs is None else "/%d"
        yield from stage(write_rows(file, "vn %r %r %r\n", normals), 0.6, 0.6)
    numbers = np.column_stack(columns) + 1
    file.write(b"s 1\n" if len(normals) else b"s off\n")
    labels, starts, done = mesh.labels, mesh.starts, 0
    order = sort_order(labels)
    for faces in np.split(order, np.flatnonzero(starts_run(labels[order]))[1:]):
        if mesh.materials and (material := mesh.materials[labels[faces[0]]]):
            file.write(f"usemtl {material.name}\n".encode())
        steps = _write_faces(file, corner, numbers, starts[faces], mesh.sizes[faces])
        before, done = done, done + len(faces)
        yield from stage(steps, *(0.6 + 0.4 * n / len(labels) for n in (before, done)))
    return len(mesh.vertices), len(uvs), len(normals)


def _write_faces(
    file: IO[bytes], corner: str, numbers: Ints, starts: Ints, sizes: Ints
) -> Steps[None]:
    """`numbers` has a row for each loop, with what the template `corner` takes."""
    templates = {size: f"f{corner * size}\n" for size in np.unique(sizes).tolist()}

    def encode(part: slice) -> bytes:
        values = numbers[ranges(starts[part], sizes[part])].ravel().tolist()
        return ("".join(map(templates.__getitem__, sizes[part].tolist())) % tuple(values)).encode()

    return write_slices(file, len(sizes), encode)


def _definition(material: Material, *, has_uvs: bool) -> str:
    # Kd is a reflectance, so it is linear. Blender reads and writes it so too.
    red, green, blue, opacity = to_linear(material.colour)
    text = f"newmtl {material.name}\nKd {red:.6f} {green:.6f} {blue:.6f}\nd {opacity:.6f}\n"
    if has_uvs and material.image_path and material.image_path.isprintable():
        text += f"map_Kd {Path(material.image_path).as_posix()}\n"
    return text
