"""The scenes that a release saves, made through its public operators and properties alone."""

import math

import bpy
from mathutils import Matrix

from tests.blender.builders import (
    add_box,
    add_collection,
    add_object,
    boxes_mesh,
    new_material,
    new_mesh,
    select_only,
)

HUT = {
    "Walls": (0, 0, 0, 6, 4, 3),
    "Roof": (-1, -1, 3, 7, 5, 4),
    "Chimney": (4, 2, 3, 5, 3, 6),
}
HUT_CUTTERS = {"Room": (1, 1, 1, 5, 3, 3), "Door": (2, 0, 1, 3, 1, 2.5)}
HUT_MATERIALS = {"Walls": "Plaster", "Roof": "Tiles", "Chimney": "Brick"}
PAVING = {
    f"Slab {x} {y}": (x, y, -1, x + 1, y + 1, 0) for x in range(-8, 15) for y in range(-9, 13)
}
CRATE = (2, 2, 1, 3, 3, 2)
RAMP = [(2, 0, 0), (3, 0, 0), (3, 0, 1), (2, 0, 1), (2, -2, 0), (3, -2, 0)]
RAMP_FACES = [(0, 3, 2, 1), (0, 1, 5, 4), (4, 5, 2, 3), (0, 4, 3), (1, 2, 5)]
ROOMS = {"Hall": (0, 0, 0, 4, 4, 2), "Passage": (4, 1, 0, 8, 3, 2)}
GATE = (8, 1.5, 0, 9, 2.5, 1.5)
ZONES = {"Near": (0, 0, 0, 2.5, 1, 1), "Far": (5.5, 0, 0, 8.5, 1, 1)}
POINTS = [(x, 0.5, 0.5) for x in range(1, 11)]

TURNED = Matrix.Rotation(math.radians(30), 4, "Z")
MOVED = Matrix.Translation((20, 5, 1)) @ Matrix.Rotation(math.radians(45), 4, "Z")
BESIDE = Matrix.Translation((0, 12, 0))

SCENES = []


def scene(function):
    SCENES.append(function)
    return function


def add_hut(collection=None):
    for name, box in HUT_CUTTERS.items():
        add_box(box, name, collection=collection)
    bpy.ops.klee.mark_cutters()
    for name, box in HUT.items():
        add_box(box, name, material=new_material(HUT_MATERIALS[name]), collection=collection)


def unite(**options):
    bpy.ops.klee.union(**options)
    bpy.context.object.name = "Hut"
    return bpy.context.object


def transform(obj, matrix):
    obj.matrix_world = matrix @ obj.matrix_world
    bpy.context.view_layer.update()


@scene
def plain():
    add_hut()
    unite()


@scene
def options():
    add_hut()
    unite(faces="TRIANGLES", uvs=True, uv_size=2, materials=False).modifiers.new("Weld", "WELD")


@scene
def moved():
    add_hut()
    transform(unite(), MOVED)


@scene
def turned():
    add_hut()
    for obj in bpy.context.scene.objects:
        transform(obj, TURNED)
    unite(axes="ACTIVE")


@scene
def live():
    add_hut()
    unite().klee_live = True


@scene
def duplicated():
    add_hut()
    unite()
    bpy.ops.object.duplicate()
    bpy.context.object.name = "Copy"
    transform(bpy.context.object, BESIDE)


@scene
def editing():
    """The chimney is raised, and the result has not followed yet."""
    add_hut()
    unite()
    bpy.ops.klee.edit_sources()
    transform(bpy.data.objects["Chimney"], Matrix.Translation((0, 0, 0.5)))


@scene
def many():
    add_hut()
    slab = boxes_mesh([(0, 0, 0, 1, 1, 1)], "Slab")
    for name, box in PAVING.items():
        add_object(slab, name, location=box[:3])
    unite()


@scene
def kept():
    add_hut(add_collection("Parts"))
    unite(collection="Parts", sources="KEEP")


@scene
def boxes_deleted():
    add_hut()
    unite(sources="DELETE")


@scene
def result_deleted():
    add_hut()
    unite()
    bpy.ops.object.delete()


@scene
def coverage():
    """Also holds a measurement, which is stored on the scene."""
    add_object(new_mesh(POINTS, []), "Scan")
    zones = [add_box(box, name) for name, box in ZONES.items()]
    zones[1]["klee_probability"] = 0.5
    select_only(*zones)
    bpy.ops.klee.measure()
    bpy.ops.klee.coverage(points="Scan")
    bpy.ops.klee.store_covered()
    bpy.context.scene.klee_coverage_live = True


# Release 0.1.0 could not make the scenes from here on.


@scene
def furnished():
    """The crate is added after the room is cut, and the hut has colliders."""
    add_hut()
    hut = unite()
    select_only(add_box(CRATE, "Crate"), hut)
    bpy.ops.klee.add_to_result()
    bpy.ops.klee.colliders(engine="GODOT")


@scene
def joined():
    add_hut()
    add_object(new_mesh(RAMP, RAMP_FACES), "Ramp")
    unite(non_boxes="JOIN")


@scene
def nested():
    """The walls around some rooms are a result, and a box of another that has a gate."""
    for name, box in ROOMS.items():
        add_box(box, name)
    bpy.ops.klee.union(shell=0.5)
    walls = bpy.context.object
    walls.name = "Walls"
    select_only(gate := add_box(GATE, "Gate"))
    bpy.ops.klee.mark_cutters()
    select_only(gate, walls)
    bpy.ops.klee.union()
    bpy.context.object.name = "Dungeon"
