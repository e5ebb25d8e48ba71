"""Objects from imported boxes: one for each, one for all, or their union."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.arrays import Ints, grouped
from ...pipeline.boxset import BoxSet, Operation
from ...pipeline.materials import NO_LABEL
from ...pipeline.mesh import PolyMesh
from ...pipeline.precision import bounds_of, object_origin
from ...pipeline.solid import Solid
from ..figures import store_figures
from ..meshing import new_mesh
from ..roles import set_order, set_role


def separate_objects(found: BoxSet, rows: Ints) -> list[Object]:
    """An object with a mesh of its own for each of these rows, its origin at its centre."""
    objects = []
    for row in rows.tolist():
        name = (found.names and found.names[row].strip()) or f"{found.name} {row + 1}"
        box, is_cutter = found.rows[row : row + 1], bool(found.is_cutter[row])
        mesh = PolyMesh.of_boxes(name, box, box[0].mean(axis=0).astype(np.float32).astype(float))
        if found.labels is not None and found.labels[row] != NO_LABEL:
            mesh = replace(mesh, materials=[found.materials[found.labels[row]]])
        objects.append(_new_object(mesh, is_cutter, _order(found, row)))
    return objects


def mesh_groups(found: BoxSet, rows: Ints) -> list[Ints]:
    """These rows, grouped by what only an object can carry: their order, and whether they cut."""
    keys = found.is_cutter[rows].astype(np.int64)
    if found.orders is not None:
        keys += 2 * found.orders[rows].astype(np.int64)
    return grouped(rows, keys)


def joined_objects(found: BoxSet, chosen: Ints) -> list[Object]:
    """For each of the `mesh_groups`, one mesh with a separate cube for each box."""
    objects = []
    for rows in mesh_groups(found, chosen):
        boxes, is_cutter = found.rows[rows], bool(found.is_cutter[rows[0]])
        order = _order(found, rows[0])
        name = found.name + " Cutters" * is_cutter + (f" {order}" if order else "")
        mesh = PolyMesh.of_boxes(name, boxes, object_origin(bounds_of(boxes)))
        if found.labels is not None:
            used, labels = np.unique(found.labels[rows], return_inverse=True)
            materials = [None if each == NO_LABEL else found.materials[each] for each in used]
            mesh = replace(mesh, labels=labels.repeat(6), materials=materials)
        objects.append(_new_object(mesh, is_cutter, order))
    return objects


def tilted_objects(found: BoxSet) -> list[Object]:
    """A turned object for each tilted box, its origin at its centre."""
    objects = []
    for name, _, box, matrix in found.tilted:
        centre = box.mean(axis=0)
        obj = _new_object(PolyMesh.of_boxes(name, box[None], centre))
        obj.location = (matrix[:3, :3] @ centre + matrix[:3, 3]).tolist()
        obj.rotation_euler = Matrix(matrix[:3, :3].tolist()).to_euler()
        objects.append(obj)
    return objects


def union_object(solid: Solid) -> Object:
    """A result with its figures. It has no sources in the scene, so it cannot be updated."""
    result = _new_object(solid.mesh)
    store_figures(result, solid.figures)
    return result


def _order(found: BoxSet, row: int) -> int:
    return 0 if found.orders is None else int(found.orders[row])


def _new_object(mesh: PolyMesh, is_cutter: bool = False, order: int = 0) -> Object:
    data = new_mesh(mesh)
    obj = bpy.data.objects.new(data.name, data)
    obj.location = mesh.origin.tolist()
    if is_cutter:
        set_role(obj, Operation.CUT)
    if order:
        set_order(obj, order)
    return obj
