"""The tools that Klee is compared with. Time one with `isolation.measure(TOOL, boxes, limit)`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from klee_addon.core.base.arrays import Floats, Ints

from .isolation import Job, Solid
from .scenes import level_wedges

if TYPE_CHECKING:
    from bpy.types import Collection, Mesh


def inspect_triangles(vertices: Floats, triangles: Ints) -> Solid:
    """Measure any tool's mesh alike: (k, 3) vertices and (t, 3) indices."""
    points = np.asarray(vertices, np.float64)
    points = points - points.mean(axis=0)
    volume = 0.0
    for part in np.array_split(triangles, len(triangles) // 1_000_000 + 1):
        a, b, c = points[part.T]
        volume += float(np.einsum("ij,ij->", a, np.cross(b, c))) / 6
    tails, heads = triangles.astype(np.int64), np.roll(triangles, -1, axis=1)
    edges = np.minimum(tails, heads) * len(points) + np.maximum(tails, heads)
    uses = np.unique(edges, return_counts=True)[1]
    return Solid(volume, len(points), int((uses != 2).sum()))


def inspect_mesh(mesh: "Mesh") -> Solid:
    """The same for a Blender mesh. Its edges count as they are, whatever a triangulation adds."""
    vertices = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.vertices.foreach_get("co", vertices.ravel())
    triangles = np.empty((len(mesh.loop_triangles), 3), np.int32)
    mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
    edges = np.empty(len(mesh.loops), np.int32)
    mesh.loops.foreach_get("edge_index", edges)
    uses = np.bincount(edges, minlength=len(mesh.edges))
    solid = inspect_triangles(vertices.astype(np.float64), triangles)
    return solid._replace(non_manifold_edges=int((uses != 2).sum()))


def manifold(boxes: Floats) -> Job:
    """manifold3d's `batch_boolean`, from ready cubes to a mesh."""
    from manifold3d import Manifold, OpType

    return _manifold(boxes, lambda cubes: Manifold.batch_boolean(cubes, OpType.Add))


def manifold_ordered_cuts(boxes: Floats) -> Job:
    """manifold3d where the rows add and subtract in turn.

    Applying them one by one would take quadratic time. So the list is halved: what the first half
    leaves loses all that the second half touches, and gains what that leaves.
    """

    def applied(cubes: list[Any]) -> tuple[Any, Any]:
        """What these rows leave, and what they touch. Both are lazy."""
        if len(cubes) <= 2:
            return (cubes[0] - cubes[1], cubes[0] + cubes[1]) if cubes[1:] else (cubes[0], cubes[0])
        half = (len(cubes) + 2) // 4 * 2
        (early, early_touched), (late, touched) = applied(cubes[:half]), applied(cubes[half:])
        return (early - touched) + late, early_touched + touched

    return _manifold(boxes, lambda cubes: applied(cubes)[0])


def _manifold(boxes: Floats, combine: Callable[[list[Any]], Any]) -> Job:
    from manifold3d import Manifold

    cubes = [Manifold.cube(high - low).translate(low) for low, high in boxes]
    for cube in cubes:
        cube.num_vert()  # transforms are lazy, and belong to the set-up
    return Job(
        lambda: combine(cubes).to_mesh64(),
        lambda mesh: inspect_triangles(mesh.vert_properties[:, :3], mesh.tri_verts.astype(int)),
    )


def trueform_outer_shell(boxes: Floats) -> Job:
    """trueform's `outer_shell` of all the cubes as one mesh. Its licence is non-commercial."""
    import trueform

    points = boxes[:, np.indices((2, 2, 2)).reshape(3, 8).T, np.arange(3)].reshape(-1, 3)
    quads = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    cube = np.array(quads)[:, [0, 1, 2, 0, 2, 3]]
    faces = np.add.outer(8 * np.arange(len(boxes)), cube).reshape(-1, 3).astype(np.int32)
    mesh = trueform.Mesh(faces, np.ascontiguousarray(points))
    return Job(
        lambda: trueform.outer_shell(mesh),
        lambda shell: inspect_triangles(shell.points, shell.faces),
    )


def boolean_exact(boxes: Floats) -> Job:
    """Blender's Boolean modifier with a collection operand and the Exact solver."""
    return _boolean(cube_objects(boxes), "EXACT")


def boolean_manifold(boxes: Floats) -> Job:
    """The same with the Manifold solver, which came with Blender 4.5."""
    return _boolean(cube_objects(boxes), "MANIFOLD")


def boolean_manifold_on_copies(boxes: Floats) -> Job:
    """The Manifold solver where each object has a mesh of its own."""
    return _boolean(cube_objects(boxes, share_mesh=False), "MANIFOLD")


def boolean_manifold_on_level(boxes: Floats) -> Job:
    """The Manifold solver on the brushes of the scene `level`, with its wedges."""
    return _boolean(level_objects(boxes), "MANIFOLD")


def boolean_manifold_move(boxes: Floats) -> Job:
    """The Manifold solver's answer to the move of one operand."""
    return _boolean_move(cube_objects(boxes))


def boolean_manifold_move_on_level(boxes: Floats) -> Job:
    """The same on the brushes of the scene `level`."""
    return _boolean_move(level_objects(boxes))


def _boolean_move(collection: "Collection") -> Job:
    result = add_boolean(collection, "MANIFOLD").id_data
    return move_job(collection.objects[-1], result, lambda: None)


def move_job(box: Any, result: Any, rebuild: Callable[[], object]) -> Job:
    """Time the move of a box back to its place, until the result is evaluated again."""
    import bpy

    def move(distance: float) -> Any:
        box.location.x += distance
        bpy.context.view_layer.update()
        rebuild()
        return result.evaluated_get(bpy.context.evaluated_depsgraph_get())

    move(0.5)
    return Job(lambda: move(-0.5), inspect_world_mesh)


def cube_objects(boxes: Floats, share_mesh: bool = True) -> "Collection":
    """Start an empty Blender scene, and fill a collection with a scaled unit cube for each box."""
    import bpy
    from mathutils import Matrix

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_cube_add(size=1)
    cube = bpy.data.meshes[0]
    bpy.data.objects.remove(bpy.data.objects[0])
    # With the origin at the low corner, float32 holds every box exactly.
    cube.transform(Matrix.Translation((0.5, 0.5, 0.5)))
    collection = bpy.data.collections.new("Boxes")
    for number, (low, high) in enumerate(boxes):
        obj = bpy.data.objects.new(f"Box {number:07}", cube if share_mesh else cube.copy())
        obj.location, obj.scale = low, high - low
        collection.objects.link(obj)
    bpy.context.scene.collection.children.link(collection)
    bpy.context.view_layer.update()
    return collection


def level_objects(boxes: Floats) -> "Collection":
    """`cube_objects` for the scene `level`: with its wedges, a mesh each, and five materials."""
    collection = cube_objects(boxes, share_mesh=False)
    import bmesh  # which exists only once bpy is loaded
    import bpy

    materials = [bpy.data.materials.new(f"Material {number}") for number in range(5)]
    for number, (obj, sides) in enumerate(
        zip(collection.objects, level_wedges(len(boxes)), strict=True)
    ):
        mesh: Any = obj.data
        mesh.materials.append(materials[number % len(materials)])
        if sides:
            # A cube is a wedge without the edge that lies opposite those two sides.
            kept = [("xyz".index(sides[at + 1]), sides[at] == "+") for at in (0, 2)]
            hull = bmesh.new()
            for vertex in mesh.vertices:
                if any(vertex.co[axis] == is_high for axis, is_high in kept):
                    hull.verts.new(vertex.co)
            bmesh.ops.convex_hull(hull, input=list(hull.verts))
            bmesh.ops.dissolve_limit(hull, angle_limit=0.01, edges=list(hull.edges))
            hull.to_mesh(mesh)
    bpy.context.view_layer.update()
    return collection


def add_boolean(collection: "Collection", solver: str) -> Any:
    """Move the first cube out of the collection, and give it a modifier that adds the rest."""
    import bpy

    first = collection.objects[0]
    collection.objects.unlink(first)
    assert isinstance(first.data, bpy.types.Mesh)
    first.data = first.data.copy()
    bpy.context.scene.collection.objects.link(first)
    modifier: Any = first.modifiers.new("Union", "BOOLEAN")
    modifier.operation, modifier.operand_type = "UNION", "COLLECTION"
    modifier.collection, modifier.solver = collection, solver
    return modifier


def _boolean(collection: "Collection", solver: str) -> Job:
    import bpy

    modifier = add_boolean(collection, solver)
    modifier.show_viewport = False
    bpy.context.view_layer.update()

    def work() -> Any:
        modifier.show_viewport = True
        return modifier.id_data.evaluated_get(bpy.context.evaluated_depsgraph_get())

    return Job(work, inspect_world_mesh)


def inspect_world_mesh(obj: Any) -> Solid:
    """`inspect_mesh` of an evaluated object, with the volume in world units."""
    solid = inspect_mesh(obj.data)
    return solid._replace(volume=solid.volume * float(np.linalg.det(np.array(obj.matrix_world))))
