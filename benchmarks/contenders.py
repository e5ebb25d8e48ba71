"""The ways to use Klee, as tools for `isolation.measure`. Their peers are in `peers`."""

from functools import cache
from typing import Any

import numpy as np

import klee_addon
from klee_addon import core
from klee_addon.core.base.arrays import Floats

from .isolation import Job, Solid
from .peers import cube_objects, inspect_triangles, inspect_world_mesh, level_objects, move_job


def union_boundary(boxes: Floats) -> Job:
    """From an array of boxes to vertices and triangles."""
    return _mesh(boxes)


def ordered_cuts(boxes: Floats) -> Job:
    """The same where the rows add and subtract in turn."""
    return _mesh(boxes, subtracts=np.arange(len(boxes)) % 2 == 1)


def filled_boundary(boxes: Floats) -> Job:
    """The same with the cavities filled, which leaves the outer shell."""
    return _mesh(boxes, fill_cavities=True)


def _mesh(boxes: Floats, **options: Any) -> Job:
    def work() -> tuple[Any, Any]:
        boundary = core.union_boundary(boxes, **options)
        return boundary.vertices, boundary.triangles

    return Job(work, lambda mesh: inspect_triangles(*mesh))


def union_volume(boxes: Floats) -> Job:
    return Job(lambda: core.union_volume(boxes), Solid)


def union_operator(boxes: Floats) -> Job:
    """`klee.union` with its default options, from selected cubes to an evaluated result."""
    return _operator(list(cube_objects(boxes).objects))


def union_operator_on_copies(boxes: Floats) -> Job:
    """The same where each object has a mesh of its own."""
    return _operator(list(cube_objects(boxes, share_mesh=False).objects))


def union_operator_on_level(boxes: Floats) -> Job:
    """The same on the brushes of the scene `level`, whose wedges are joined."""
    return _operator(list(level_objects(boxes).objects), non_boxes="JOIN")


def union_operator_on_instances(boxes: Floats) -> Job:
    """The same on one object, whose Geometry Nodes put an instance of a cube on each vertex."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
    points: Any = bpy.data.meshes.new("Points")
    points.from_pydata(boxes.mean(axis=1).tolist(), [], [])
    sizes = points.attributes.new("size", "FLOAT_VECTOR", "POINT")
    sizes.data.foreach_set("vector", np.ptp(boxes, axis=1).ravel())

    tree: Any = bpy.data.node_groups.new("Cubes", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    size = tree.nodes.new("GeometryNodeInputNamedAttribute")
    size.data_type, size.inputs["Name"].default_value = "FLOAT_VECTOR", "size"
    cubes = tree.nodes.new("GeometryNodeInstanceOnPoints")
    tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], cubes.inputs["Points"])
    tree.links.new(tree.nodes.new("GeometryNodeMeshCube").outputs[0], cubes.inputs["Instance"])
    tree.links.new(size.outputs["Attribute"], cubes.inputs["Scale"])
    tree.links.new(cubes.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])

    obj: Any = bpy.data.objects.new("Instancer", points)
    obj.modifiers.new("Cubes", "NODES").node_group = tree
    bpy.context.scene.collection.objects.link(obj)
    return _operator([obj])


def live_move(boxes: Floats) -> Job:
    """Live's answer to the move of one box during Edit, without the pause that it waits for."""
    return _edited_move(list(cube_objects(boxes).objects), is_live=True)


def update_move(boxes: Floats) -> Job:
    """The same where a script calls `klee.update()`."""
    return _edited_move(list(cube_objects(boxes).objects), is_live=False)


def live_move_on_level(boxes: Floats) -> Job:
    """Live's answer to the move of one brush of the scene `level`."""
    return _edited_move(list(level_objects(boxes).objects), is_live=True, non_boxes="JOIN")


def _edited_move(sources: list[Any], *, is_live: bool, **options: Any) -> Job:
    import bpy

    from klee_addon.blender.results import completing, live

    operators: Any = bpy.ops.klee  # type: ignore[attr-defined]
    result = _operator(sources, **options).work().original
    operators.edit_sources()
    while completing.COMPLETE.is_waiting:  # as a window does in its first idle moments
        completing.COMPLETE.cancel()
        completing.COMPLETE.run()
    return move_job(sources[-1], result, live.settle if is_live else operators.update)


_register_once = cache(klee_addon.register)


def _operator(objects: list[Any], **options: Any) -> Job:
    import bpy

    _register_once()
    for obj in objects:
        obj.select_set(True)
    bpy.context.view_layer.update()

    def work() -> Any:
        bpy.ops.klee.union(**options)  # type: ignore[attr-defined]
        assert bpy.context.object is not None
        return bpy.context.object.evaluated_get(bpy.context.evaluated_depsgraph_get())

    return Job(work, inspect_world_mesh)
