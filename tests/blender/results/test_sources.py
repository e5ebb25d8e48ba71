"""What becomes of the boxes, and where the result goes."""

import bpy
import pytest

from klee_addon.blender.results.index import index
from tests.blender.builders import UNIT, add_box, add_boxes, add_collection, add_object, select_only
from tests.blender.outcomes import (
    is_out_of_date,
    move,
    pause,
    rendered,
    save_and_reload,
    shown,
    snapshot,
    solid_volume,
    unite,
    world_bounds,
)

NEXT = (1, 0, 0, 2, 1, 1)


def places(objects):
    return [(obj.users_collection, obj.parent, obj.location[:]) for obj in objects]


def test_the_result_takes_the_place_of_its_boxes(tmp_path):
    walls, parent = add_collection("Walls"), add_object(None, "Parent", location=(0, 0, 2))
    boxes = add_boxes([UNIT, NEXT], collection=walls, parent=parent)
    lamp = add_object(bpy.data.lights.new("Lamp", "POINT"), "Lamp", parent=boxes[0])
    result = unite()
    assert (result.users_collection, result.parent) == ((walls,), parent)
    assert (shown(), rendered()) == ({"Parent", "Lamp", "Union"}, {"Union"})
    assert set(boxes) < set(walls.all_objects)
    (collection,) = walls.children
    assert [obj.name for obj in collection.objects if obj.parent == result] == ["Union Boxes"]
    move(parent, 0, 0, 3)
    pause()
    assert not is_out_of_date(result)
    assert lamp.matrix_world.translation[:] == (0.5, 0.5, 5.5)
    for _ in ("moved", "reloaded"):
        assert world_bounds(bpy.data.objects["Box.001"]) == [1, 0, 5, 2, 1, 6]
        save_and_reload(tmp_path)


def test_boxes_of_several_collections_are_each_still_in_theirs_and_go_back_there():
    house = add_collection("House")
    parts = [add_collection(name, in_scene=False) for name in ("Walls", "Roofs")]
    for part in parts:
        house.children.link(part)
    boxes = [add_box(box, collection=part) for box, part in zip([UNIT, NEXT], parts, strict=True)]
    before = places(boxes)
    assert unite().users_collection == (house,)
    assert [[o for o in part.all_objects if o.data] for part in parts] == [[box] for box in boxes]
    bpy.ops.object.delete()
    bpy.ops.klee.restore_sources()
    assert places(boxes) == before


def test_a_box_under_a_parent_of_its_own_goes_on_following_that():
    crane = add_object(None)
    add_box(UNIT)
    add_box(NEXT, parent=crane)
    result = unite()
    move(crane, 1, 0, 0)
    assert is_out_of_date(result)
    bpy.ops.klee.update()
    assert world_bounds(result) == [0, 0, 0, 3, 1, 1]


@pytest.mark.parametrize("collection", ["", "Walls"])
def test_hidden_boxes_leave_the_dependency_graph(collection):
    add_boxes([(x, 0, 0, x + 1, 1, 1) for x in range(10)], collection=add_collection("Walls"))
    unite(collection=collection, from_window=True)
    evaluated = bpy.context.evaluated_depsgraph_get().ids
    assert not [each for each in evaluated if each.name.startswith("Box")]


@pytest.mark.parametrize(
    "options",
    [{"sources": "KEEP"}, {"collection": "Walls"}, {"sources": "KEEP", "collection": "Walls"}],
)
def test_keep_and_a_named_collection_leave_the_boxes_where_they_are(options):
    boxes = add_boxes([UNIT, NEXT], collection=add_collection("Walls"))
    before = places(boxes)
    unite(**options)
    for operator in (bpy.ops.klee.edit_sources, bpy.ops.klee.finish_editing, bpy.ops.klee.update):
        operator()
    assert places(boxes) == before
    assert shown() == rendered() == {"Union", *(["Box", "Box.001"] if "sources" in options else [])}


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


@pytest.mark.parametrize("fate", ["HIDE", "KEEP"])
def test_a_result_does_not_count_twice_in_the_collection_of_its_boxes(fate):
    box = add_boxes([UNIT, NEXT], collection=add_collection("Walls"))[1]
    unite(sources=fate)
    move(box, -1, 0, 0)
    bpy.ops.klee.measure(collection="Walls")
    figures = bpy.context.scene["klee_result"]
    assert (figures["volume"], figures["boxes"]) == (1, 2)


@pytest.mark.parametrize("named", ["", "House"])
def test_an_instance_of_the_collection_shows_the_result_alone(named):
    house = add_collection("House")
    add_object(None, instance_type="COLLECTION", instance_collection=house).select_set(False)
    add_boxes([UNIT, NEXT], collection=house)
    unite(collection=named)
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    assert [each.object.name for each in instances if each.is_instance] == ["Union"]
    assert rendered() == {"Union"}


