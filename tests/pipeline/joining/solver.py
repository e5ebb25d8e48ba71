"""Joining without Blender: manifold3d as the `Solver`, and items as a box set."""

import itertools

import manifold3d
import numpy as np
from manifold3d import Manifold, Mesh64, OpType
from scipy.spatial import Delaunay

from klee_addon.core.base.snapping import float32_tolerance
from klee_addon.core.base.steps import run
from klee_addon.core.mesh.polygon_mesh import PolygonMesh
from klee_addon.core.recognition.surfaces import NO_MESHES, Surfaces
from klee_addon.pipeline.boxset import BoxSet, Operation
from klee_addon.pipeline.materials import NO_LABEL, named_material
from klee_addon.pipeline.non_boxes import NonBoxes
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import blender_mesh
from klee_addon.pipeline.tilted_boxes import TiltedBoxes
from klee_addon.pipeline.uniting import solid_steps
from tests.pipeline.joining.mixed import SHAPES

_OPERATIONS = {"UNION": OpType.Add, "DIFFERENCE": OpType.Subtract, "INTERSECT": OpType.Intersect}


class ManifoldSolver:
    """It rounds to float32 as Blender does, and keeps the operands of each call in `calls`."""

    def __init__(self):
        self.calls = []

    def combine(self, jobs, exact):
        self.calls += [operands for _, operands in jobs]
        return [self.answer(operation, operands) for operation, operands in jobs]

    def answer(self, operation, operands):
        operands = list(map(triangulated, operands))
        solids = [
            Manifold(
                Mesh64(rounded(o.vertices), o.triangles.astype("u8"), face_id=o.labels.astype("u8"))
            )
            for o in operands
        ]
        answer = Manifold.batch_boolean(solids, _OPERATIONS[operation]).to_mesh64()
        triangles, labels = np.array(answer.tri_verts, "i8"), np.array(answer.face_id, "i8")
        return PolygonMesh.of_triangles(rounded(answer.vert_properties), triangles, labels=labels)

    def untangle(self, mesh, tolerance):
        return mesh

    def triangulate(self, points, edges):
        """Delaunay triangles, with their edges flipped until none crosses a given one."""
        points = points.tolist()

        def side(a, b, c):
            (ax, ay), (bx, by), (cx, cy) = points[a], points[b], points[c]
            return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

        def cross(a, b, c, d):
            return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0

        def add(a, b, c):
            apex[a, b], apex[b, c], apex[c, a] = c, a, b

        apex, count = {}, len(points)
        frame = np.mean(points, 0) + 9 * np.ptp(points) * np.array([(-1, -1), (1, -1), (0, 1)])
        points += frame.tolist()
        for triangle in Delaunay(points).simplices.tolist():
            add(*triangle)
        for a, b in (edge for edge in edges if edge not in apex):
            waiting = [(c, d) for c, d in apex if c < d and cross(a, b, c, d)]
            for c, d in itertools.islice(waiting, 10_000):
                left, right = apex[c, d], apex[d, c]
                if cross(c, d, left, right):
                    del apex[c, d], apex[d, c]
                    add(left, c, right), add(right, d, left)
                    c, d = left, right
                waiting += [(c, d)] * cross(a, b, c, d)
        return [[a, b, c] for (a, b), c in apex.items() if a < min(b, c) and max(b, c) < count]


def triangulated(mesh):
    triangles, like = [], []
    for face, loop in enumerate(np.split(mesh.loops, mesh.starts[1:])):
        if len(loop) > 3:
            normal = mesh.vector_areas[face]
            axis = np.abs(normal).argmax()
            across = [axis - 2, axis - 1] if normal[axis] > 0 else [axis - 1, axis - 2]
            loop = loop[manifold3d.triangulate([mesh.vertices[loop][:, across]])].ravel()
        triangles.append(loop)
        like += [face] * (len(loop) // 3)
    return mesh.with_faces(np.concatenate(triangles), np.full(len(like), 3), np.array(like))


def rounded(values):
    return np.array(values, np.float32).astype(np.float64)


def box_set_of(items, labels=None, solver=None):
    """A row for each item, from float32 matrices, as a scene gives them."""
    rows, tilted_rows, matrices, mesh_rows, meshes = [], [], [], [], NO_MESHES
    labels = np.zeros(len(items), np.int32) if labels is None else np.array(labels, np.int32)
    operations = np.array([item.role for item in items], np.int8)
    materials = [named_material(str(label), label) for label in range(labels.max() + 1)]
    for row, item in enumerate(items):
        shape, matrix = SHAPES[item.shape].to_mesh64(), rounded(item.matrix)
        points = shape.vert_properties @ matrix[:3, :3].T + matrix[:3, 3]
        rows.append(np.stack([points.min(axis=0), points.max(axis=0)]))
        if item.shape != "box":
            triangles = np.array(shape.tri_verts, np.intp)
            counts = np.array([[len(points)], [len(triangles)]])
            slots = np.full(len(triangles), labels[row])
            meshes = meshes.then(
                Surfaces(points - rows[-1].mean(axis=0), triangles, slots, *counts)
            )
            mesh_rows.append(row)
        elif np.count_nonzero(matrix[:3, :3].round(6)) > 3:
            tilted_rows.append(row)
            matrices.append(matrix[:3])
    cubes = np.tile([[0.0], [1.0]], (len(matrices), 1, 3))
    non_boxes = NonBoxes(
        solver or ManifoldSolver(),
        object_count=len(tilted_rows + mesh_rows),
        tilted_rows=np.array(tilted_rows, np.intp),
        tilted=TiltedBoxes(cubes, np.reshape(matrices, (-1, 3, 4))),
        mesh_rows=np.array(mesh_rows, np.intp),
        meshes=meshes,
    )
    return BoxSet(
        "Test",
        np.array(rows),
        "item {}".format,
        operations,
        orders=np.array([item.order for item in items]),
        labels=np.where(operations == Operation.CLIP, NO_LABEL, labels),
        materials=materials,
        non_boxes=non_boxes,
        tolerance=float32_tolerance(np.array(rows)),
        is_float32=True,
    )


def join(items, labels=None, solver=None, **options):
    """The `Solid` of some items, as a Blender mesh would hold it."""
    box_set, storage = box_set_of(items, labels, solver), blender_mesh(np.zeros(3))
    return run(
        solid_steps(box_set, Options(non_boxes="JOIN", **options), storage, may_be_empty=True)
    )
