"""What a ray meets in the scene, and what there is to snap to around it.

All that takes long is kept until the scene changes, so that hovering costs one ray.
"""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from bpy.types import Context, Object, Scene, SpaceView3D

from ...core.base.arrays import Floats
from ...core.base.snapping import float32_tolerance
from ...core.base.transforms import inverse, transformed
from ...core.mesh.polygon_mesh import PolygonMesh
from ...core.sketching.targets import Targets
from ...core.sketching.views import Frame, Ray, View
from ..mesh_reading import polygons_of
from ..meshing import mesh_of
from ..results import Result
from ..scene.spaces import IDENTITY, as_array, read_matrices, world_matrix
from ..watching import Changes, Reset, Watcher

Value = TypeVar("Value")

_cache: dict[Hashable, Any] = {}
_targets_by_frame: dict[Hashable, Targets] = {}  # these outlast a change of the selection


class Hit(NamedTuple):
    """A point of a mesh as it is seen, in world space."""

    object: Object
    polygon: int  # of the evaluated mesh
    point: Floats  # (3,)
    normal: Floats  # (3,) of length 1, and outward
    distance: float  # along the ray

    @property
    def result(self) -> Result | None:
        return Result.of(self.object)

    def picks(self, context: Context) -> list[Result.Pick]:
        """The box whose face this is, after the nested results that it lies in. Or nothing."""
        result = self.result
        return result.pick(context, self.point, self.normal) if result else []


class Ground(NamedTuple):
    """The plane that a rectangle is drawn on."""

    result: Result | None  # that the box will belong to
    frame: Frame
    point: Floats  # (3,) in the frame
    axis: int
    sign: int
    hit: Hit | None  # None on the floor

    @property
    def can_cut(self) -> bool:
        return self.hit is not None and self.hit.result is not None


def cached(context: Context, key: Hashable, make: Callable[[], Value]) -> Value:
    """The value that was made for this key, unless the scene has changed since."""
    key = context.view_layer.as_pointer(), key
    if key not in _cache:
        _cache[key] = make()
    value: Value = _cache[key]
    return value


def view_of(context: Context) -> View:
    """The viewport that the mouse is in."""
    region, camera = context.region, context.region_data
    assert region is not None
    assert camera is not None
    from_camera = inverse(np.array(camera.view_matrix, float))
    return View(from_camera, np.array(camera.window_matrix, float), (region.width, region.height))


def is_shown(context: Context, obj: Object) -> bool:
    """Whether it is visible, in the local view too if there is one."""
    view = context.space_data
    return obj.visible_get(viewport=view) if isinstance(view, SpaceView3D) else obj.visible_get()


def first_hit(context: Context, ray: Ray, *, only_results: bool = False) -> Hit | None:
    """Where a world ray first meets a solid-looking mesh. A result wins over its kept boxes."""
    depsgraph = context.evaluated_depsgraph_get()
    objects, boxes = _solid_objects(context)
    entries, best = ray.enter_boxes(boxes)[0], None
    (rows,) = np.nonzero(entries < np.inf)
    for row in rows[np.argsort(entries[rows])].tolist():
        if best and entries[row] > best.distance:
            break
        obj = objects[row]
        if not is_shown(context, obj) or (only_results and not Result.of(obj)):
            continue
        if hit := _cast(obj, obj.evaluated_get(depsgraph), ray, max(entries[row], 0)):
            best = _nearer(best, hit, ray) if best else hit
    return best


def ground_under(context: Context, view: View, mouse: Floats) -> Ground | None:
    """The surface under the mouse, or else the floor. From the side, that is the view's plane."""
    ray = view.ray(mouse)
    hit = first_hit(context, ray)
    key = "current", context.space_data and context.space_data.as_pointer()
    result = (hit and hit.result) or cached(context, key, lambda: _current_result(context))
    frame = frame_of(context, result)
    if hit:
        axis, sign = frame.side_facing(hit.normal)
        return Ground(result, frame, point_in_frame(context, result, frame, hit), axis, sign, hit)
    is_side_view = not view.is_perspective and abs(ray.direction[2]) < 0.01
    up = -ray.direction if is_side_view else IDENTITY[2, :3]
    axis, _ = frame.side_facing(up)
    # A tilted result has a floor of its own.
    is_level = not is_side_view and frame.turned_to(up) is frame
    level = np.eye(3)[axis] * (frame.from_world[axis, 3] if is_level else 0)
    local = ray.through(frame.from_world)
    if is_side_view:
        local = Ray(local.at(-2 * float(np.abs(local.origin).sum())), local.direction)
    on_floor = local.meet_plane(level, np.eye(3)[axis])
    if on_floor is None:
        return None
    on_floor[axis] = targets_of(context, result).mend(axis, level[axis], 0)
    return Ground(result, frame, on_floor, axis, -1 if local.direction[axis] > 0 else 1, None)


def point_in_frame(context: Context, result: Result | None, frame: Frame, hit: Hit) -> Floats:
    """(3,) the point, exactly in the plane of its face."""
    point, (axis, _) = transformed(frame.from_world, hit.point), frame.side_facing(hit.normal)
    targets = targets_in(context, result, frame)
    point[axis] = targets.mend(axis, point[axis], float32_tolerance(hit.point) / 2)
    return point


