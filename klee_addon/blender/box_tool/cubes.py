"""Making a result's cubes, moving their faces and sliding them. Nothing here rebuilds it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import bpy
import numpy as np
from bpy.types import Context, Material, Mesh, Object

from ...core.base.arrays import Floats
from ...core.base.boxes import bounds
from ...core.base.errors import KleeError
from ...core.base.transforms import inverse, transformed
from ...core.csg import Operation
from ...core.mesh.polygon_mesh import PolygonMesh
from ...core.sketching.faces import FaceMove
from ...core.sketching.views import Frame
from ...pipeline.mesh_object import MeshObject, box_uvs
from ..mesh_reading import polygons_of
from ..meshing import fill_mesh, is_shared, mesh_of, read_attribute, write_attribute
from ..results import Result
from ..roles import role_of
from ..scene.spaces import IDENTITY, as_matrix, lineage
from ..selection import add_to_local_view
from ..stored import is_editable
from ..watching import unnoticed
from .surfaces import Hit, cached, frame_of, point_in_frame

# The axis and the sign of each side of a box.
SIDES = {f"{s}{name}": (axis, int(f"{s}1")) for axis, name in enumerate("XYZ") for s in "-+"}

_PLAIN_UVS: Floats = np.eye(3, 2)


class Finish(NamedTuple):
    """What a new box looks like."""

    material: Material | None = None
    uv_map: Floats = _PLAIN_UVS  # (3, 2) from (u, v, 1) of Box UVs in the frame
    colour: tuple[str, Floats] | None = None  # an attribute's name, and (4,) its value

    @classmethod
    def of(cls, context: Context, hit: Hit, frame: Frame) -> "Finish":
        """That of a surface. Its texture goes on at the same scale, upright on every side."""
        evaluated = hit.object.evaluated_get(context.evaluated_depsgraph_get())
        mesh: Any = evaluated.data
        polygon, finish = mesh.polygons[hit.polygon], cls(material_at(context, hit))
        if layer := next((each for each in mesh.uv_layers if each.active_render), None):
            points = np.array([mesh.vertices[vertex].co for vertex in polygon.vertices], float)
            to_frame = frame.from_world @ np.array(evaluated.matrix_world)
            uvs = np.array([layer.uv[loop].vector for loop in polygon.loop_indices], float)
            order = np.arange(len(points))[:: -1 if np.linalg.det(to_frame) < 0 else 1]
            face = PolygonMesh(transformed(to_frame, points), order, np.array([len(points)]))
            plain = np.column_stack([box_uvs(face, np.zeros(3)), np.ones(len(points))])
            if uvs.any():
                finish = finish._replace(uv_map=np.linalg.lstsq(plain, uvs[order], rcond=None)[0])
        colours = mesh.color_attributes.get(mesh.attributes.default_color_name)
        if colours is not None:
            row = polygon.loop_start if colours.domain == "CORNER" else polygon.vertices[0]
            finish = finish._replace(colour=(colours.name, np.array(colours.data[row].color)))
        return finish


class Cube:
    """A new cube along the axes of a frame, with its origin at its centre."""

    def __init__(self, frame: Frame, finish: Finish, cut: bool) -> None:
        name = "Cutter" if cut else "Box"
        self.object = bpy.data.objects.new(name, bpy.data.meshes.new(name))
        self.frame, self.cut = frame, cut
        # A cutter without a material lays open the material and the texture behind it.
        self._finish = Finish() if cut else finish
        self._result: Result | None = None
        if self._finish.material:
            mesh_of(self.object).materials.append(self._finish.material)

    def stand_alone(self, context: Context, box: Floats) -> None:
        """Put it in the scene as this (2, 3) box, without letting it join an Edit."""
        self.fill(box)
        active = context.view_layer.active_layer_collection
        is_usable = active is not None and active.is_visible and is_editable(active.collection)
        collection = active.collection if active and is_usable else context.scene.collection
        with unnoticed(context, "results"):
            collection.objects.link(self.object)
        add_to_local_view(context, [self.object])

    def fill(self, box: Floats) -> None:
        """Make it this (2, 3) box of the frame."""
        mesh, scale = mesh_of(self.object), self.frame.scale
        centre = (box.mean(axis=0) / scale).astype(np.float32).astype(float)
        plain = box_uvs(PolygonMesh.of_boxes(box[None]), np.zeros(3))
        uvs = np.column_stack([plain, np.ones(len(plain))]) @ self._finish.uv_map
        cube = MeshObject.of_cubes(mesh.name, box[None] / scale, centre).with_loop_data(uvs=uvs)
        if self._finish.colour:
            name, colour = self._finish.colour
            cube = replace(cube.with_face_data(colours=np.tile(colour, (6, 1))), colour_name=name)
        fill_mesh(mesh, cube)
        matrix = np.eye(4)
        matrix[:3, 3] = centre
        if self._result:
            self._result.place(self.object, matrix)
        else:
            self.object.matrix_basis = as_matrix(self.frame.to_world * [*scale, 1] @ matrix)

    def join(self, context: Context, result: Result, box: Floats, *, after_shell: bool) -> None:
        """Make it the last box of the result whose frame it has."""
        self.stand_alone(context, box)
        role = Operation.CUT if self.cut else Operation.ADD
        result.add(context, [self.object], role=role, after_shell=after_shell)
        self._result = result
        self.fill(box)
        add_to_local_view(context, [self.object])

    def remove(self) -> None:
        bpy.data.batch_remove([self.object, mesh_of(self.object)])


class MovableFace:
    """A face of one of a result's boxes. All is in `frame`, and from where it was at first."""

    grip: Floats  # (3,) the point that a drag starts from
    sign: int  # the way along `axis` that counts as out

    def __init__(
        self, result: Result, obj: Object, frame: Frame, point: Floats, side: tuple[int, int]
    ) -> None:
        """The point lies on the face, which has this axis and sign as a side of its own box."""
        self.object, self.frame, (self.axis, self.outward) = obj, frame, side
        self.grip, self.sign, self.cuts = point, self.outward, role_of(obj) == Operation.CUT
        self._first_mesh = mesh = _own_mesh(obj)
        (matrix,) = to_frame(result, frame, [obj])
        self._to_object = inverse(matrix)[:3, :3]
        self._polygons = polygons_of(mesh)
        self._uvs = {layer.name: read_attribute(mesh, layer.name) for layer in mesh.uv_layers}
        placed = replace(self._polygons, vertices=transformed(matrix, self._polygons.vertices))
        sign = -self.outward if np.linalg.det(matrix) < 0 else self.outward
        try:
            self._move = FaceMove(placed, point, self.axis, sign)
        except KleeError:
            raise KleeError(
                f'This face of "{obj.name}" is not in its own mesh. Apply its modifiers first.'
            ) from None
        self.allows, self.rectangle = self._move.allows, self._move.bounds
        self.opposite = self.rectangle.copy()  # the other side of a box
        if self._move.box is not None:
            self.opposite[:, self.axis] = self._move.box[int(self.outward < 0), self.axis]

    @classmethod
    def picked(cls, context: Context, result: Result, hit: Hit, pick: Result.Pick) -> Self:
        """The face that makes the surface there. Out is along the surface's normal."""
        frame = frame_of(context, result).turned_to(hit.normal)
        axis, sign = frame.side_facing(hit.normal)
        outward = -sign if pick.operation == Operation.CUT else sign
        if pick.is_box:
            outward = frame.side_facing(pick.to_world[:3, pick.axis] * (2 * pick.side - 1))[1]
        point = transformed(frame.from_world @ pick.to_world, pick.point)
        face = cls(result, pick.object, frame, point, (axis, outward))
        face.grip, face.sign = point_in_frame(context, result, frame, hit), sign
        return face

    @classmethod
    def of_active(cls, context: Context, result: Result, side: str) -> Self:
        """One of the `SIDES` of the active object, which must be one selected box."""
        obj, frame = context.view_layer.objects.active, frame_of(context, result)
        if obj is None or obj not in selected_boxes(context, result) or Result.of(obj):
            raise KleeError("Select one of the result's boxes first.")
        (box,), (axis, sign) = bounds_in_frame(result, frame, [obj]), SIDES[side]
        point = box.mean(axis=0)
        point[axis] = box[max(sign, 0), axis]
        face = cls(result, obj, frame, point, (axis, sign))
        if face._move.box is None or not np.allclose(
            face._move.box, box, atol=1e-5 * abs(box).max()
        ):
            raise KleeError(f'"{obj.name}" is not a single box. Give a ray to the face instead.')
        return face

    def move(self, offset: float) -> None:
        """Move it along the axis. An object that shares its mesh gets a copy."""
        if is_shared(mesh_of(self.object)):
            self.object.data = self._first_mesh.copy()
        mesh, shifts = mesh_of(self.object), self._move.shifts(offset) @ self._to_object.T
        write_attribute(mesh, "position", self._polygons.vertices + shifts)
        for name, uvs in self._uvs.items():
            write_attribute(mesh, name, self._move.uvs(uvs, offset))
        mesh.transform(as_matrix(IDENTITY))  # unlike `update`, this renews its cached bounds
        mesh.update()

    def revert(self) -> None:
        if (mesh := mesh_of(self.object)) != self._first_mesh:
            self.object.data = self._first_mesh
            bpy.data.meshes.remove(mesh)
        elif not is_shared(mesh):
            self.move(0)


