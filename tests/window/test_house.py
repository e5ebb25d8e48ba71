"""The house with a ramp and a round window that the README and the guide show."""

import math

import bpy
from mathutils import Euler

from tests.blender.builders import add_box, add_object, new_material, new_mesh, select_only
from tests.window.scenario import in_window

PRISM_FACES = [(0, 1, 2), (5, 4, 3), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)]


def add_prism(triangle, step, name, material):
    points = triangle + [tuple(map(sum, zip(point, step, strict=True))) for point in triangle]
    add_object(new_mesh(points, PRISM_FACES), name).data.materials.append(material)


def volume():
    return bpy.data.objects["Union"]["klee_result"]["volume"]


def build_house():
    stone, plaster = (
        new_material("Stone", (0.4, 0.4, 0.43, 1)),
        new_material("Plaster", (0.9, 0.8, 0.6, 1)),
    )
    tiles, frame = (
        new_material("Tiles", (0.55, 0.13, 0.07, 1)),
        new_material("Frame", (0.05, 0.3, 0.5, 1)),
    )
    bpy.ops.mesh.primitive_cylinder_add(
        radius=0.8, depth=1, location=(4.25, 0.25, 2.5), rotation=(math.pi / 2, 0, 0)
    )
    cutters = [bpy.context.object, add_box((1, -0.5, 1, 2.25, 0.5, 3.25), "Door", material=frame)]
    cutters[0].data.materials.append(frame)
    cutters += [add_box((5.5, y, 2, 6.5, y + 1, 3.25), "Window", material=frame) for y in (1, 3)]
    cutters.append(add_box((0.5, 0.5, 1, 5.5, 4.5, 3.75), "Room"))
    for cutter in cutters:
        cutter["klee_cutter"] = True
    add_box((-0.5, -1.5, 0, 6.5, 5.5, 1), "Terrace", material=stone)
    add_box((0, 0, 1, 6, 5, 4), "Walls", material=plaster)
    add_box((4.25, 3, 4, 5, 3.75, 6.25), "Chimney", material=stone)
    add_prism([(-0.5, -0.25, 4), (6.5, -0.25, 4), (3, -0.25, 6)], (0, 5.5, 0), "Roof", tiles)
    add_prism([(0.75, -1.5, 0), (0.75, -5, 0), (0.75, -1.5, 1)], (1.75, 0, 0), "Ramp", stone)


@in_window
def test_a_house_with_a_ramp_and_a_round_window(user):
    yield from user.open_sidebar()
    yield from user.enter(build_house)
    yield from user.click("Unite Boxes")
    house = bpy.context.object
    house.name = "House"
    assert any("3 objects were joined" in text for text in user.texts())
    shown = {house.data.materials[face.material_index].name for face in house.data.polygons}
    assert shown == {"Stone", "Plaster", "Tiles", "Frame"}
    house.select_set(False)
    space = user.area().spaces.active
    space.overlay.show_wireframes, space.overlay.show_cursor = True, False
    view = space.region_3d
    view.view_location, view.view_distance = (4.3, 0.2, 2.0), 15
    view.view_rotation = Euler((1.25, 0, 0.55)).to_quaternion()
    yield from user.redraw()
    yield from user.screenshot("house-joined", user.area())


@in_window
def test_the_house_follows_its_round_window_as_that_is_moved(user):
    yield from user.open_sidebar()
    yield from user.enter(build_house)
    yield from user.click("Unite Boxes")
    before, scenes = volume(), len(bpy.data.scenes)
    yield from user.click("Edit")
    select_only(bpy.data.objects["Cylinder"])
    yield from user.move_to_view()
    yield from user.press("G")
    yield from user.type("z9")
    yield from user.wait(lambda: volume() > before + 0.9)
    yield from user.press("RET")
    yield from user.click("Finish Editing")
    yield from user.move_to_view()
    for _ in range(2):
        yield from user.press("Z", ctrl=True)
    yield from user.wait(lambda: abs(volume() - before) < 1e-4)
    assert len(bpy.data.scenes) == scenes
