"""The points of a mesh or point cloud."""

from contextlib import nullcontext
from typing import Any, NamedTuple

import bmesh
import numpy as np
from bpy.types import Context, Depsgraph, Object
from mathutils import Matrix

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ...pipeline.zones import PROBABILITY
from ..scene.hidden import evaluated_apart

POINT_TYPES = frozenset({"MESH", "POINTCLOUD"})


class ScenePoints(NamedTuple):
    """Points are kept apart from their origin, so that moving the object leaves them the same."""

    offsets: Floats  # (m, 3) from the origin
    origin: Floats  # (3,)
    probabilities: Floats  # (m,)
    are_own: bool  # whether they are, one for one, the points that Edit Mode shows


class _Part(NamedTuple):
    offsets: Floats
    probabilities: Floats | None


def read_object_points(
    context: Context, obj: Object, *, modifiers: bool, attribute: str, frame: Matrix | None
) -> ScenePoints:
    """The points in world space, or along the axes of `frame`.

    `attribute` names their probabilities. If it is empty, PROBABILITY is used where it exists.
    """
    source = (
        nullcontext(context.evaluated_depsgraph_get())
        if obj.visible_get()
        else evaluated_apart(context, [obj])
    )
    with source as depsgraph:
        evaluated = obj.evaluated_get(depsgraph)
        matrix = np.array(evaluated.matrix_world)
        reader = _Reader(obj, attribute or PROBABILITY, matrix[:3, 3])
        parts = [reader.own_part(evaluated if modifiers else obj, matrix)]
        if modifiers and any(each.type == "NODES" for each in obj.modifiers):
            parts += reader.instanced_parts(depsgraph, evaluated)

    offsets, origin = np.concatenate([part.offsets for part in parts]), matrix[:3, 3]
    if not (np.isfinite(offsets).all() and np.isfinite(origin).all()):
        raise KleeError(f'"{obj.name}" has NaN or infinite coordinates. Correct or remove them.')
    if attribute and len(offsets) and all(part.probabilities is None for part in parts):
        raise KleeError(
            f'"{obj.name}" has no attribute "{attribute}". Name another, or leave the field empty.'
        )
    if frame is not None:
        to_frame = np.linalg.inv(np.array(frame)[:3, :3]).T
        offsets, origin = offsets @ to_frame, origin @ to_frame
    chances = [np.ones(len(at)) if given is None else given for at, given in parts]
    are_own = len(offsets) == len(parts[0].offsets) == _own_count(obj)
    return ScenePoints(offsets, origin, np.concatenate(chances), are_own)


class _Reader(NamedTuple):
    owner: Object
    attribute: str
    origin: Floats

    def own_part(self, obj: Object, matrix: Floats) -> _Part:
        if obj.type != "MESH" or self.owner.mode != "EDIT":
            return self._part(obj.data, matrix)
        # In Edit Mode a mesh only wraps the edit data, and has no arrays of its own.
        if not obj.is_evaluated:
            obj.update_from_editmode()
        try:
            return self._part(obj.to_mesh(), matrix)
        finally:
            obj.to_mesh_clear()

    def instanced_parts(self, depsgraph: Depsgraph, evaluated: Object) -> list[_Part]:
        """What Geometry Nodes made beside the mesh: point clouds, and a point for each instance."""
        parts, origins = [], []
        instance: Any
        for instance in depsgraph.object_instances:
            if instance.parent != evaluated:
                continue
            if instance.object.type == "POINTCLOUD":
                parts.append(self._part(instance.object.data, np.array(instance.matrix_world)))
            else:
                origins.append(instance.matrix_world.translation[:])
        return [*parts, _Part(np.reshape(origins, (-1, 3)) - self.origin, None)]

    def _part(self, data: Any, matrix: Floats) -> _Part:
        position = data.attributes.get("position")
        local = np.empty((len(position.data) if position else 0, 3), np.float32)
        if len(local) == 0:
            return _Part(np.empty((0, 3)), None)
        position.data.foreach_get("vector", local.ravel())
        with np.errstate(invalid="ignore"):
            offsets = local @ matrix[:3, :3].T + (matrix[:3, 3] - self.origin)
        return _Part(offsets, self._probabilities(data.attributes.get(self.attribute)))

    def _probabilities(self, attribute: Any) -> Floats | None:
        if attribute is None:
            return None
        subject = f'The attribute "{self.attribute}" of "{self.owner.name}"'
        dtype = {"FLOAT": np.float32, "INT": np.int32, "BOOLEAN": bool}.get(attribute.data_type)
        if attribute.domain != "POINT" or dtype is None:
            raise KleeError(f"{subject} is not a number on each point. Convert it to one.")
        values: Any = np.empty(len(attribute.data), dtype)
        attribute.data.foreach_get("value", values)
        valid = (values >= 0) & (values <= 1)
        if not valid.all():
            row = valid.argmin()
            raise KleeError(f"{subject} is {values[row]:g} at point {row}. Keep it from 0 to 1.")
        return values.astype(np.float64)


def _own_count(obj: Object) -> int:
    data: Any = obj.data
    if obj.type != "MESH":
        return len(data.points)
    return len(bmesh.from_edit_mesh(data).verts if data.is_editmode else data.vertices)
