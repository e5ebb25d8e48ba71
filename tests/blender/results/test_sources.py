import bpy
import pytest

from klee_addon.blender.results import watching
from tests.blender.builders import UNIT, add_box, add_boxes, add_collection, add_object, select_only
from tests.blender.outcomes import (
    is_out_of_date,
    move,
    pause,
    save_and_reload,
    solid_volume,
    unite,
    world_bounds,
)

NEXT = (1, 0, 0, 2, 1, 1)


def looks(objects):
    return [(obj.visible_get(), obj.hide_render, obj.display_type) for obj in objects]


def test_hidden_sources_keep_their_collections_and_family(amount):
    walls, parent = add_collection("Walls"), add_object(None, "Parent")
    boxes = add_boxes([UNIT, NEXT], collection=walls, parent=parent)
    lamp = add_object(bpy.data.lights.new("Lamp", "POINT"), "Lamp", parent=boxes[0])
    result = unite()
    assert set(bpy.context.visible_objects) == {parent, lamp, result}
    assert not any(obj.hide_render for obj in (lamp, parent, result))
    for box in boxes:
        assert (box.users_collection, box.parent, box.hide_render) == ((walls,), parent, True)
        assert box.hide_viewport == (amount == "many")
    assert lamp.parent == boxes[0]
    assert not is_out_of_date(result)
    move(parent, 0, 0, 5)
    assert is_out_of_date(result)
    bpy.ops.klee.update()
    assert world_bounds(result) == [0, 0, 5, 2, 1, 6]


def test_many_sources_leave_the_dependency_graph(amount):
    add_boxes([(x, 0, 0, x + 1, 1, 1) for x in range(30)])
    unite()
    evaluated = [i for i in bpy.context.evaluated_depsgraph_get().ids if i.id_type == "OBJECT"]
    assert (len(evaluated) < 10) == (amount == "many")


def test_sources_that_show_elsewhere_go_on_showing_there():
    kit = add_collection("Kit")
    box = add_box(collection=kit)
    add_object(None, instance_type="COLLECTION", instance_collection=kit)
    select_only(box)
    unite(sources="DELETE")
    assert (box.visible_get(), box.hide_render, box.hide_viewport) == (False, False, False)


def test_children_of_deleted_sources_stay_in_place():
    box = add_box((100, 0, 0, 102, 4, 1))
    child = add_box(parent=box, name="Child")
    before = world_bounds(child)
    select_only(box)
    result = unite(sources="DELETE")
    assert set(bpy.data.objects) == {child, result}
    assert (child.parent, world_bounds(child)) == (result, pytest.approx(before))
    with pytest.raises(RuntimeError, match="sources of this result were deleted"):
        bpy.ops.klee.update()


@pytest.mark.parametrize("fate", ["HIDE", "KEEP"])
def test_editing_sources_after_a_reload(fate, tmp_path):
    add_boxes([UNIT, NEXT])[0].display_type = "SOLID"
    unite(sources=fate)
    save_and_reload(tmp_path)
    result, *boxes = (bpy.data.objects[name] for name in ("Union", "Box", "Box.001"))
    before = looks(boxes)
    bpy.ops.klee.edit_sources()
    assert set(bpy.context.selected_objects) == set(boxes)
    assert looks(boxes) == [(True, True, "WIRE")] * 2
    assert not is_out_of_date(result)
    move(boxes[1], -0.5, 0, 0)
    bpy.ops.klee.finish_editing()
    assert solid_volume(result) == pytest.approx(1.5)
    assert bpy.context.selected_objects == [result] == [bpy.context.object]
    assert looks(boxes) == before
    assert not is_out_of_date(result)


def test_sources_are_copied_added_and_removed_while_editing():
    first, second = add_boxes([UNIT, NEXT])
    result = unite()
    bpy.ops.klee.edit_sources()
    select_only(second)
    bpy.ops.object.duplicate()
    move(bpy.context.object, 1, 0, 0)
    select_only(add_box((3, 0, 0, 4, 1, 1)))
    bpy.ops.klee.add_sources()
    select_only(first)
    bpy.ops.klee.remove_sources()
    bpy.ops.klee.finish_editing()
    assert (world_bounds(result), solid_volume(result)) == ([1, 0, 0, 4, 1, 1], pytest.approx(3))
    assert set(bpy.context.visible_objects) == {first, result}
    assert looks([first]) == [(True, False, "TEXTURED")]


def test_a_result_cannot_become_a_source_of_its_own_source():
    add_box()
    inner = unite()
    outer = unite(sources="KEEP")
    select_only(inner)
    bpy.ops.klee.edit_sources()
    outer.select_set(True)
    with pytest.raises(RuntimeError, match="not yet sources"):
        bpy.ops.klee.add_sources()


def test_editing_can_be_finished_even_if_a_source_is_spoilt(capfd):
    box = add_box()
    result = unite()
    bpy.ops.klee.edit_sources()
    box.rotation_euler.z = 0.3
    bpy.ops.klee.finish_editing()
    assert "was not updated" in capfd.readouterr().out
    assert is_out_of_date(result)
    assert bpy.context.visible_objects == [result]


def test_the_boxes_of_a_deleted_result_can_be_restored():
    boxes = add_boxes([UNIT, NEXT])
    boxes[1].hide_render = True
    before = looks(boxes)
    unite()
    bpy.ops.object.delete()
    assert watching.state.leftover_count == 2
    bpy.ops.klee.restore_sources()
    assert looks(boxes) == before
    assert not any(box.keys() for box in boxes)


def test_a_result_of_a_collection_follows_the_collection():
    walls = add_collection("Walls")
    add_box(UNIT, collection=walls)
    result = unite(collection="Walls")
    walls.name = "Renamed"
    added = add_box(NEXT, collection=walls)
    pause()
    assert is_out_of_date(result)
    select_only(result)
    bpy.ops.klee.update()
    assert (solid_volume(result), added.visible_get()) == (pytest.approx(2), False)


@pytest.mark.parametrize("fate", ["HIDE", "DELETE"])
def test_linked_sources_are_hidden(fate, tmp_path):
    library = str(tmp_path / "library.blend")
    bpy.data.libraries.write(library, {add_box(name="Linked")})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(library, link=True) as (_, wanted):
        wanted.objects = ["Linked"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    add_box(NEXT)
    wanted.objects[0].select_set(True)
    assert solid_volume(unite(sources=fate)) == pytest.approx(2)
    save_and_reload(tmp_path)
    assert [obj.name for obj in bpy.context.visible_objects] == ["Union"]


def test_delete_is_not_remembered_and_says_what_it_deleted(capfd):
    add_boxes([UNIT, NEXT])
    bpy.ops.klee.union("EXEC_DEFAULT", True, sources="DELETE")
    assert 'Deleted 2 objects: "Box", "Box.001"' in capfd.readouterr().out
    assert bpy.ops.klee.union.get_rna_type().properties["sources"].is_skip_save
