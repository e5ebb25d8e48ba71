"""What scripts for earlier releases do with their objects afterwards still works."""

import bpy
import pytest

from tests.blender.builders import add_box, add_boxes, add_collection, add_object, select_only
from tests.blender.outcomes import rendered, save_and_reload, shown, solid_volume, unite

BOXES = [(0, 0, 0, 2, 2, 2), (1, 0, 0, 4, 2, 1)]
each_way = pytest.mark.parametrize("collection", ["", "Walls"])


def unhide_and_select(boxes):
    for box in boxes:
        box.hide_set(False)
        box.select_set(True)


@each_way
@pytest.mark.parametrize("fate", ["removed", "kept", "edited", "reloaded"])
def test_0_1_0_shows_its_boxes_again_and_unites_them_another_way(collection, fate, tmp_path):
    add_boxes(BOXES, collection=add_collection("Walls"))
    result = unite(collection=collection)
    if fate == "removed":
        bpy.data.objects.remove(result)
    elif fate == "edited":
        bpy.ops.klee.edit_sources()
        bpy.ops.klee.finish_editing()
    elif fate == "reloaded":
        save_and_reload(tmp_path)
    boxes = [bpy.data.objects[name] for name in ("Box", "Box.001")]
    assert not any(box.visible_get() for box in boxes)
    select_only()
    unhide_and_select(boxes)
    assert set(bpy.context.selected_objects) == set(boxes)
    assert solid_volume(unite(faces="TRIANGLES")) == pytest.approx(12)
    assert not any(box.visible_get() for box in boxes)


@pytest.mark.parametrize(("count", "selected"), [(500, 500), (501, 0)])
def test_0_1_0_could_do_so_for_500_boxes(count, selected):
    mesh, walls = add_box().data, add_collection("Walls")
    boxes = [bpy.data.objects.new("Box", mesh) for _ in range(count)]
    for box in boxes:
        walls.objects.link(box)
    bpy.context.view_layer.update()
    select_only(*boxes)
    unite().select_set(False)
    unhide_and_select(boxes)
    assert len(bpy.context.selected_objects) == selected


@each_way
def test_0_2_0_sees_no_box_in_exports_instances_or_new_view_layers(collection, tmp_path):
    add_boxes(BOXES, collection=(walls := add_collection("Walls")))
    unite(collection=collection)
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "a.obj"))
    assert (tmp_path / "a.obj").read_text().count("\no ") == 1
    add_object(None, instance_type="COLLECTION", instance_collection=walls)
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    assert {each.object.name for each in instances if each.object.data} == {"Union"} == rendered()
    layer = bpy.context.scene.view_layers.new("Other")
    bpy.context.view_layer.update()
    layer.update()
    assert not bpy.data.objects["Box"].visible_get(view_layer=layer)


def test_0_2_0_finishes_once_for_each_edit():
    add_box()
    inner = unite()
    add_box(BOXES[1])
    outer = unite()
    for result in (outer, inner):
        select_only(result)
        bpy.ops.klee.edit_sources()
    for _ in (inner, outer):
        assert bpy.ops.klee.finish_editing() == {"FINISHED"}
    assert (shown(), bpy.ops.klee.finish_editing.poll()) == ({outer.name}, False)


def test_0_2_0_adds_rooms_to_a_shell():
    add_box((0, 0, 0, 2, 2, 2))
    result = unite(shell=1)
    add_box((2, 0, 0, 4, 2, 2))
    bpy.ops.klee.add_to_result()
    assert solid_volume(result) == pytest.approx(6 * 4 * 4 - 16)
    assert bpy.ops.klee.copy_figures(figure="Shells") == {"FINISHED"}
