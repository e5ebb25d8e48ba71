"""Results and boxes that come from another file."""

import bpy
import pytest

from tests.blender.builders import UNIT, add_boxes, add_collection, new_material, select_only
from tests.blender.outcomes import (
    move,
    pause,
    rendered,
    save_and_reload,
    shown,
    unite,
    world_bounds,
)

NEXT = (1, 0, 0, 2, 1, 1)


def add_kit():
    kit = add_collection("Kit")
    layer = bpy.context.view_layer
    layer.active_layer_collection = layer.layer_collection.children["Kit"]
    add_boxes([UNIT, NEXT], collection=kit, material=new_material("Oak"))


def linked_kit(folder):
    path = save_and_start_anew(folder)
    with bpy.data.libraries.load(path, link=True) as (_, wanted):
        wanted.collections = ["Kit"]
    return wanted.collections[0]


def save_and_start_anew(folder):
    path = str(folder / "kit.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.read_homefile(use_empty=True)
    return path


def override_kit(folder):
    kit = linked_kit(folder)
    scene, layer = bpy.context.scene, bpy.context.view_layer
    scene.collection.children.link(kit)
    kit.override_hierarchy_create(scene, layer, do_fully_editable=True)
    if kit in scene.collection.children.values():
        scene.collection.children.unlink(kit)
    layer.update()
    return scene.objects


def link_kit(folder):
    kit = linked_kit(folder)
    bpy.context.scene.collection.children.link(kit)
    bpy.context.view_layer.update()
    return bpy.context.scene.objects


def append(folder, kind, name):
    bpy.ops.wm.append(directory=f"{save_and_start_anew(folder)}/{kind}/", filename=name)


def test_an_overridden_live_result_is_never_rewritten(tmp_path):
    add_kit()
    unite().klee_live = True
    objects = override_kit(tmp_path)
    move(objects["Box.001"], 1, 0, 0)
    pause()
    assert world_bounds(objects["Union"]) == [0, 0, 0, 2, 1, 1]
    select_only(objects["Union"])
    with pytest.raises(RuntimeError, match="linked from another file"):
        bpy.ops.klee.update()


@pytest.mark.parametrize("fate", ["HIDE", "DELETE"])
@pytest.mark.parametrize("borrow", [override_kit, link_kit])
def test_boxes_of_another_file_are_hidden_and_restored_across_reloads(borrow, fate, tmp_path):
    add_kit()
    select_only(*borrow(tmp_path))
    unite(sources=fate)
    for _ in ("united", "reloaded"):
        assert shown() == rendered() == {"Union"}
        save_and_reload(tmp_path)
    bpy.data.objects.remove(bpy.data.objects["Union"])
    bpy.ops.klee.restore_sources()
    for _ in ("restored", "reloaded"):
        assert shown() == rendered() == {"Box", "Box.001"}
        save_and_reload(tmp_path)


def test_undo_shows_linked_boxes_again(tmp_path):
    add_kit()
    select_only(*link_kit(tmp_path))
    bpy.ops.ed.undo_push()
    bpy.ops.klee.union("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    assert shown() == {"Box", "Box.001"}
    bpy.ops.ed.redo()
    assert shown() == {"Union"}


def test_a_linked_result_shows_alone(tmp_path):
    add_kit()
    unite()
    link_kit(tmp_path)
    assert shown() == rendered() == {"Union"}


@pytest.mark.parametrize(
    ("kind", "name"), [("Object", "Union"), ("Object", "Union.001"), ("Collection", "Kit")]
)
def test_an_appended_result_brings_its_boxes_and_nothing_else(kind, name, tmp_path):
    add_kit()
    move(unite(), 0, 5, 0)
    if name == "Union.001":
        bpy.ops.object.duplicate()
    append(tmp_path, kind, name)
    (result,) = bpy.context.visible_objects
    select_only(result)
    bpy.ops.klee.edit_sources()
    box = bpy.data.objects["Box.001"]
    assert world_bounds(box) == [1, 5, 0, 2, 6, 1]
    move(box, 1, 0, 0)
    bpy.ops.klee.finish_editing()
    assert (shown(), world_bounds(result)) == ({result.name}, [0, 5, 0, 3, 6, 1])


@pytest.mark.parametrize("fate", ["HIDE", "KEEP"])
def test_append_does_not_bring_deleted_boxes_back(fate, tmp_path):
    add_kit()
    unite(sources=fate)
    bpy.ops.klee.edit_sources()
    select_only(bpy.data.objects["Box.001"])
    bpy.ops.object.delete()
    append(tmp_path, "Object", "Union")
    assert "Box" in bpy.data.objects
    assert "Box.001" not in bpy.data.objects
