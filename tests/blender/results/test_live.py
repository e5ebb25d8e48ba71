import bpy
import pytest

import klee_addon
from klee_addon.blender.results import live
from klee_addon.blender.roles import set_order
from tests.blender.builders import (
    UNIT,
    add_box,
    add_boxes,
    add_collection,
    add_object,
    new_material,
    select_only,
)
from tests.blender.outcomes import (
    area_by_material,
    is_out_of_date,
    move,
    pause,
    remarks_on,
    rendered,
    save_and_reload,
    solid_volume,
    unite,
    world_bounds,
)

NEXT = (1, 0, 0, 2, 1, 1)


@pytest.fixture
def box():
    """The second of two boxes, whose result is live and has its sources on show."""
    second = add_boxes([UNIT, NEXT])[1]
    unite().klee_live = True
    bpy.ops.klee.edit_sources()
    return second


def result():
    return bpy.data.objects["Union"]


def length():
    return world_bounds(result())[3]


def test_the_notice_survives_a_reload_and_goes_when_the_box_returns(box, tmp_path):
    result().klee_live = False
    bpy.ops.klee.finish_editing()
    save_and_reload(tmp_path)
    assert not is_out_of_date(result())
    move(bpy.data.objects["Box.001"], 1, 0, 0)
    save_and_reload(tmp_path)
    assert is_out_of_date(result())
    pause()
    assert (is_out_of_date(result()), length()) == (True, 2)
    move(bpy.data.objects["Box.001"], -1, 0, 0)
    pause()
    assert not is_out_of_date(result())


def test_other_changes_raise_no_notice(box):
    box.name = "Renamed"
    move(add_object(None), 1, 0, 0)
    move(result(), 0, 0, 1)
    select_only(box)
    box.hide_set(True)
    bpy.context.scene.frame_set(5)
    assert not is_out_of_date(result())


@pytest.mark.parametrize("change", ["mesh", "order", "frame"])
def test_other_changes_to_a_hidden_box_are_noticed(change):
    box = add_boxes([UNIT, NEXT])[1]
    if change == "frame":
        box.keyframe_insert("location", frame=1)
        box.location.x += 2
        box.keyframe_insert("location", frame=3)
        bpy.context.scene.frame_set(1)
    unite()
    pause()
    assert not is_out_of_date(result())
    if change == "mesh":
        box.data.materials.append(new_material("red"))
        box.data.update()
    elif change == "order":
        set_order(box, 2)
    else:
        bpy.context.scene.frame_set(3)
    pause()
    assert is_out_of_date(result())


def test_live_rebuilds_once_per_pause(box, monkeypatch):
    rebuilds, apply = [], live.rebuild
    monkeypatch.setattr(live, "rebuild", lambda *args: rebuilds.append(apply(*args)))
    for _ in range(4):
        move(box, 0.25, 0, 0)
    assert live.CHECK.is_waiting
    assert length() == 2
    pause()
    pause()
    assert (length(), len(rebuilds), is_out_of_date(result())) == (3, 1, False)


def test_live_follows_materials_cutters_and_edit_mode(box):
    box.data.materials.append(new_material("red"))
    box.data.update()
    pause()
    assert area_by_material(result()) == {None: 5, "red": 5}
    select_only(box)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.primitive_cube_add(size=1, location=(2.5, 0.5, 0.5))
    pause()
    assert (length(), bpy.context.mode) == (3, "EDIT_MESH")
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.klee.mark_cutters()
    pause()
    assert length() == 1


def test_live_follows_the_inside_of_an_instanced_collection():
    kit = add_collection("Kit")
    part = add_box(collection=kit)
    select_only(add_object(None, instance_type="COLLECTION", instance_collection=kit))
    unite().klee_live = True
    pause()
    move(part, 1, 0, 0)
    pause()
    assert length() == 2


def test_live_passes_a_change_on_to_a_result_made_of_a_result(box):
    bpy.ops.klee.finish_editing()
    add_box((0, 0, 1, 1, 1, 2))
    outer = unite()
    outer.klee_live = True
    pause()
    move(box, -1, 0, 0)
    pause()
    assert solid_volume(outer) == pytest.approx(2)


def test_live_steps_back_when_it_is_too_slow(box, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(live, "BUDGET", 0)
        move(box, 1, 0, 0)
        pause()
    move(box, 1, 0, 0)
    pause()
    assert (length(), is_out_of_date(result())) == (2, True)
    assert "too long" in remarks_on(result())[0]
    monkeypatch.setattr(live, "BUDGET", 60)
    bpy.ops.klee.update()
    move(box, 1, 0, 0)
    pause()
    assert length() == 5


def test_live_keeps_hand_edits(box):
    result().data.vertices[0].co.x = -1
    move(box, 1, 0, 0)
    pause()
    assert world_bounds(result()) == [-1, 0, 0, 2, 1, 1]
    assert "to keep the edits" in remarks_on(result())[-1]


def test_live_names_a_source_that_is_no_box_and_recovers(box):
    box.rotation_euler.z = 0.3
    pause()
    assert (length(), is_out_of_date(result())) == (2, True)
    assert '"Box.001"' in remarks_on(result())[0]
    box.rotation_euler.z = 0
    pause()
    assert (is_out_of_date(result()), remarks_on(result())) == (False, [])


@pytest.mark.parametrize("change", ["move", "delete"])
def test_undo_and_redo_across_a_live_rebuild(box, change):
    select_only(box)
    bpy.ops.ed.undo_push()
    move(box, 1, 0, 0) if change == "move" else bpy.ops.object.delete()
    bpy.ops.ed.undo_push()
    pause()
    changed = length()
    assert changed != 2
    for step, expected in [(bpy.ops.ed.undo, 2), (bpy.ops.ed.redo, changed)] * 2:
        step()
        pause()
        assert (length(), is_out_of_date(result())) == (expected, False)
        assert result()["klee_result"]["volume"] == pytest.approx(solid_volume(result()))


def test_changes_made_while_klee_was_disabled_are_caught_up_with(box, tmp_path):
    klee_addon.unregister()
    assert not live.CHECK.is_waiting
    assert not bpy.app.handlers.depsgraph_update_post
    move(box, 1, 0, 0)
    save_and_reload(tmp_path)
    klee_addon.register()
    pause()
    assert (length(), result().klee_live) == (3, True)


def test_live_says_that_renders_do_not_follow_an_animated_box(box):
    box.keyframe_insert("location", frame=1)
    box.location.x += 2
    box.keyframe_insert("location", frame=3)
    bpy.ops.klee.finish_editing()
    for frame, expected in ((1, 2), (3, 4)):
        bpy.context.scene.frame_set(frame)
        pause()
        assert length() == expected
    assert "not in renders" in remarks_on(result())[0]


def test_a_render_shows_the_result_alone_and_disturbs_nothing(box):
    assert rendered() == {"Union"}
    assert not is_out_of_date(result())
