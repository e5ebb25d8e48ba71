"""What a user does, from click to figure."""

import bpy

from tests.blender.builders import add_box, select_only
from tests.window import states
from tests.window.scenario import in_window


def volume():
    return bpy.data.objects["Union"]["klee_result"]["volume"]


@in_window
def test_unite_and_undo(user):
    yield from user.open_sidebar()
    yield from user.enter(states.boxes)
    yield from user.click("Unite Boxes")
    assert "3 m³" in user.texts()
    yield from user.move_to_view()
    yield from user.press("Z", ctrl=True)
    assert {obj.name for obj in bpy.context.visible_objects} == {"Box", "Box.001"}


@in_window
def test_the_button_joins_and_offers_to_straighten(user):
    yield from user.open_sidebar()
    add_box((2, 0, 0, 3, 2, 1), name="Crooked", rotation_euler=(0, 0, 0.02))
    states.boxes()
    yield from user.click("Unite Boxes")
    options = bpy.context.object.klee_options
    assert (options.non_boxes, options.cutter_materials) == ("JOIN", True)
    assert any("1 object was joined" in text for text in user.texts())
    yield from user.screenshot("straighten", user.region("UI"))
    yield from user.click("Straighten")
    assert round(volume(), 5) == 5
    assert not any("joined" in text for text in user.texts())


@in_window
def test_a_non_box_that_stops_is_named_and_can_be_skipped(user):
    yield from user.open_sidebar()
    add_box(name="Leaning", rotation_euler=(0.3, 0, 0))
    states.boxes()
    user.start("klee.union", non_boxes="STOP")
    yield from user.redraw()
    assert any("Leaning" in text for text in user.texts())
    yield from user.screenshot("stopped", user.region("UI"))
    yield from user.click("Skip")
    assert volume() == 3


@in_window
def test_a_live_result_follows_a_box_that_is_scaled(user):
    yield from user.open_sidebar()
    yield from user.enter(states.result)
    yield from user.click("klee_live")
    assert bpy.context.object.klee_live
    yield from user.run("klee.edit_sources")
    select_only(bpy.data.objects["Box"])
    yield from user.move_to_view()
    yield from user.press("S")
    yield from user.press("Z")
    yield from user.type("3")
    yield from user.press("RET")
    yield from user.wait(lambda: volume() == 5)


@in_window
def test_update_asks_before_it_overwrites_edits(user):
    def lowest():
        return min(vertex.co.z for vertex in bpy.context.object.data.vertices)

    yield from user.enter(states.edited_by_hand)
    edited = lowest()
    for key, expected in (("ESC", edited), ("RET", edited + 1)):
        user.start("klee.update")
        yield from user.wait()
        yield from user.press(key)
        yield from user.wait(lambda: not user.is_busy())
        assert lowest() == expected