def surface_at(context: Context, result: Result, box: Floats) -> Hit | None:
    """The surface that a (2, 3) box in the result's frame stands on, or else first meets."""
    frame, centre, found = frame_of(context, result), box.mean(axis=0), []
    evaluated = result.object.evaluated_get(context.evaluated_depsgraph_get())
    for reach in np.vstack([np.diag(box[0] - centre), np.diag(box[1] - centre)])[
        [2, 0, 1, 3, 4, 5]
    ]:
        # From just within one side, to just beyond the other.
        ray = Ray(centre - 0.999 * reach, reach).through(frame.to_world)
        hit = _cast(result.object, evaluated, ray, 0)
        if hit and hit.distance < 2 and hit.normal @ ray.direction < 0:
            found.append((float(np.linalg.norm(reach)), hit))
    # The shortest way across the box ends at its largest side.
    return min(found, key=lambda each: each[0])[1] if found else None


def frame_of(context: Context, result: Result | None) -> Frame:
    """The result's own axes, or else the world's."""
    if result is None:
        return Frame(IDENTITY)
    return cached(context, ("frame", result.object), lambda: Frame(result.frame))


def targets_of(context: Context, result: Result | None) -> Targets:
    """In the result's frame: its faces and boxes, and the bounds of the other objects."""
    return targets_in(context, result, frame_of(context, result))


def targets_in(context: Context, result: Result | None, frame: Frame) -> Targets:
    """The same in another frame."""
    key = context.view_layer.as_pointer(), result and result.object, frame.to_world.tobytes()
    if key not in _targets_by_frame:
        _targets_by_frame[key] = _targets(context, result, frame)
    return _targets_by_frame[key]


def _current_result(context: Context) -> Result | None:
    """The edited or active result, unless it is out of sight."""
    result = Result.current(context)
    seen = Result.edit_path()[0] if result and result.is_editing else result
    return result if seen and is_shown(context, seen.object) else None


def _targets(context: Context, result: Result | None, frame: Frame) -> Targets:
    objects, boxes = _solid_objects(context)
    is_other = [is_shown(context, o) and not (result and o == result.object) for o in objects]
    others = _bounds_through(frame.from_world, boxes[np.array(is_other, bool)])
    if result is None:
        return Targets(None, [others])
    path = [each.object for each in Result.edit_path()]
    shown = path[0] if result.object in path else result.object
    mesh = polygons_of(mesh_of(shown))
    vertices = transformed(frame.from_world @ world_matrix(shown), mesh.vertices)
    solid = PolygonMesh(vertices, mesh.loops, mesh.sizes)
    is_mirrored = np.linalg.det(frame.from_world @ world_matrix(shown)) < 0
    own = _bounds_through(frame.from_world @ result.frame, result.box_bounds(context))
    return Targets(solid.flipped() if is_mirrored else solid, [own, others])


def _solid_objects(context: Context) -> tuple[list[Object], Floats]:
    """The visible meshes that are not drawn as wire, and their (n, 2, 3) bounds in the world."""

    def find() -> tuple[list[Object], Floats]:
        objects = [
            obj
            for obj in context.view_layer.objects
            if obj.display_type in ("TEXTURED", "SOLID") and obj.type == "MESH"
        ]
        objects = [obj for obj in objects if obj.visible_get()]
        corners = np.array([obj.bound_box for obj in objects], float).reshape(-1, 8, 3)
        (matrices,) = read_matrices(objects, "matrix_world")
        corners = corners @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
        boxes = np.stack([corners.min(axis=1), corners.max(axis=1)], axis=1)
        rows = np.flatnonzero(np.linalg.det(matrices))
        return [objects[row] for row in rows.tolist()], boxes[rows]

    return cached(context, "objects", find)


def _bounds_through(matrix: Floats, boxes: Floats) -> Floats:
    """The (n, 2, 3) boxes in another space, or none if they are not along its axes."""
    if (np.abs(matrix[:3, :3]) > 1e-6).sum() > 3:
        return boxes[:0]
    return np.sort(transformed(matrix, boxes), axis=1)


def _cast(obj: Object, evaluated: Object, ray: Ray, entry: float) -> Hit | None:
    to_object = inverse(as_array(obj.matrix_world))
    local = ray.through(to_object)
    # Blender casts in float32, and an orthographic ray starts very far away.
    margin = 0.01 * obj.dimensions.length / float(np.linalg.norm(ray.direction))
    start = local.at(max(0.0, entry - margin))
    is_hit, _, normal, polygon = evaluated.ray_cast(start.tolist(), local.direction.tolist())
    if not is_hit:
        return None
    mesh = mesh_of(evaluated)
    corner = np.array(mesh.vertices[mesh.polygons[polygon].vertices[0]].co[:])
    across = np.array(normal[:])
    slope = across @ local.direction
    if not slope:
        return None
    distance = float(across @ (corner - local.origin) / slope)
    outward = across @ to_object[:3, :3]
    return Hit(obj, polygon, ray.at(distance), outward / np.linalg.norm(outward), distance)


def _nearer(first: Hit, second: Hit, ray: Ray) -> Hit:
    if abs((first.point - second.point) @ first.normal) > 4 * float32_tolerance(first.point):
        return first if first.distance < second.distance else second
    outer = second.result
    is_outer = outer and (first.result is None or first.object in outer.boxes())
    return second if is_outer else first


def _on_change(_scene: Scene, changes: Changes) -> None:
    _cache.clear()
    if _targets_by_frame and (changes.in_collections or changes.changed):
        _targets_by_frame.clear()


def _forget(_cause: Reset) -> None:
    _cache.clear()
    _targets_by_frame.clear()


WATCHER = Watcher("display", _on_change, _forget)
