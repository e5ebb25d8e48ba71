"""What only a window shows of editing: the path, the redo panel, the clipboard and the keymap."""

from pathlib import Path

import bpy

from klee_addon.blender.overlay import edit_text
from tests.blender.builders import add_box, select_only
from tests.window import states
from tests.window.scenario import in_window
from tests.window.test_dialogs import open_dialog
from tests.window.test_results import look_at, volume


@in_window
def test_the_viewport_names_the_path_and_back_goes_up_one(user):
    yield from user.open_sidebar()
    yield from user.enter(states.editing_a_result_within_a_result)
    yield from user.click("Edit")
    assert edit_text() == "Editing Union.001 › Union"
    yield from user.click("Back")
    assert edit_text() == "Editing Union.001"
    yield from user.click("Edit")
    yield from user.click("Finish Editing")
    assert (edit_text(), [obj.name for obj in bpy.context.visible_objects]) == ("", ["Union.001"])


@in_window
def test_the_redo_panel_and_the_export_dialog_show_the_sidebars_shell(user):
    yield from user.open_sidebar(unfolded=["Options"])
    yield from user.enter(states.boxes)
    yield from user.run("klee.union")
    bpy.context.object.klee_options.shell = 0.25
    bpy.ops.ed.undo_push()
    shelled, redo = volume(), bpy.context.window_manager.operators[-1].properties
    assert (redo.shell, shelled == 3) == (0.25, False)
    redo.faces = "TRIANGLES"
    with user.in_view():
        bpy.ops.ed.undo_redo()
    yield from user.wait()
    assert (volume(), bpy.context.object.klee_options.faces) == (shelled, "TRIANGLES")
    assert "Klee Hidden Boxes" not in bpy.data.collections

    yield from open_dialog(user, "klee.export", filepath=str(Path("a.obj").resolve()))
    yield from user.screenshot("export-result")
    fields = [item.text for item in user.watcher.drawn[bpy.types.KLEE_OT_export]]
    assert 'As set for "Union"' in " ".join(fields)
    assert "2.5 × 2.5 × 1.5" in " ".join(fields)  # with the shell once, and not twice
    yield from user.press("ESC")


@in_window
def test_a_pasted_box_comes_alone_and_undo_takes_it_away(user):
    yield from user.enter(states.result)
    yield from user.run("klee.edit_sources")
    select_only(bpy.data.objects["Box"])
    bpy.ops.ed.undo_push()
    yield from user.wait()
    count = len(bpy.data.objects)
    yield from user.press("C", ctrl=True)
    yield from user.press("V", ctrl=True)
    yield from user.press("G")
    yield from user.type("z5")
    yield from user.press("RET")
    for keys, (objects, solid) in (({}, (count, 3)), ({"shift": True}, (count + 1, 4))):
        for _ in range(2):
            yield from user.press("Z", ctrl=True, **keys)
        yield from user.wait(lambda solid=solid: volume() == solid)
        assert len(bpy.data.objects) == objects


@in_window
def test_a_filled_cutter_is_put_right_by_its_button(user):
    yield from user.open_sidebar()
    yield from user.enter(states.filled_cutter)
    yield from look_at(user, (2, 0, 1), 9)
    yield from user.screenshot("filled-cutter", user.area())
    yield from user.click("Fix Order")
    yield from user.redraw()
    assert (volume(), "Fix Order" in user.texts()) == (11, False)


@in_window
def test_alt_x_is_left_to_a_keymap_that_uses_it(user):
    def switch_to(preset):
        bpy.utils.keyconfig_set(bpy.utils.preset_find(preset, "keyconfig"))
        yield from user.wait()

    yield from user.enter(add_box)
    shading = user.area().spaces.active.shading
    try:
        yield from switch_to("Industry_Compatible")
        yield from user.press("X", alt=True)
        assert (shading.show_xray, "klee_cutter" in bpy.context.object) == (True, False)
    finally:
        yield from switch_to("Blender")
    bpy.context.object.location.x += 1  # Klee notices a new preset at the next change
    yield from user.wait()
    yield from user.press("X", alt=True)
    assert "klee_cutter" in bpy.context.object
    yield from user.press("Z", ctrl=True)
    assert "klee_cutter" not in bpy.data.objects["Box"]
