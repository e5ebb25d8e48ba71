"""Objects from imported boxes: one for each, one for all, or their union."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.base.arrays import Ints, grouped
from ...core.base.boxes import bounds_of
from ...pipeline.boxset import BoxSet, Operation
from ...pipeline.materials import NO_LABEL
from ...pipeline.mesh_object import MeshObject
from ...pipeline.precision import object_origin
from ...pipeline.solid import Solid
from ..figures import store_figures
from ..meshing import new_mesh
from ..roles import set_order, set_role


def separate_objects(box_set: BoxSet, rows: Ints) -> list[Object]:
    """An object with a mesh of its own for each of these rows, its origin at its centre."""
    objects = []
    for row in rows.tolist():
        name = (box_set.names and box_set.names[row].strip()) or f"{box_set.name} {row + 1}"
        box, is_cutter = box_set.rows[row : row + 1], bool(box_set.is_cutter[row])
        mesh = MeshObject.of_cubes(name, box, box[0].mean(axis=0).astype(np.float32).astype(float))
        if box_set.labels is not None and box_set.labels[row] != NO_LABEL:
            mesh = replace(mesh, materials=[box_set.materials[box_set.labels[row]]])
        objects.append(_new_object(mesh, is_cutter, _order(box_set, row)))
    return objects


def mesh_groups(box_set: BoxSet, rows: Ints) -> list[Ints]:
    """These rows, grouped by what only an object can carry: their order, and whether they cut."""
    keys = box_set.is_cutter[rows].astype(np.int64)
    if box_set.orders is not None:
        keys += 2 * box_set.orders[rows].astype(np.int64)
    return grouped(rows, keys)


def joined_objects(box_set: BoxSet, chosen: Ints) -> list[Object]:
    """For each of the `mesh_groups`, one mesh with a separate cube for each box."""
    objects = []
    for rows in mesh_groups(box_set, chosen):
        boxes, is_cutter = box_set.rows[rows], bool(box_set.is_cutter[rows[0]])
        order = _order(box_set, rows[0])
        name = box_set.name + " Cutters" * is_cutter + (f" {order}" if order else "")
        mesh = MeshObject.of_cubes(name, boxes, object_origin(bounds_of(boxes)))
        if box_set.labels is not None:
            used, labels = np.unique(box_set.labels[rows], return_inverse=True)
            materials = [None if each == NO_LABEL else box_set.materials[each] for each in used]
            mesh = replace(mesh.with_face_data(labels=labels.repeat(6)), materials=materials)
        objects.append(_new_object(mesh, is_cutter, order))
    return objects


def tilted_objects(box_set: BoxSet) -> list[Object]:
    """A turned object for each tilted box, its origin at its centre."""
    objects = []
    for name, _, box, matrix in box_set.tilted:
        centre = box.mean(axis=0)
        obj = _new_object(MeshObject.of_cubes(name, box[None], centre))
        obj.location = (matrix[:3, :3] @ centre + matrix[:3, 3]).tolist()
        obj.rotation_euler = Matrix(matrix[:3, :3].tolist()).to_euler()
        objects.append(obj)
    return objects


def union_object(solid: Solid) -> Object:
    """A result with its figures. It has no sources in the scene, so it cannot be updated."""
    result = _new_object(solid.mesh)
    store_figures(result, solid.figures)
    return result


def _order(box_set: BoxSet, row: int) -> int:
    return 0 if box_set.orders is None else int(box_set.orders[row])


def _new_object(mesh: MeshObject, is_cutter: bool = False, order: int = 0) -> Object:
    data = new_mesh(mesh)
    obj = bpy.data.objects.new(data.name, data)
    obj.location = mesh.origin.tolist()
    if is_cutter:
        set_role(obj, Operation.CUT)
    if order:
        set_order(obj, order)
    return obj
