"""Where boxes come from: instances, libraries, Edit Mode and hidden objects."""

import math

import bmesh
import bpy
import numpy as np
import pytest

from klee_addon.blender.roles import CUTTER_PROPERTY
from klee_addon.core import KleeError
from tests.blender.builders import (
    UNIT,
    add_box,
    add_collection,
    add_cube,
    add_object,
    boxes_mesh,
    new_material,
    new_mesh,
    select_only,
)
from tests.blender.scene.checks import (
    add_nodes,
    assert_boxes,
    assert_fills,
    material_names,
    read,
    reasons,
)

ROW = [(x, 0, 0, x + 1, 1, 1) for x in (0, 0.5, 1)]
CUBES = ("InstanceOnPoints", {"Instance": ("MeshCube", {})})
REALISE = ("RealizeInstances", {})


def add_row_of_points(**properties):
    return add_object(new_mesh([(box[0] + 0.5, 0.5, 0.5) for box in ROW], []), "Row", **properties)


def add_instance(collection, **properties):
    properties |= {"instance_type": "COLLECTION", "instance_collection": collection}
    return add_object(None, "Instance", **properties)


def test_collection_instances_belong_to_their_empties():
    kit = add_collection("Kit", in_scene=False)
    add_box(collection=kit, material=new_material("Red"))
    add_object(bpy.data.lights.new("Lamp", "POINT"), collection=kit)
    empties = [add_instance(kit, location=(x, 0, 0)) for x in (0, 0.5, 1, 9)]
    scene = read(*empties[:3])
    assert_boxes(scene, ROW)
    assert (scene.objects, [m.original for m in scene.materials]) == (
        empties[:3],
        [bpy.data.materials["Red"]],
    )


def test_nested_instances_with_an_offset_a_turn_and_a_modifier():
    inner, outer = add_collection("Inner", in_scene=False), add_collection("Outer", in_scene=False)
    add_box((5, 0, 0, 6, 1, 1), collection=inner).modifiers.new("Array", "ARRAY")
    inner.instance_offset = (5, 0, 0)
    outer.objects.link(empty := add_instance(inner, rotation_euler=(0, 0, math.pi / 2)))
    bpy.context.scene.collection.objects.unlink(empty)
    scene = read(add_instance(outer, location=(0, 0, 7)))
    assert_boxes(scene, [(-1, 0, 7, 0, 1, 8), (-1, 1, 7, 0, 2, 8)])


def test_a_cutter_cuts_from_inside_a_kit_and_a_marked_instance_cuts_whole():
    kit = add_collection("Kit", in_scene=False)
    add_box((0, 0, 0, 4, 1, 3), collection=kit)
    add_box(collection=kit)[CUTTER_PROPERTY] = True
    wall, hole = add_instance(kit), add_instance(kit)
    hole[CUTTER_PROPERTY] = True
    scene = read(wall, hole)
    assert scene.is_cutter.tolist() == [False, True, True, True]


def test_one_bad_instance_rejects_its_instancer():
    kit = add_collection("Kit", in_scene=False)
    add_box(collection=kit)
    add_cube(collection=kit, rotation_euler=(0, 0, math.radians(10)))
    empty = add_instance(kit)
    scene = read(empty)
    assert (reasons(scene), len(scene.rows)) == ({"Instance": "tilted by 10°"}, 0)
    assert len(read(empty, non_boxes="BOUNDS").rows) == 2


@pytest.mark.parametrize("stages", [[], [REALISE]], ids=["instances", "realised"])
def test_geometry_nodes(stages):
    red = new_material("Red")
    row = add_nodes(add_row_of_points(), CUBES, *stages, ("SetMaterial", {"Material": red}))
    scene = read()
    assert_boxes(scene, ROW)
    assert (scene.objects, [m.original for m in scene.materials], scene.box_count) == (
        [row],
        [red],
        3,
    )


@pytest.mark.parametrize("as_instance", [False, True])
def test_geometry_nodes_instances_of_a_hidden_object(as_instance):
    cube = add_cube(material=new_material("Red"), hide_viewport=True)
    source = ("ObjectInfo", {"Object": cube, "As Instance": as_instance})
    scene = read(add_nodes(add_row_of_points(), ("InstanceOnPoints", {"Instance": source})))
    assert_boxes(scene, ROW)
    assert material_names(scene) == ["Red"] * 3


def test_instances_of_different_meshes_are_told_apart():
    small = add_nodes(add_row_of_points(), CUBES)
    tall = ("InstanceOnPoints", {"Instance": ("MeshCube", {"Size": (1, 1, 3)})})
    scene = read(small, add_nodes(add_row_of_points(), tall))
    assert_boxes(scene, ROW + [(x, 0, -1, x + 1, 1, 2) for x in (0, 0.5, 1)])


@pytest.mark.parametrize("hidden", [False, True])
def test_instances_on_vertices(hidden):
    row = add_row_of_points(instance_type="VERTS")
    cube = add_cube(parent=row)
    row.hide_set(hidden)
    cube.hide_set(hidden)
    assert_boxes(read(row), ROW)


def test_too_many_instances_are_refused():
    with pytest.raises(KleeError, match="3 boxes are more than the limit of 2"):
        read(add_nodes(add_row_of_points(), CUBES), max_boxes=2)


