"""Colliders by mouse: making them, seeing them follow, and exporting them."""

from pathlib import Path

import bpy

from tests.blender.builders import add_box, add_cube
from tests.window.scenario import in_window
from tests.window.test_dialogs import open_dialog


def reach():
    """How far the colliders go along x."""
    colliders = [obj for obj in bpy.data.objects if "klee_collider" in obj]
    corners = [obj.matrix_world @ vertex.co for obj in colliders for vertex in obj.data.vertices]
    return round(max(corner.x for corner in corners), 3)


def floor_with_ramp():
    add_cube((0, 0, 0.3), name="Ramp", scale=(2, 1, 0.2), rotation_euler=(0, 0.3, 0))
    add_box((-2, -2, -0.2, 2, 2, 0), "Floor")
    bpy.ops.klee.union(non_boxes="JOIN", sources="KEEP")


@in_window
def test_colliders_follow_live_and_edit_and_reach_the_export(user):
    yield from user.open_sidebar(unfolded=["Colliders"])
    yield from user.enter(floor_with_ramp)
    yield from user.click("Godot")
    assert "2 colliders for:" in user.texts()

    bpy.data.objects["Union"].klee_live = True
    bpy.data.objects["Floor"].location.x = 1
    yield from user.wait(lambda: reach() == 3)
    yield from user.move_to_view()
    yield from user.press("Z", ctrl=True)
    yield from user.wait(lambda: reach() == 2)
    yield from user.press("Z", ctrl=True, shift=True)
    yield from user.wait(lambda: reach() == 3)

    yield from user.run("klee.edit_sources")
    bpy.data.objects["Floor"].location.x = 2
    yield from user.wait(lambda: bpy.data.objects["Union"].dimensions.x > 4.5)
    yield from user.redraw()
    assert "wait for Finish" in " ".join(user.texts())
    yield from user.run("klee.finish_editing")
    assert reach() == 4

    bpy.data.objects["Union"].name = "Hall"
    yield from user.redraw()
    yield from user.screenshot("colliders")
    yield from user.click("Update Colliders")
    assert "Hall_00-convcolonly" in bpy.data.objects

    dialog = yield from open_dialog(user, "klee.export", filepath=str(Path("a.glb").resolve()))
    assert dialog.properties.colliders == "GODOT"
    yield from user.screenshot("export-gltf")
    yield from user.press("ESC")
