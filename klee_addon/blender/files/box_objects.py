"""Objects from imported boxes: one for each, one for all, or their union."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.arrays import Ints
from ...pipeline.boxset import BoxSet, Operation
from ...pipeline.materials import NO_LABEL
from ...pipeline.mesh import PolyMesh
from ...pipeline.precision import bounds_of, object_origin
from ...pipeline.uniting import Solid
from ..figures import store_figures
from ..meshing import new_mesh
from ..roles import set_role


def separate_objects(found: BoxSet, rows: Ints) -> list[Object]:
    """An object with a mesh of its own for each of these rows, its origin at its centre."""
    objects = []
    for row in rows.tolist():
        name = (found.names and found.names[row].strip()) or f"{found.name} {row + 1}"
        box, is_cutter = found.rows[row : row + 1], bool(found.is_cutter[row])
        mesh = PolyMesh.of_boxes(name, box, box[0].mean(axis=0).astype(np.float32).astype(float))
        if found.labels is not None and found.labels[row] != NO_LABEL:
            mesh = replace(mesh, materials=[found.materials[found.labels[row]]])
        objects.append(_new_object(mesh, is_cutter))
    return objects


def joined_objects(found: BoxSet, rows: Ints) -> list[Object]:
    """One mesh with a separate cube for each box, and another for the cutters."""
    objects = []
    for is_cutter, name in ((False, found.name), (True, f"{found.name} Cutters")):
        if len(part := rows[found.is_cutter[rows] == is_cutter]):
            boxes = found.rows[part]
            mesh = PolyMesh.of_boxes(name, boxes, object_origin(bounds_of(boxes)))
            if found.labels is not None:
                used, labels = np.unique(found.labels[part], return_inverse=True)
                materials = [None if each == NO_LABEL else found.materials[each] for each in used]
                mesh = replace(mesh, labels=labels.repeat(6), materials=materials)
            objects.append(_new_object(mesh, is_cutter))
    return objects


def tilted_objects(found: BoxSet) -> list[Object]:
    """A turned object for each tilted box, its origin at its centre."""
    objects = []
    for name, _, box, matrix in found.tilted:
        centre = box.mean(axis=0)
        obj = _new_object(PolyMesh.of_boxes(name, box[None], centre), is_cutter=False)
        obj.location = (matrix[:3, :3] @ centre + matrix[:3, 3]).tolist()
        obj.rotation_euler = Matrix(matrix[:3, :3].tolist()).to_euler()
        objects.append(obj)
    return objects


def union_object(solid: Solid) -> Object:
    """A result with its figures. It has no sources in the scene, so it cannot be updated."""
    result = _new_object(solid.mesh, is_cutter=False)
    store_figures(result, solid.figures)
    return result


def _new_object(mesh: PolyMesh, is_cutter: bool) -> Object:
    data = new_mesh(mesh)
    obj = bpy.data.objects.new(data.name, data)
    obj.location = mesh.origin.tolist()
    if is_cutter:
        set_role(obj, Operation.CUT)
    return obj
