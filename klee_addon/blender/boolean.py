"""Blender's Boolean modifier and its triangulator, as the pipeline's `Solver`.

Nothing here leaves a change in the file.
"""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh
from mathutils.bvhtree import BVHTree
from mathutils.geometry import delaunay_2d_cdt

from ..core.base.arrays import Floats, starts_run
from ..core.base.components import connected_parts
from ..core.mesh.merging import Edge, Face
from ..core.mesh.polygon_mesh import NOTHING, PolygonMesh
from ..core.mesh.self_intersection import passes_through_itself
from ..pipeline.mesh_object import MeshObject
from ..pipeline.non_boxes import BooleanJob
from .meshing import fill_mesh, mesh_of, read_array, read_attribute

_NAME = ".Klee solver"
_TAG = "klee_tag"
_SHEET = -1  # the tag of a face that is no operand's
_INSET = 0.2871  # of a shell's height: where a sheet crosses it, and no vertex is likely
_ALL_TRIANGLES = 0  # an output type of `delaunay_2d_cdt`


class BlenderSolver:
    """The Manifold solver, or the Exact one before Blender 4.5."""

    def combine(self, jobs: Sequence[BooleanJob], *, exact: bool) -> list[PolygonMesh]:
        """An answer for each job. Blender evaluates them in parallel."""
        if bpy.app.version >= (4, 5) and not exact:
            return _evaluated(jobs, solver="MANIFOLD")
        return _exactly(jobs)

    def untangle(self, mesh: PolygonMesh, tolerance: float) -> PolygonMesh:
        """The mesh itself, unless it passes through itself: only Exact can resolve that."""
        tree: Any = BVHTree.FromPolygons(
            mesh.vertices.tolist(), mesh.triangles.tolist(), all_triangles=True
        )
        pairs = np.array(tree.overlap(tree), np.intp).reshape(-1, 2)
        if not passes_through_itself(mesh, pairs, tolerance):
            return mesh
        return _exactly([("UNION", [mesh])])[0]

    def triangulate(self, points: Floats, edges: list[Edge]) -> list[Face] | None:
        """Triangles with these edges, or None if that would take other points than those given."""
        # Without the sources of the output, which are slow, the points come back in their order.
        found, _, faces, *_ = delaunay_2d_cdt(points.tolist(), edges, [], _ALL_TRIANGLES, 0, False)
        return faces if len(found) == len(points) else None


def _exactly(jobs: Sequence[BooleanJob]) -> list[PolygonMesh]:
    """Use the Exact solver, which misjudges separate parts that touch at a point.

    It may drop such a part, or keep a hidden one. So large two-sided triangles are added that cut
    through every part and connect them all. They enclose no volume, and are dropped again.
    """
    tied = []
    for operation, operands in jobs:
        corners = _sheets_through(operands)
        front = np.arange(len(corners)).reshape(-1, 3)
        triangles = np.vstack([front, front[:, ::-1]])
        sheets = PolygonMesh.of_triangles(
            corners, triangles, labels=np.full(len(triangles), _SHEET)
        )
        tied.append((operation, [*operands[:-1], PolygonMesh.joined([operands[-1], sheets])]))
    answers = _evaluated(tied, solver="EXACT", use_self=True)
    return [answer.take(answer.labels != _SHEET) for answer in answers]


def _sheets_through(operands: Sequence[PolygonMesh]) -> Floats:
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


def _evaluated(jobs: Sequence[BooleanJob], **settings: Any) -> list[PolygonMesh]:
    """Evaluate a Boolean modifier on the first operand of each job, in a temporary scene."""
    data = bpy.data
    scene = data.scenes.new(_NAME)
    made: list[Any] = [scene]
    try:
        for job, (operation, operands) in enumerate(jobs):
            made.append(others := data.collections.new(f"{_NAME} {job}"))
            for number, operand in enumerate(operands):
                made.append(mesh := data.meshes.new(f"{others.name} {number}"))
                _fill(mesh, operand)
                made.append(obj := data.objects.new(mesh.name, mesh))
                (others if number else scene.collection).objects.link(obj)
                if number == 0:
                    modifier = obj.modifiers.new(_NAME, "BOOLEAN")
            chosen = {"operation": operation, "operand_type": "COLLECTION", "collection": others}
            for name, value in (settings | chosen).items():
                setattr(modifier, name, value)
        view_layer: Any = scene.view_layers[0]
        view_layer.update()
        depsgraph = view_layer.depsgraph
        return [_read(mesh_of(obj.evaluated_get(depsgraph))) for obj in scene.collection.objects]
    finally:
        data.batch_remove(made)


def _fill(mesh: Mesh, operand: PolygonMesh) -> None:
    fill_mesh(mesh, MeshObject.of(operand.with_face_data(labels=None), _NAME))
    tags: Any = mesh.attributes.new(_TAG, "INT", "FACE")
    tags.data.foreach_set("value", operand.labels.astype(np.int32))


def _read(mesh: Mesh) -> PolygonMesh:
    if len(mesh.polygons) == 0:
        return NOTHING
    loops, tags = (read_attribute(mesh, name).astype(np.int64) for name in (".corner_vert", _TAG))
    sizes = np.diff(read_array(mesh.polygons, "loop_start", np.int32), append=len(loops))
    vertices = read_attribute(mesh, "position").astype(np.float64)
    return PolygonMesh(vertices, loops, sizes.astype(np.int64), {"labels": tags})
