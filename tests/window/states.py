"""The states that the interface has to show. Each starts from an empty scene.

Add one here, and all panels and menus are drawn in it.
"""

import bpy

from tests.blender.builders import UNIT, add_box, add_boxes, add_object, new_mesh, select_only

STATES = []


def state(function):
    STATES.append(function)
    return function


@state
def nothing():
    pass


@state
def boxes():
    """Their union has a volume of 3."""
    return add_boxes([UNIT, (1, 0, 0, 2, 2, 1)])


@state
def cutter():
    boxes()
    bpy.ops.klee.mark_cutters()


@state
def boxes_in_edit_mode():
    boxes()
    bpy.ops.object.mode_set(mode="EDIT")


@state
def non_box_skipped():
    boxes()
    add_box(name="Leaning", rotation_euler=(0.3, 0, 0))
    bpy.ops.klee.union(non_boxes="SKIP")


@state
def joined():
    boxes()
    add_box(name="Crooked", rotation_euler=(0, 0, 0.02))
    bpy.ops.klee.union(non_boxes="JOIN")


@state
def measured():
    boxes()
    bpy.ops.klee.measure(cross_check=True)


@state
def out_of_date():
    """An update makes the volume 4."""
    first, _ = boxes()
    bpy.ops.klee.union()
    first.scale.z = 2


@state
def result():
    boxes()
    bpy.ops.klee.union()
    return bpy.context.object


@state
def hollow_result():
    add_box((1, 1, 1, 2, 2, 2))["klee_cutter"] = True
    add_box((0, 0, 0, 3, 3, 3))
    bpy.ops.klee.union(uvs=True, snap="DISTANCE")


@state
def scaled():
    result().scale.x = 2
    bpy.context.object.modifiers.new("Bevel", "BEVEL")


@state
def edited_by_hand():
    mesh = result().data
    mesh.vertices[0].co.z -= 1
    mesh.update()


@state
def editing():
    result()
    bpy.ops.klee.edit_sources()
    bpy.context.selected_objects[0].scale.z = 2


@state
def live():
    result().klee_live = True
    bpy.ops.klee.edit_sources()


@state
def box_beside_a_result():
    result()
    add_box((0.25, -1, 0, 0.75, 2, 0.5), name="Door")


@state
def editing_a_result_within_a_result():
    inner = result()
    add_box((0, 0, 1, 1, 1, 2))
    add_box((0.25, -1, 0, 0.75, 2, 0.5))["klee_cutter"] = True
    bpy.ops.klee.union()
    bpy.ops.klee.edit_sources()
    select_only(inner)


@state
def editing_the_inner_result():
    editing_a_result_within_a_result()
    bpy.ops.klee.edit_sources()


@state
def filled_cutter():
    """With the cutter after the wall, the volume is 11."""
    add_box((0, 0, 0, 4, 1, 3), "Wall")["klee_order"] = 1
    add_box((1, -1, 1, 2, 2, 2), "Window")["klee_cutter"] = True
    bpy.ops.klee.union()
    bpy.ops.klee.edit_sources()


@state
def editing_a_spoilt_box():
    editing()
    bpy.context.object.rotation_euler.z = 0.3


@state
def hairline_gap():
    add_boxes([UNIT, (1.001, 0, 0, 2, 1, 1)])
    bpy.ops.klee.union()


@state
def boxes_deleted():
    boxes()
    bpy.ops.klee.union(sources="DELETE")


@state
def result_deleted():
    result()
    bpy.ops.object.delete()


@state
def from_a_newer_klee():
    result()["klee_result"]["format"] = 99


@state
def counted():
    add_object(new_mesh([(x, 0.5, 0.5) for x in (0.5, 1.5, 9)], []), "Scan")
    select_only(*boxes())
    bpy.ops.klee.coverage(points="Scan")


@state
def counted_zone_deleted():
    counted()
    bpy.data.objects.remove(bpy.data.objects["Box"])


@state
def counting_lost_points():
    counted()
    bpy.context.scene.klee_coverage_live = True
    bpy.data.objects.remove(bpy.data.objects["Scan"])