def test_boxes_go_on_showing_in_instances_that_lack_the_result():
    kit = add_collection("Kit")
    add_object(None, instance_type="COLLECTION", instance_collection=kit).select_set(False)
    add_box(collection=kit, name="Part")
    add_box(NEXT)
    unite()
    assert (shown(), rendered()) == ({"Object", "Union"}, {"Part", "Union"})


def test_another_view_layer_shows_the_result_alone():
    add_boxes([UNIT, NEXT])
    layer = bpy.context.scene.view_layers.new("Other")
    unite()
    layer.update()
    assert [o.name for o in layer.objects if o.visible_get(view_layer=layer)] == ["Union"]


def test_a_box_that_is_in_another_scene_is_never_forgotten():
    first, _ = add_boxes([UNIT, NEXT])
    result, home, shot = unite(), bpy.context.scene, bpy.data.scenes.new("Shot")
    for obj in (result, first):
        shot.collection.objects.link(obj)
    for scene in (shot, home):
        bpy.context.window.scene = scene
        select_only(result)
        bpy.ops.klee.update()
        assert solid_volume(result) == pytest.approx(2)


def test_a_box_may_be_shared_and_stays_put_when_one_result_moves():
    shared, _ = add_boxes([UNIT, NEXT])
    keeping = unite(sources="KEEP")
    select_only(shared, add_box((0, 0, 1, 1, 1, 2)))
    hiding = unite()
    move(hiding, 0, 9, 0)
    pause()
    assert not any(map(is_out_of_date, (keeping, hiding)))
    move(shared, -1, 0, 0)
    for result, bounds in ((keeping, [-1, 0, 0, 2, 1, 1]), (hiding, [-1, 9, 0, 1, 10, 2])):
        select_only(result)
        bpy.ops.klee.edit_sources()
        assert shared.select_get()
        bpy.ops.klee.finish_editing()
        assert (world_bounds(result), shared.visible_get()) == (bounds, False)


@pytest.mark.parametrize("collection", ["", "Walls"])
def test_the_boxes_of_a_deleted_result_can_be_restored(collection):
    parent = add_object(None, location=(0, 3, 0))
    boxes = add_boxes([UNIT, NEXT], collection=add_collection("Walls"), parent=parent)
    boxes[1].hide_render = True
    select_only(*boxes)
    before = snapshot()[0], places(boxes)
    unite(collection=collection)
    bpy.ops.object.delete()
    assert index.leftover_count == 2
    bpy.ops.klee.restore_sources()
    assert (snapshot()[0], places(boxes)) == before
    assert (len(bpy.data.collections), len(bpy.data.texts), index.leftover_count) == (1, 0, 0)


def test_restored_boxes_are_where_the_result_last_stood(tmp_path):
    add_boxes([UNIT, NEXT])
    move(unite(), 0, 7, 0)
    bpy.ops.object.delete()
    save_and_reload(tmp_path)
    bpy.ops.klee.restore_sources()
    assert world_bounds(bpy.data.objects["Box.001"]) == [1, 7, 0, 2, 8, 1]


def test_children_of_deleted_sources_stay_in_place():
    box = add_box((100, 0, 0, 102, 4, 1))
    child = add_box(parent=box, name="Child")
    before = world_bounds(child)
    select_only(box)
    result = unite(sources="DELETE")
    assert set(bpy.data.objects) == {child, result}
    assert (child.parent, world_bounds(child)) == (result, pytest.approx(before))
    with pytest.raises(RuntimeError, match="boxes of this result were deleted"):
        bpy.ops.klee.update()


def need_by_result(box):
    select_only(box)
    unite(sources="KEEP")


def need_by_constraint(box):
    add_object(None).constraints.new("COPY_LOCATION").target = box


def need_by_modifier(box):
    add_box(name="Wall").modifiers.new("Hole", "BOOLEAN").object = box


@pytest.mark.parametrize("need", [need_by_result, need_by_constraint, need_by_modifier])
def test_delete_hides_and_names_a_box_that_is_needed(need, capfd):
    needed, other = add_box(UNIT, name="Needed"), add_box(NEXT, name="Other")
    need(needed)
    select_only(needed, other)
    unite(sources="DELETE")
    reports = capfd.readouterr().out
    assert 'Deleted 1 object: "Other"' in reports
    assert 'Hid "Needed"' in reports
    assert "Other" not in bpy.data.objects
    assert "Needed" not in shown() | rendered()
    assert world_bounds(needed) == [*UNIT]


def test_delete_is_not_remembered():
    assert bpy.ops.klee.union.get_rna_type().properties["sources"].is_skip_save
