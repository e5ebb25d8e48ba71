"""Levels for the tests of colliders, here and in the real engines."""

import math

import bpy

from tests.blender.builders import (
    CUBE_CORNERS,
    CUBE_FACES,
    add_box,
    add_cube,
    add_object,
    new_mesh,
    select_only,
)
from tests.blender.outcomes import unite

ROOM = (0, 0, 0, 6, 4, 3)  # the air; the walls are 0.1 thick
DOOR = (5.5, 1.5, 0, 6.5, 2.5, 2)
WINDOW = (3, 0, 1.5)  # the middle of a round one, of radius 0.5
SHEET = (1.5, 1, 1.5)  # half a unit above an open surface
RAMP = (1.5, 3, 0.3)  # the middle of a tilted box


def sealed_room():
    """The result "House", with thin walls around ROOM."""
    add_box((-0.1, -0.1, -0.1, 6.1, 4.1, 3.1), "Walls")
    add_box(ROOM, "Air")["klee_cutter"] = True
    result = unite(non_boxes="JOIN")
    result.name = "House"
    return result


def add_to(result, obj, *, cut):
    select_only(obj, result)
    bpy.ops.klee.add_to_result(cut=cut)
    select_only(result)


def cut_door(result):
    add_to(result, add_box(DOOR, "Door"), cut=True)


def cut_window(result):
    turn = (math.pi / 2, 0, 0)
    bpy.ops.mesh.primitive_cylinder_add(
        vertices=12, radius=0.5, depth=1, location=WINDOW, rotation=turn
    )
    add_to(result, bpy.context.object, cut=True)


def add_ramp(result):
    ramp = add_cube(RAMP, name="Ramp", scale=(2, 1, 0.2), rotation_euler=(0, 0.3, 0))
    add_to(result, ramp, cut=False)


def add_chevron(result):
    """A concave prism with slanted sides, whose notch at (4.5, 3.2, 0.5) is empty."""
    outline = [(4, 3.5), (4.5, 2.6), (5, 3.5), (4.5, 3)]
    vertices = [(x, y, z) for z in (0, 1) for x, y in outline]
    sides = [(i, (i + 1) % 4, (i + 1) % 4 + 4, i + 4) for i in range(4)]
    mesh = new_mesh(vertices, [(3, 2, 1, 0), (4, 5, 6, 7), *sides])
    add_to(result, add_object(mesh, "Chevron"), cut=False)


def shelf_with_a_sheet():
    """One object that has a box, and a square that encloses nothing."""
    box = CUBE_CORNERS * 0.5
    sheet = [(1, 0.5, 1), (2, 0.5, 1), (2, 1.5, 1), (1, 1.5, 1)]
    return add_object(new_mesh([*box, *sheet], [*CUBE_FACES, (8, 9, 10, 11)]), "Shelf")


def furnished_room():
    """A room with a door, a round window, a ramp and a concave mesh."""
    result = sealed_room()
    for step in (cut_door, cut_window, add_ramp, add_chevron):
        step(result)
    return result
