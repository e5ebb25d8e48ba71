"""The dungeon that docs/rooms.md builds, step by step, with its pictures."""

import bpy
import numpy as np
from mathutils import Euler

from tests.blender.builders import add_box, new_material, select_only
from tests.blender.outcomes import world_bounds
from tests.window.scenario import in_window

ROOMS = [(0, 0, 0, 8, 6, 3), (12, 1, 0, 16, 5, 3), (1, 9, 0, 7, 13, 3)]
CORRIDORS = [(8, 2, 0, 12, 4, 2.5), (3, 6, 0, 5, 9, 2.5)]
FURNITURE = [
    (3, 2.5, 0, 5, 3.5, 0.75),
    (14.5, 2, 0, 15.5, 4, 0.5),
    (1, 11, 0, 7, 13, 0.25),
    (1, 12, 0, 7, 13, 0.5),
]


def volume(name):
    return bpy.data.objects[name]["klee_result"]["volume"]


def picture(user, name):
    view = user.area().spaces.active.region_3d
    view.view_location, view.view_distance = (10, 6, 0), 27
    view.view_rotation = Euler((0.85, 0, 0.3)).to_quaternion()
    yield from user.screenshot(name, user.area())


@in_window
def test_a_furnished_dungeon_from_rooms(user):
    yield from user.open_sidebar(unfolded=["Colliders"])
    stone = new_material("Stone", (0.45, 0.45, 0.5, 1))
    floor = new_material("Floor", (0.6, 0.45, 0.25, 1))
    for box in ROOMS + CORRIDORS:
        mesh = add_box(box, "Room", material=stone).data
        mesh.materials.append(floor)
        for face in mesh.polygons:
            face.material_index = int(face.normal.z < 0)
    yield from user.run("klee.union")
    walls = bpy.context.object
    walls.name = "Dungeon"
    assert volume("Dungeon") == 299
    walls.klee_options.shell = 0.25
    yield from user.wait(lambda: volume("Dungeon") != 299)
    assert world_bounds(walls) == [-0.25, -0.25, -0.25, 16.25, 13.25, 3.25]
    yield from picture(user, "dungeon-walls")

    select_only(walls, add_box((3.5, -1, 0, 4.5, 1, 2), "Door"))
    opened = volume("Dungeon") - 0.5
    yield from user.run("klee.add_to_result", cut=True)
    assert volume("Dungeon") == opened

    yield from user.run("klee.edit_sources")
    wood = new_material("Wood", (0.35, 0.12, 0.04, 1))
    for box in FURNITURE:
        add_box(box, "Furniture", material=wood)
    yield from user.wait(lambda: volume("Dungeon") == opened + 7)
    select_only(add_box((7, 10, 0, 10, 12, 2.5), "Alcove", material=stone))
    yield from user.wait(lambda: volume("Dungeon") > opened + 7)
    yield from user.click("Room")
    yield from user.wait(lambda: volume("Dungeon") == opened + 7 + 7.5)  # the walls around it
    select_only(add_box((-1, -1, -1, 17, 14, 2.25), "Section"))
    yield from user.run("klee.set_role", role="CLIP")
    yield from user.wait(lambda: volume("Dungeon") < opened)
    select_only(bpy.data.objects["Alcove"])
    yield from picture(user, "dungeon-editing")
    yield from user.run("klee.finish_editing")

    yield from user.run("klee.colliders")
    colliders = [obj for obj in bpy.data.objects if obj.name.startswith("UBX_Dungeon_")]
    assert sum(np.prod(obj.dimensions) for obj in colliders) == volume("Dungeon")
    yield from picture(user, "dungeon-colliders")
