"""Blender's Boolean modifier and its triangulator, as the pipeline's `Solver`.

Nothing here leaves a change in the file.
"""

from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh
from mathutils.bvhtree import BVHTree
from mathutils.geometry import delaunay_2d_cdt

from ..core.base.arrays import Floats, starts_run
from ..core.base.components import connected_parts
from ..core.mesh.merging import Edge, Face
from ..core.mesh.polygon_mesh import PolygonMesh
from ..pipeline.mesh_object import MeshObject
from ..pipeline.non_boxes import BooleanOperation
from .meshing import fill_mesh, read_array

_NAME = ".Klee solver"
_TAG = "klee_tag"
_INSET = 0.2871  # of a shell's height: where a sheet crosses it, and no vertex is likely
_ALL_TRIANGLES = 0  # an output type of `delaunay_2d_cdt`


class BlenderSolver:
    """The Manifold solver, or the Exact one before Blender 4.5."""

    def combine(self, operation: BooleanOperation, operands: list[PolygonMesh]) -> PolygonMesh:
        """Apply the operation to the first manifold mesh and each of the others in turn."""
        if bpy.app.version >= (4, 5):
            return _evaluated(operands, operation=operation, solver="MANIFOLD")
        return _exactly(operation, operands)

    def untangle(self, mesh: PolygonMesh) -> PolygonMesh:
        """The mesh itself, unless it passes through itself: only Exact can resolve that."""
        tree: Any = BVHTree.FromPolygons(
            mesh.vertices.tolist(), mesh.triangles.tolist(), all_triangles=True
        )
        pairs = mesh.triangles[np.array(tree.overlap(tree), np.intp).reshape(-1, 2)]
        # Rounding makes thin triangles that share a vertex seem to cross.
        are_neighbours = (pairs[:, 0, :, None] == pairs[:, 1, None]).any(axis=(1, 2))
        return mesh if are_neighbours.all() else _exactly("UNION", [mesh])

    def triangulate(self, points: Floats, edges: list[Edge]) -> list[Face] | None:
        """Triangles with these edges, or None if that would take other points than those given."""
        _, _, faces, sources, _, _ = delaunay_2d_cdt(points.tolist(), edges, [], _ALL_TRIANGLES, 0)
        if any(len(each) != 1 for each in sources):
            return None
        return [[sources[vertex][0] for vertex in face] for face in faces]


def _exactly(operation: BooleanOperation, operands: list[PolygonMesh]) -> PolygonMesh:
    """Use the Exact solver, which misjudges separate parts that touch at a point.

    It may drop such a part, or keep a hidden one. So large two-sided triangles are added that cut
    through every part and connect them all. They enclose no volume, so they leave no face.
    """
    last, sheets = operands[-1], _sheets_through(operands)
    triangles = np.arange(len(sheets)).reshape(-1, 3) + len(last.vertices)
    triangles = np.vstack([last.triangles, triangles, triangles[:, ::-1]])
    tags = np.pad(last.labels, (0, len(triangles) - len(last)))
    tied = PolygonMesh.of_triangles(np.vstack([last.vertices, sheets]), triangles, labels=tags)
    return _evaluated([*operands[:-1], tied], operation=operation, solver="EXACT", use_self=True)


def _sheets_through(operands: list[PolygonMesh]) -> Floats:
    """(3t, 3) corners of horizontal triangles that cross every connected part of the operands,
    and of a vertical one that crosses those triangles.
    """
    spans: list[tuple[float, float]] = []
    for operand in operands:
        vertices = operand.vertices
        shell_of = connected_parts(len(vertices), operand.loops, operand.sizes)
        order = np.argsort(shell_of)
        first = np.flatnonzero(starts_run(shell_of[order]))
        low, high = (side.reduceat(vertices[order, 2], first) for side in (np.minimum, np.maximum))
        spans += zip((high - _INSET * (high - low)).tolist(), low.tolist(), strict=True)
    levels = [-np.inf]
    for top, bottom in sorted(spans):
        levels += [top] * (bottom >= levels[-1])
    points = np.vstack([operand.vertices for operand in operands])
    (x, y, z), size = points.min(axis=0), np.ptp(points, axis=0).max()
    x, y, z, size = x - size, y - size, z - size, 5 * size
    corners = [(x, y, h, x + size, y, h, x, y + size, h) for h in levels[1:]]
    wall = x + size / 10
    return np.reshape([*corners, (wall, y, z, wall, y + size, z, wall, y, z + size)], (-1, 3))


def _evaluated(operands: list[PolygonMesh], **settings: Any) -> PolygonMesh:
    """Evaluate a Boolean modifier on the first operand, in a temporary scene."""
    data = bpy.data
    scene, others = data.scenes.new(_NAME), data.collections.new(_NAME)
    made: list[Any] = [scene, others]
    try:
        for number, operand in enumerate(operands):
            made.append(mesh := data.meshes.new(f"{_NAME} {number}"))
            _fill(mesh, operand)
            made.append(obj := data.objects.new(mesh.name, mesh))
            (others if number else scene.collection).objects.link(obj)
        first = scene.objects[0]
        modifier = first.modifiers.new(_NAME, "BOOLEAN")
        for name, value in (
            settings | {"operand_type": "COLLECTION", "collection": others}
        ).items():
            setattr(modifier, name, value)
        view_layer: Any = scene.view_layers[0]
        view_layer.update()
        return _triangles_of(first.evaluated_get(view_layer.depsgraph).data)
    finally:
        data.batch_remove(made)


def _fill(mesh: Mesh, operand: PolygonMesh) -> None:
    fill_mesh(mesh, MeshObject.of(operand.with_face_data(labels=None), _NAME))
    tags: Any = mesh.attributes.new(_TAG, "INT", "FACE")
    tags.data.foreach_set("value", operand.labels.astype(np.int32))


def _triangles_of(mesh: Any) -> PolygonMesh:
    vertices = read_array(mesh.vertices, "co", np.float32, 3).astype(np.float64)
    triangles = read_array(mesh.loop_triangles, "vertices", np.int32, 3).astype(np.int64)
    faces = read_array(mesh.loop_triangle_polygons, "value", np.int32)
    tags = read_array(mesh.attributes[_TAG].data, "value", np.int32) if len(faces) else faces
    return PolygonMesh.of_triangles(vertices, triangles, labels=tags[faces])
