"""3MF: a zipped XML model with its unit, its materials, and every digit of each coordinate."""

import re
from pathlib import Path
from xml.sax.saxutils import quoteattr
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from ...core.steps import Steps, stage
from ...pipeline.materials import colour_bytes
from ...pipeline.mesh import PolyMesh
from .output import renamed, write_rows

_UNIT_NAMES = {"mm": "millimeter", "cm": "centimeter", "m": "meter", "in": "inch"}
# XML could escape a tab or a line break, but lib3mf refuses numeric escapes.
_NOT_IN_NAMES = r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]"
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


def write_3mf(mesh: PolyMesh, path: Path, unit: str | None) -> Steps[None]:
    """The origin goes into the build item, as slicers keep vertices in float32."""
    triangle, rows = '<triangle v1="%d" v2="%d" v3="%d"/>\n', mesh.triangles
    if any(mesh.materials):
        triangle = triangle.replace("/>", ' pid="1" p1="%d"/>')
        rows = np.column_stack([rows, mesh.face_labels])
    shift = " ".join(map(repr, mesh.origin.tolist()))
    transform = f' transform="1 0 0 0 1 0 0 0 1 {shift}"' if mesh.origin.any() else ""
    # Some readers cannot open Zip64, so it is used only where the model may need it.
    is_huge = (len(mesh.vertices) + len(rows)) * _LONGEST_ROW >= 2**31
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as package:
        for name, text in _PARTS.items():
            with package.open(name, "w") as file:
                file.write((_DECLARATION + text).encode())
        with package.open(_MODEL, "w", force_zip64=is_huge) as file:
            file.write(_opening(mesh, unit).encode())
            vertex = '<vertex x="%r" y="%r" z="%r"/>\n'
            yield from stage(write_rows(file, vertex, mesh.vertices), 0.0, 0.5)
            file.write(b"</vertices><triangles>\n")
            yield from stage(write_rows(file, triangle, rows), 0.5, 1.0)
            file.write(b"</triangles></mesh></object></resources>\n")
            file.write(f'<build><item objectid="2"{transform}/></build></model>\n'.encode())


def _opening(mesh: PolyMesh, unit: str | None) -> str:
    """All of the model before its first vertex."""
    materials = default = ""
    if any(mesh.materials):
        bases = "".join(
            f'<base name={quoteattr(name)} displaycolor="#{colour_bytes(colour).hex().upper()}"/>\n'
            for name, colour, *_ in renamed(mesh.materials, _NOT_IN_NAMES, " ")
        )
        materials = f'<basematerials id="1">\n{bases}</basematerials>\n'
        default = ' pid="1" pindex="0"'
    name = quoteattr(re.sub(_NOT_IN_NAMES, " ", mesh.name))
    return (
        f'{_DECLARATION}<model unit="{_UNIT_NAMES[unit or "mm"]}" '
        'xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">\n'
        f'<metadata name="Application">Klee</metadata>\n<resources>\n{materials}'
        f'<object id="2" type="model" name={name}{default}><mesh><vertices>\n'
    )
