"""Results and boxes that come from another file."""

import bpy
import pytest

from tests.blender.builders import UNIT, add_boxes, add_collection, new_material, select_only
from tests.blender.outcomes import move, pause, save_and_reload, unite, world_bounds

NEXT = (1, 0, 0, 2, 1, 1)


def add_kit():
    kit = add_collection("Kit")
    layer = bpy.context.view_layer
    layer.active_layer_collection = layer.layer_collection.children["Kit"]
    add_boxes([UNIT, NEXT], collection=kit, material=new_material("Oak"))


def override_kit(folder):
    path = str(folder / "kit.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path, link=True) as (_, wanted):
        wanted.collections = ["Kit"]
    scene, layer = bpy.context.scene, bpy.context.view_layer
    wanted.collections[0].override_hierarchy_create(scene, layer, do_fully_editable=True)
    layer.update()
    return scene.objects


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


def test_overridden_boxes_can_be_restored_after_a_reload(tmp_path):
    add_kit()
    select_only(*override_kit(tmp_path))
    unite()
    save_and_reload(tmp_path)
    bpy.data.objects.remove(bpy.data.objects["Union"])
    for obj in bpy.context.scene.objects:
        obj.hide_set(False)
    looks = [(obj.visible_get(), obj.hide_render) for obj in bpy.context.scene.objects]
    assert looks == [(True, False)] * 2
