"""Duplicates, linked duplicates and copies of the scene."""

import bpy
import pytest

from klee_addon.blender.results.index import index
from tests.blender.builders import UNIT, add_boxes, add_collection, boxes_mesh, select_only
from tests.blender.outcomes import is_out_of_date, move, pause, shown, unite, world_bounds

NEXT = (1, 0, 0, 2, 1, 1)


def duplicate(*, linked=False):
    bpy.ops.object.duplicate(linked=linked)
    for obj in bpy.context.selected_objects:
        obj.location.y += 10
    bpy.context.view_layer.update()
    return bpy.context.object


def lengthen(result):
    """Move the last box by 1, and return where it was shown."""
    select_only(result)
    bpy.ops.klee.edit_sources()
    box = max(bpy.context.selected_objects, key=lambda obj: obj.location.x)
    bounds = world_bounds(box)
    move(box, 1, 0, 0)
    bpy.ops.klee.finish_editing()
    return bounds


def update_all(*results):
    pause()
    assert not any(map(is_out_of_date, results))
    for result in results:
        select_only(result)
        bpy.ops.klee.update()
    return [world_bounds(result) for result in results]


@pytest.mark.parametrize("collection", ["", "Walls"])
@pytest.mark.parametrize("edited", [0, 1, 2])
def test_editing_one_copy_changes_no_other(edited, collection):
    add_boxes([UNIT, NEXT], collection=add_collection("Walls"))
    results = [unite(collection=collection), duplicate(), duplicate()]
    assert len([obj for obj in bpy.data.objects if obj.data]) == 5
    assert lengthen(results[edited]) == [1, 10 * edited, 0, 2, 10 * edited + 1, 1]
    expected = [[0, 10 * i, 0, 2 + (i == edited), 10 * i + 1, 1] for i in range(3)]
    assert update_all(*results) == expected
    assert shown() == {result.name for result in results}


def test_a_script_moves_a_box_that_copies_share_and_updates_one():
    box = add_boxes([UNIT, NEXT])[1]
    original, copy = unite(), duplicate()
    move(box, 1, 0, 0)
    bpy.ops.klee.update()
    assert (world_bounds(copy), world_bounds(original)) == (
        [0, 10, 0, 3, 11, 1],
        [0, 0, 0, 2, 1, 1],
    )
    assert (is_out_of_date(original), is_out_of_date(copy)) == (True, False)


def test_a_copy_inherits_the_boxes_of_a_deleted_original():
    add_boxes([UNIT, NEXT])
    original, copy = unite(), duplicate()
    select_only(original)
    bpy.ops.object.delete()
    assert index.leftover_count == 0
    assert lengthen(copy) == [1, 10, 0, 2, 11, 1]
    assert len(bpy.data.objects) == 4


def test_linked_duplicates_change_together():
    add_boxes([UNIT, NEXT])
    original, twin = unite(), duplicate(linked=True)
    assert lengthen(twin) == [1, 10, 0, 2, 11, 1]
    assert (original.data, original["klee_result"]["vertices"]) == (twin.data, 16)
    assert update_all(original, twin) == [[0, 0, 0, 3, 1, 1], [0, 10, 0, 3, 11, 1]]


@pytest.mark.parametrize("is_live", [False, True])
def test_a_linked_duplicate_that_diverges_gets_its_own_mesh(is_live):
    boxes = add_boxes([UNIT, NEXT])
    original = unite(sources="KEEP")
    original.klee_live = is_live
    select_only(*boxes, original)
    copy = duplicate(linked=True)
    move(bpy.data.objects["Box.003"], 1, 0, 0)
    pause() if is_live else bpy.ops.klee.update()
    assert copy.data != original.data
    assert update_all(original, copy) == [[0, 0, 0, 2, 1, 1], [0, 10, 0, 3, 11, 1]]


@pytest.mark.parametrize(
    ("count", "options"), [(2, {}), (501, {}), (2, {"collection": "Row"}), (2, {"sources": "KEEP"})]
)
def test_a_full_copy_of_the_scene_has_boxes_of_its_own(count, options):
    row, mesh = add_collection("Row"), boxes_mesh([UNIT])
    for x in range(count):
        box = bpy.data.objects.new("Box", mesh)
        box.location.x = x
        row.objects.link(box)
    select_only(*row.objects)
    original, first = unite(**options), bpy.context.scene
    bpy.ops.scene.new(type="FULL_COPY")
    copy = next(obj for obj in bpy.context.scene.objects if "klee_result" in obj)
    lengthen(copy)
    assert update_all(copy) == [[0, 0, 0, count + 1, 1, 1]]
    bpy.context.window.scene = first
    assert update_all(original) == [[0, 0, 0, count, 1, 1]]
    assert len([obj for obj in bpy.data.objects if obj.data]) == 2 * count + 2