class SlidingBoxes:
    """Some of a result's boxes. `move` measures from where they were at first."""

    def __init__(self, result: Result, frame: Frame, objects: Sequence[Object]) -> None:
        for obj in objects:
            _check_editable(obj)
        chosen = set(objects)
        self._objects = [obj for obj in objects if chosen.isdisjoint(lineage(obj.parent))]
        self._locations = np.array([obj.location for obj in self._objects], float)
        bases = np.array([obj.matrix_basis for obj in self._objects], float)[:, :3, :3]
        linear = to_frame(result, frame, self._objects)[:, :3, :3]
        self._from_frame = bases @ np.linalg.pinv(linear)

    def move(self, offset: Floats) -> None:
        """Move them by a (3,) offset in the frame."""
        moved = self._locations + self._from_frame @ offset
        for obj, location in zip(self._objects, moved.tolist(), strict=True):
            obj.location = location


def selected_boxes(context: Context, result: Result) -> list[Object]:
    """Those of the selected objects that are the result's boxes."""
    selected = list(context.view_layer.objects.selected)
    own = cached(context, ("boxes", result.object), lambda: set(result.boxes())) if selected else ()
    return [obj for obj in selected if obj in own]


def material_at(context: Context, hit: Hit) -> Material | None:
    """The material that shows there."""
    evaluated = hit.object.evaluated_get(context.evaluated_depsgraph_get())
    index, slots = mesh_of(evaluated).polygons[hit.polygon].material_index, evaluated.material_slots
    material: Any = slots[min(index, len(slots) - 1)].material if slots else None
    return material.original if material else None


