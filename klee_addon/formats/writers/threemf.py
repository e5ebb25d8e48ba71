"""3MF: a zipped XML model with its unit, its materials, and every digit of each coordinate."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO
from xml.sax.saxutils import quoteattr
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from ...core.base.steps import Steps, stage
from ...pipeline.materials import NO_MATERIAL, Material, colour_bytes
from ...pipeline.mesh_object import MeshObject
from .output import renamed, write_rows

_UNIT_NAMES = {"mm": "millimeter", "cm": "centimeter", "m": "meter", "in": "inch"}
# XML could escape a tab or a line break, but lib3mf refuses numeric escapes.
_NOT_IN_NAMES = r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]"
_SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
_MODEL = "3D/3dmodel.model"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_FILES = {
    "[Content_Types].xml": (
        '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="config" ContentType="application/xml"/>'
        '<Default Extension="model" '
        'ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>'
    ),
    "_rels/.rels": (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        f'<Relationship Id="model" Target="/{_MODEL}" '
        'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>'
    ),
}
_PRUSA_SCHEMA = "http://schemas.slic3r.org/3mf/2017/06"
_PRUSA_CONFIG = "Metadata/Slic3r_PE_model.config"
_MOST_PAINTS = 16
_LONGEST_ROW = 130  # bytes


def write_3mf(mesh: MeshObject, path: Path, unit: str | None) -> Steps[list[str]]:
    """Parts become the components of one object. One solid in colour is painted for PrusaSlicer."""
    mesh = _with_safe_names(mesh)
    parts = mesh.split()
    # The materials have the id 1. Then come each part's colours and the part, and last the whole.
    ids = range(3, 3 + 2 * len(parts), 2)
    whole = ids[-1] + (len(parts) > 1)
    with _package(path, {}) as package, _model(package, mesh, unit, whole) as file:
        for done, (part, number) in enumerate(zip(parts, ids, strict=True)):
            steps = _write_object(file, part, number, is_painted=len(parts) == 1)
            yield from stage(steps, done / len(parts), (done + 1) / len(parts))
        if len(parts) > 1:
            components = "".join(f'<component objectid="{number}"/>\n' for number in ids)
            body = f"<components>\n{components}</components></object>\n"
            file.write(f"{_object_tag(whole, mesh.name)}>{body}".encode())
    if len(parts) == 1 and (count := len(np.unique(mesh.labels))) > _MOST_PAINTS:
        return [
            f"PrusaSlicer takes {_MOST_PAINTS} painted colours, and this has {count:,}. "
            "The others are painted with the first filament."
        ]
    return []


def write_prusa_3mf(mesh: MeshObject, path: Path, unit: str | None) -> Steps[list[str]]:
    """Parts become ranges of one object's triangles, each with a filament of its own.

    PrusaSlicer takes components for separate objects, and drops each of them to the bed.
    """
    if mesh.parts is None:
        warnings = yield from write_3mf(mesh, path, unit)
        return [*warnings, "Slicer has no effect on one solid, which PrusaSlicer reads as it is."]
    mesh = _with_safe_names(mesh)
    names = [part.name for part in mesh.split()]
    assert mesh.parts is not None
    ends = np.cumsum(np.unique(mesh.parts, return_counts=True)[1]).tolist()
    volumes = "".join(
        f'<volume firstid="{first}" lastid="{end - 1}">'
        f'<metadata type="volume" key="name" value={quoteattr(name)}/>'
        f'<metadata type="volume" key="extruder" value="{filament}"/></volume>\n'
        for filament, (name, first, end) in enumerate(zip(names, [0, *ends], ends, strict=False), 1)
    )
    config = f'<config><object id="3" instances_count="1">\n{volumes}</object></config>\n'
    with _package(path, {_PRUSA_CONFIG: config}) as package, _model(package, mesh, unit, 3) as file:
        in_order = mesh.take(np.argsort(mesh.parts, kind="stable"))
        yield from _write_object(file, in_order, 3, is_painted=False)
    return []


def _with_safe_names(mesh: MeshObject) -> MeshObject:
    materials = renamed(mesh.materials, _NOT_IN_NAMES, " ") if any(mesh.materials) else []
    return replace(mesh, materials=materials)


@contextmanager
def _package(path: Path, more_files: dict[str, str]) -> Iterator[ZipFile]:
    """The archive, with all its files but the model."""
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as package:
        for name, text in (_FILES | more_files).items():
            with package.open(name, "w") as file:
                file.write((_DECLARATION + text).encode())
        yield package


@contextmanager
def _model(package: ZipFile, mesh: MeshObject, unit: str | None, built: int) -> Iterator[IO[bytes]]:
    """The model's file, open where its objects go. `built` is the id of the one to print.

    The origin goes into the build item, as slicers keep vertices in float32.
    """
    bases = "".join(
        f'<base name={quoteattr(each.name)} displaycolor="{_hex(each)}"/>\n'
        for each in filter(None, mesh.materials)
    )
    opening = (
        f'{_DECLARATION}<model unit="{_UNIT_NAMES[unit or "mm"]}" xmlns="{_SCHEMAS}/core/2015/02" '
        f'xmlns:m="{_SCHEMAS}/material/2015/02" xmlns:slic3rpe="{_PRUSA_SCHEMA}">\n'
        '<metadata name="Application">Klee</metadata>\n<resources>\n'
    ) + (f'<basematerials id="1">\n{bases}</basematerials>\n' if bases else "")
    shift = " ".join(map(repr, mesh.origin.tolist()))
    transform = f' transform="1 0 0 0 1 0 0 0 1 {shift}"' if mesh.origin.any() else ""
    # Some readers cannot open Zip64, so it is used only where the model may need it.
    is_huge = (len(mesh.vertices) + len(mesh.sizes)) * _LONGEST_ROW >= 2**31
    with package.open(_MODEL, "w", force_zip64=is_huge) as file:
        file.write(opening.encode())
        yield file
        item = f'<item objectid="{built}"{transform}/>'
        file.write(f"</resources>\n<build>{item}</build></model>\n".encode())


def _write_object(
    file: IO[bytes], mesh: MeshObject, number: int, *, is_painted: bool
) -> Steps[None]:
    """With a colour group of its own. Slicers recognise one only by the exact prefix "m"."""
    triangle, rows = '<triangle v1="%d" v2="%d" v3="%d"/>\n', mesh.triangles
    opening = _object_tag(number, mesh.name)
    if mesh.materials:
        group = number - 1
        colours = "".join(f'<m:color color="{_hex(each)}"/>\n' for each in mesh.materials)
        opening = (
            f'<m:colorgroup id="{group}">\n{colours}</m:colorgroup>\n'
            f'{opening} pid="{group}" pindex="0"'
        )
        triangle = triangle.replace("/>", f' pid="{group}" p1="%d"/>')
        rows = np.column_stack([rows, mesh.labels])
        used, filaments = np.unique(mesh.labels, return_inverse=True)
        if is_painted and len(used) > 1:
            paints = np.array([_paint(each) for each in range(1, len(used) + 1)], object)
            triangle = triangle.replace("/>", "%s/>")
            rows = np.column_stack([rows, paints[filaments]])
    file.write(f"{opening}><mesh><vertices>\n".encode())
    yield from stage(write_rows(file, '<vertex x="%r" y="%r" z="%r"/>\n', mesh.vertices), 0.0, 0.5)
    file.write(b"</vertices><triangles>\n")
    yield from stage(write_rows(file, triangle, rows), 0.5, 1.0)
    file.write(b"</triangles></mesh></object>\n")


def _paint(filament: int) -> str:
    """The attribute with which PrusaSlicer paints a whole triangle. Filaments count from 1.

    The last hexadecimal digit is four times the filament. From 3 on it is C, and the rest precedes.
    """
    filament = filament if filament <= _MOST_PAINTS else 1
    digits = f"{4 * filament:X}" if filament < 3 else f"{filament - 3:X}C"
    return f' slic3rpe:mmu_segmentation="{digits}"'


def _object_tag(number: int, name: str) -> str:
    """Without its closing bracket."""
    return f'<object id="{number}" type="model" name={quoteattr(re.sub(_NOT_IN_NAMES, " ", name))}'


def _hex(material: Material | None) -> str:
    return "#" + colour_bytes((material or NO_MATERIAL).colour).hex().upper()
