"""3MF: a zipped XML model with its unit, its materials, and every digit of each coordinate."""

import re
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
_PARTS = {
    "[Content_Types].xml": (
        '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="model" '
        'ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>'
    ),
    "_rels/.rels": (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        f'<Relationship Id="model" Target="/{_MODEL}" '
        'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>'
    ),
}
_LONGEST_ROW = 100  # bytes


def write_3mf(mesh: MeshObject, path: Path, unit: str | None) -> Steps[None]:
    """Parts become the components of one object.

    The origin goes into the build item, as slicers keep vertices in float32.
    """
    materials = renamed(mesh.materials, _NOT_IN_NAMES, " ") if any(mesh.materials) else []
    parts = replace(mesh, materials=materials).split()
    # The materials have the id 1. Then come each part's colours and the part, and last the whole.
    ids = range(3, 3 + 2 * len(parts), 2)
    shift = " ".join(map(repr, mesh.origin.tolist()))
    transform = f' transform="1 0 0 0 1 0 0 0 1 {shift}"' if mesh.origin.any() else ""
    # Some readers cannot open Zip64, so it is used only where the model may need it.
    is_huge = (len(mesh.vertices) + len(mesh.sizes)) * _LONGEST_ROW >= 2**31
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as package:
        for name, text in _PARTS.items():
            with package.open(name, "w") as file:
                file.write((_DECLARATION + text).encode())
        with package.open(_MODEL, "w", force_zip64=is_huge) as file:
            file.write(_opening(materials, unit).encode())
            for done, (part, number) in enumerate(zip(parts, ids, strict=True)):
                steps = _write_object(file, part, number)
                yield from stage(steps, done / len(parts), (done + 1) / len(parts))
            whole = ids[-1] + (len(parts) > 1)
            if len(parts) > 1:
                components = "".join(f'<component objectid="{number}"/>\n' for number in ids)
                body = f"<components>\n{components}</components></object>\n"
                file.write(f"{_object_tag(whole, mesh.name)}>{body}".encode())
            item = f'<item objectid="{whole}"{transform}/>'
            file.write(f"</resources>\n<build>{item}</build></model>\n".encode())


def _opening(materials: list[Material], unit: str | None) -> str:
    """All of the model before its first object."""
    bases = "".join(
        f'<base name={quoteattr(each.name)} displaycolor="{_hex(each)}"/>\n' for each in materials
    )
    return (
        f'{_DECLARATION}<model unit="{_UNIT_NAMES[unit or "mm"]}" '
        f'xmlns="{_SCHEMAS}/core/2015/02" xmlns:m="{_SCHEMAS}/material/2015/02">\n'
        '<metadata name="Application">Klee</metadata>\n<resources>\n'
    ) + (f'<basematerials id="1">\n{bases}</basematerials>\n' if bases else "")


def _write_object(file: IO[bytes], mesh: MeshObject, number: int) -> Steps[None]:
    """With a colour group of its own. Slicers know one only by the very prefix "m"."""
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
    file.write(f"{opening}><mesh><vertices>\n".encode())
    yield from stage(write_rows(file, '<vertex x="%r" y="%r" z="%r"/>\n', mesh.vertices), 0.0, 0.5)
    file.write(b"</vertices><triangles>\n")
    yield from stage(write_rows(file, triangle, rows), 0.5, 1.0)
    file.write(b"</triangles></mesh></object>\n")


def _object_tag(number: int, name: str) -> str:
    """Without its closing bracket."""
    return f'<object id="{number}" type="model" name={quoteattr(re.sub(_NOT_IN_NAMES, " ", name))}'


def _hex(material: Material | None) -> str:
    return "#" + colour_bytes((material or NO_MATERIAL).colour).hex().upper()