def to_frame(result: Result, frame: Frame, objects: Sequence[Object]) -> Floats:
    """(n, 4, 4) from each of the result's boxes to a frame."""
    return frame.from_world @ result.frame @ result.matrices(objects)


def bounds_in_frame(result: Result, frame: Frame, objects: Sequence[Object]) -> Floats:
    """(n, 2, 3) around each of the result's boxes."""
    matrices = zip(objects, to_frame(result, frame, objects), strict=True)
    boxes = [bounds(transformed(matrix, np.array(obj.bound_box))) for obj, matrix in matrices]
    return np.array(boxes).reshape(-1, 2, 3)


def _own_mesh(obj: Object) -> Mesh:
    _check_editable(obj)
    if not isinstance(obj.data, Mesh) or obj.is_instancer:
        raise KleeError(f'"{obj.name}" has no mesh of its own. Make its instances real first.')
    if not is_editable(obj.data):
        raise KleeError(f'The mesh of "{obj.name}" is linked from another file. Make it local.')
    if obj.data.shape_keys:
        raise KleeError(f'"{obj.name}" has shape keys, which fix its faces. Remove them first.')
    return obj.data


def _check_editable(obj: Object) -> None:
    if not is_editable(obj):
        raise KleeError(f'"{obj.name}" is linked from another file. Make it local first.')
