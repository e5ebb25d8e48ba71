"""Painting a textured result in Edit Mode, with the timers and the undo of a real window."""

import bpy

from tests.blender.builders import new_material
from tests.blender.faces.textures import cube, primitive, textured
from tests.window.scenario import in_window


def wall_and_pillar():
    brick = textured("Brick")
    cube((-3, 0, 0, 3, 1, 3), brick).name = "Wall"
    primitive("cylinder", brick, smooth=True, location=(2, 0, 1)).data.set_sharp_from_angle(angle=1)


def slots_of_wall():
    return [slot.name for slot in bpy.data.objects["Wall"].material_slots]


@in_window
def test_paint_reaches_the_box_and_can_be_undone(user):
    yield from user.open_sidebar(unfolded=["Options"])
    yield from user.enter(wall_and_pillar)
    yield from user.click("Unite Boxes")
    yield from user.wait(lambda: "Union" in bpy.data.objects)
    user.area().spaces.active.shading.color_type = "TEXTURE"
    mesh = bpy.context.object.data
    assert mesh.uv_layers.keys() == ["UVMap"]
    mesh.materials.append(new_material("Gold", (1, 0.7, 0, 1)))
    bpy.context.object.active_material_index = 1
    top = max(mesh.polygons, key=lambda face: face.center.z).vertices[:]
    for each in (*mesh.polygons, *mesh.edges):
        each.select = set(top).issuperset(each.vertices)
    for vertex in mesh.vertices:
        vertex.select = vertex.index in top
    yield from user.move_to_view()
    yield from user.press("TAB")
    yield from user.wait(lambda: mesh.is_editmode)
    with user.in_view():
        bpy.ops.object.material_slot_assign()
    yield from user.press("TAB")
    yield from user.wait(lambda: slots_of_wall() == ["Brick", "Gold"], seconds=10)
    assert [f.normal.z for f in bpy.data.objects["Wall"].data.polygons if f.material_index] == [1]
    yield from user.redraw()
    assert not [text for text in user.texts() if "hand" in text or "Out of date" in text]
    yield from user.screenshot("painted")

    yield from user.press("Z", ctrl=True)
    yield from user.wait(lambda: slots_of_wall() == ["Brick"], seconds=10)
    yield from user.press("Z", ctrl=True, shift=True)
    yield from user.wait(lambda: slots_of_wall() == ["Brick", "Gold"], seconds=10)
