"""The notices on a level that is not all solids, and their buttons."""

import bpy

from tests.blender.levels.parts import add_faces, box, flipped, sheet, volume_of
from tests.blender.outcomes import shown
from tests.window.scenario import in_window


def click_unite(user):
    yield from user.open_sidebar()
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.ed.undo_push()
    yield from user.click("Unite Boxes")
    yield from user.redraw()


def says(user, words):
    return words in " ".join(user.texts())


@in_window
def test_a_refused_sheet_is_named_and_thickened(user):
    add_faces("Courtyard", sheet((0, 0), (2, 5)))
    yield from click_unite(user)
    assert says(user, "Courtyard: flat")
    yield from user.screenshot("refused")
    yield from user.click("Thicken")
    assert round(volume_of(bpy.context.object), 5) == 1


@in_window
def test_a_room_that_was_left_out_is_thickened(user):
    add_faces("Room", flipped(box((-3, -3, 0), (3, 3, 2), without="+z")))
    add_faces("Furniture", box((0, 0, 0), (1, 1, 1)), sheet((-2, -2), (-1, -1), z=0.5))
    yield from click_unite(user)
    assert says(user, "Left out 1 object")
    yield from user.screenshot("left-out")
    yield from user.click("Thicken")
    assert shown() == {"Union"}
    assert round(volume_of(bpy.context.object), 4) == round(6.2 * 6.2 * 2.1 - 72 + 1.1, 4)


@in_window
def test_a_sky_box_is_left_out(user):
    crates = [box((x, 0, 0), (x + 1, 1, 1)) for x in (-2, 0, 2)]
    add_faces("Level", *crates, sheet((-6, -6), (6, 6)))
    add_faces("Sky", box((-3, -3, 0), (4, 3, 3)))
    yield from click_unite(user)
    yield from user.screenshot("sky-box")
    yield from user.click("Leave It Out")
    assert (volume_of(bpy.context.object), shown()) == (3, {"Union", "Union Open Parts", "Sky"})


@in_window
def test_a_duplicate_has_its_open_parts_within_the_same_undo_step(user):
    add_faces("Level", box((0, 0, 0), (1, 1, 1)), sheet((-6, -6), (6, 6)))
    yield from user.run("klee.union")
    yield from user.move_to_view()
    yield from user.press("D", shift=True)
    yield from user.type("x20")
    yield from user.press("RET")
    assert round(bpy.data.objects["Union.001 Open Parts"].matrix_world.translation.x) == 20
    yield from user.press("Z", ctrl=True)
    assert shown() == {"Union", "Union Open Parts"}
    yield from user.press("Z", ctrl=True, shift=True)
    assert "Union.001 Open Parts" in shown()