def test_a_curve_with_a_square_outline_is_a_box():
    curve = bpy.data.curves.new("Square", "CURVE")
    curve.dimensions, curve.extrude = "2D", 0.5
    curve.fill_mode = "BOTH"
    outline = curve.splines.new("POLY")
    outline.points.add(3)
    outline.points.foreach_set("co", [0, 0, 0, 1, 1, 0, 0, 1, 1, 1, 0, 1, 0, 1, 0, 1])
    outline.use_cyclic_u = True
    assert_boxes(read(add_object(curve, location=(0, 0, 0.5))), [UNIT])


@pytest.mark.parametrize("hidden", [False, True])
def test_linked_library_objects(tmp_path, hidden):
    box = add_box(material=new_material("Red"))
    box.modifiers.new("Array", "ARRAY")
    box.hide_viewport = hidden
    path = str(tmp_path / "library.blend")
    bpy.data.libraries.write(path, {box})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path, link=True) as (_, loaded):
        loaded.objects = ["Box"]
    bpy.context.scene.collection.objects.link(box := loaded.objects[0])
    scene = read(box)
    assert_boxes(scene, [UNIT, (1, 0, 0, 2, 1, 1)])
    assert scene.materials[0].original.library == box.library is not None
    assert box.hide_viewport == hidden


@pytest.mark.parametrize("with_array", [False, True])
def test_edit_mode_shows_in_the_object_its_twins_and_its_instances(with_array):
    kit = add_collection("Kit")
    obj = add_object(boxes_mesh([UNIT]), collection=kit)
    twin, hidden = (add_object(obj.data, location=(0, y, 0)) for y in (2, 4))
    hidden.hide_set(True)
    instance = add_instance(kit, location=(0, 6, 0))
    if with_array:
        obj.modifiers.new("Array", "ARRAY")
    select_only(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    mesh = bmesh.from_edit_mesh(obj.data)
    bmesh.ops.scale(mesh, verts=mesh.verts, vec=(1, 1, 5))
    bmesh.update_edit_mesh(obj.data)
    lengths = {0: 1 + with_array, 2: 1, 4: 1, 6: 1 + with_array}
    expected = [(0, y, 0, length, y + 1, 5) for y, length in lengths.items()]
    assert_fills(read(instance, hidden, twin, obj), expected)
    assert obj.mode == "EDIT"


def layer():
    return bpy.context.view_layer.layer_collection.children["Sources"]


HIDINGS = {
    "eye": lambda obj: obj.hide_set(True),
    "monitor": lambda obj: setattr(obj, "hide_viewport", True),
    "collection eye": lambda obj: setattr(layer(), "hide_viewport", True),
    "collection monitor": lambda obj: setattr(layer().collection, "hide_viewport", True),
    "excluded": lambda obj: setattr(layer(), "exclude", True),
    "unlinked": lambda obj: layer().collection.objects.unlink(obj),
}


def state():
    objects = [(o.name, o.visible_get(), o.hide_viewport, o.users) for o in bpy.data.objects]
    return objects, bpy.data.scenes.keys(), bpy.data.collections.keys()


@pytest.mark.parametrize("hiding", HIDINGS)
@pytest.mark.parametrize("reloaded", [False, True])
def test_hidden_objects_are_read_as_they_would_show(hiding, reloaded, tmp_path):
    sources, kit = add_collection("Sources"), add_collection("Kit", in_scene=False)
    add_box(collection=kit)
    parent = add_object(None, "Parent", collection=sources)
    add_box(name="Child", collection=sources, parent=parent)
    add_box(name="Plain", collection=sources, material=new_material("Red"))
    add_box(name="Array", collection=sources).modifiers.new("Array", "ARRAY")
    add_nodes(add_row_of_points(collection=sources), CUBES)
    empty = add_instance(kit)
    sources.objects.link(empty)
    bpy.context.scene.collection.objects.unlink(empty)
    names = ["Parent", "Plain", "Array", "Row", "Instance", "Child"]
    for name in names:
        HIDINGS[hiding](bpy.data.objects[name])
        bpy.data.objects[name].use_fake_user = True
    bpy.context.view_layer.update()
    for y, name in enumerate(names[:5]):
        bpy.data.objects[name].location.y += 2 * y + 2
    bpy.data.objects["Array"].modifiers[0].count = 3
    if reloaded:
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hidden.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "hidden.blend"))

    before = state()
    scene = read(*(bpy.data.objects[name] for name in names))
    spots = [(0, 2), (0, 4), (0, 6), (1, 6), (2, 6), (0, 8), (0.5, 8), (1, 8), (0, 10)]
    assert_boxes(scene, [(x, y, 0, x + 1, y + 1, 1) for x, y in spots])
    assert material_names(scene) == ["Red"] + [None] * 8
    assert state() == before


def test_a_hidden_object_is_read_at_the_current_frame():
    box = add_box()
    for frame, x in [(1, 0.5), (10, 9.5)]:
        box.location.x = x
        box.keyframe_insert("location", frame=frame)
    box.hide_viewport = True
    bpy.context.scene.frame_set(10)
    assert_boxes(read(box), [(9, 0, 0, 10, 1, 1)])
    bpy.context.scene.frame_set(1)
    assert_boxes(read(box), [UNIT])


def test_thousands_of_instances_each_have_their_own_matrix():
    points = np.random.default_rng(0).integers(-100, 100, (5000, 3))
    scene = read(add_nodes(add_object(new_mesh(points, [])), CUBES))
    assert np.array_equal(scene.rows, np.stack([points - 0.5, points + 0.5], axis=1))
