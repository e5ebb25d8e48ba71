"""Copies the faces that enclose nothing out of Blender, with their materials, UVs and shading."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from bpy.types import Context, Material, Mesh, Object

from ...core.base.arrays import Floats, Ints, grouped
from ...core.base.boxes import bounds
from ...core.mesh.polygon_mesh import PolygonMesh
from ...pipeline.mesh_object import MeshObject
from ...pipeline.options import Options
from ...pipeline.precision import object_origin
from ..material_conversion import from_blender
from ..mesh_reading import read_mesh
from ..meshing import read_array
from .gathering import gather
from .spaces import Space

_FILLERS = {"colours": 1.0}  # for loops that lack some data. All other data is filled with zeros.


class _Detailed(NamedTuple):
    mesh: MeshObject
    loops: Ints  # (t, 3) of each triangle


def read_open_parts(
    context: Context,
    objects: list[Object],
    owners: Ints,
    faces: Ints,
    space: Space,
    to_frame: Floats,
    options: Options,
) -> MeshObject:
    """One mesh of the (f, 2) `faces`, each a placement and a triangle of its mesh.

    `owners` (p,) is the object of each placement. Only the objects concerned are read again, since
    these details would slow down the reading of all others. `to_frame` (4, 4) is from `space`.
    """
    concerned = np.unique(owners[faces[:, 0]])
    scene = gather(context, [objects[owner] for owner in concerned.tolist()], space, _detailed)
    row_of = np.cumsum(np.isin(owners, concerned)) - 1
    palette: dict[Material | None, int] = {}
    parts = []
    for rows in grouped(np.arange(len(faces)), faces[:, 0]):
        row = row_of[faces[rows[0], 0]]
        part = _faces_of(
            scene.details[scene.mesh_of[row]], faces[rows, 1], options.faces == "POLYGONS"
        )
        slots = scene.slot_sets[scene.slot_set_of[row]] if options.materials else (None,)
        used, labels = np.unique(part.labels.clip(0, len(slots) - 1), return_inverse=True)
        numbers = np.array([palette.setdefault(slots[slot], len(palette)) for slot in used])
        matrix = to_frame[:3] @ np.vstack([scene.matrices[row], (0, 0, 0, 1)])
        part = part.with_face_data(labels=numbers[labels]).transformed(matrix[:, :3])
        parts.append(replace(part, vertices=part.vertices + matrix[:, 3]))
    whole = PolygonMesh.joined(_with_same_data(parts))
    if "colours" in whole.loop_data:
        whole = whole.with_face_data(colours=whole.means(whole.loop_data["colours"]))
    origin = object_origin(bounds(whole.vertices))
    return MeshObject.of(
        replace(whole, vertices=whole.vertices - origin),
        "Open Parts",
        materials=list(map(from_blender, palette)),
        origin=origin,
        colour_name=next((p.colour_name for p in parts if "colours" in p.loop_data), "Color"),
        uv_name=next((p.uv_name for p in parts if p.uvs is not None), "UVMap"),
    )


def _detailed(mesh: Mesh) -> _Detailed:
    source = read_mesh(mesh, polygons=True)
    if source.colours is not None:  # all are kept on the loops, so that parts can be joined
        colours = source.loop_data.get("colours", source.colours[source.face_of])
        source = source.with_face_data(colours=None).with_loop_data(colours=colours)
    return _Detailed(source, read_array(mesh.loop_triangles, "loops", np.int32, 3))


def _faces_of(source: _Detailed, triangles: Ints, polygons: bool) -> MeshObject:
    """These triangles. With `polygons`, a face that consists of them alone stays whole."""
    mesh, loops = source.mesh, source.loops[triangles]
    face_of = mesh.face_of[loops[:, 0]]
    is_whole = (np.bincount(face_of, minlength=len(mesh)) == mesh.sizes - 2) & polygons
    loops, face_of = loops[~is_whole[face_of]].ravel(), face_of[~is_whole[face_of]]
    rest = mesh.with_faces(mesh.loops[loops], np.full(len(face_of), 3), face_of)
    rest = rest.with_loop_data(**{name: values[loops] for name, values in mesh.loop_data.items()})
    return mesh.take(is_whole).then(rest).compacted()


def _with_same_data(parts: list[MeshObject]) -> list[MeshObject]:
    widths = {name: values.shape[1] for part in parts for name, values in part.loop_data.items()}
    return [
        part.with_loop_data(
            **{
                name: np.full((len(part.loops), width), _FILLERS.get(name, 0.0))
                for name, width in widths.items()
                if name not in part.loop_data
            }
        )
        for part in parts
    ]
