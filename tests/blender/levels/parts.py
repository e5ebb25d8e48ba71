"""Faces as lists of points, objects made of them, and what a camera sees of a scene."""

import itertools

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from tests.blender.builders import add_object, new_mesh

SIDES = {
    "-x": (0, 1, 3, 2),
    "+x": (4, 6, 7, 5),
    "-y": (0, 4, 5, 1),
    "+y": (2, 3, 7, 6),
    "-z": (0, 2, 6, 4),
    "+z": (1, 5, 7, 3),
}


def box(low, high, without=""):
    """The quads of a box, but for the sides named in a text such as "-z+x"."""
    corners = list(itertools.product(*zip(low, high, strict=True)))
    return [[corners[i] for i in quad] for side, quad in SIDES.items() if side not in without]


def skin(cells, without=""):
    """The exposed sides of unit cubes."""
    cells = set(map(tuple, np.asarray(list(cells)).tolist()))
    return [
        quad
        for cell in sorted(cells)
        for side, quad, step in zip(SIDES, box(cell, np.add(cell, 1)), _STEPS, strict=True)
        if side not in without and tuple(cell + step) not in cells
    ]


_STEPS = np.repeat(np.eye(3, dtype=int), 2, axis=0) * np.tile([[-1], [1]], (3, 1))


def prism(outline, low, high):
    """A counter-clockwise outline in X and Z, extruded from one Y to another."""
    near, far = ([(x, y, z) for x, z in outline] for y in (low, high))
    sides = [[near[i], near[i - 1], far[i - 1], far[i]] for i in range(len(outline))]
    return [near, far[::-1], *sides]


def sheet(low, high, z=0):
    """A level rectangle that faces up."""
    return box((*low, z), (*high, z))[-1:]


def flipped(faces):
    return [face[::-1] for face in faces]


def moved(faces, shift):
    return [[tuple(np.add(point, shift)) for point in face] for face in faces]


def without_bottom(faces, z=0):
    return [face for face in faces if any(point[2] != z for point in face)]


def add_faces(name, *parts, material=None):
    """One object. The faces of a part share their equal points, and two parts share none."""
    points, faces = [], []
    for part in parts:
        numbers = {}
        for face in part:
            faces.append([numbers.setdefault(tuple(p), len(points) + len(numbers)) for p in face])
        points += numbers
    obj = add_object(new_mesh(points, faces), name)
    if material:
        obj.data.materials.append(
            bpy.data.materials.get(material) or bpy.data.materials.new(material)
        )
    return obj


def unite_all(**options):
    """Select everything and click the button. Returns the result."""
    bpy.context.view_layer.update()
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.klee.union(**{"non_boxes": "JOIN", "cutter_materials": True} | options)
    return bpy.context.object


def volume_of(result):
    return result["klee_result"]["volume"]


def rays_at(low, high, count=400):
    """Origins above and around a box, and directions to points in it."""
    random = np.random.default_rng(0)
    targets = random.uniform(low, high, (count, 3))
    directions = random.normal(size=(count, 3))
    directions[:, 2] = -np.abs(directions[:, 2]) - 0.2
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return targets - directions * np.linalg.norm(np.subtract(high, low)), directions


def seen(origins, directions):
    """For each ray, the distance to the first face that renders, and that face's material."""
    points, triangles, materials = [], [], []
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        obj = each.object
        if obj.type == "MESH" and not obj.hide_render:
            names = [slot.name for slot in obj.material_slots] or [""]
            for triangle in obj.data.loop_triangles:
                triangles.append([len(points) + vertex for vertex in triangle.vertices])
                materials.append(names[triangle.material_index])
            points += [each.matrix_world @ vertex.co for vertex in obj.data.vertices]
    tree = BVHTree.FromPolygons(points, triangles)
    hits = [tree.ray_cast(*ray) for ray in zip(origins.tolist(), directions.tolist(), strict=True)]
    distances = np.array([-1 if hit[3] is None else hit[3] for hit in hits])
    return distances, [hit[2] is not None and materials[hit[2]] for hit in hits]


def assert_same_view(before, after, *, materials=True):
    assert (before[0] > 0).mean() > 0.05
    assert np.abs(before[0] - after[0]).max() < 1e-3
    assert not materials or before[1] == after[1]
