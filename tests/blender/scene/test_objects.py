"""One box an object: transforms, ways to mesh a cube, and what is not a box."""

import itertools
import math

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector

from klee_addon.blender.roles import CUTTER_PROPERTY
from klee_addon.blender.scene import chosen_objects
from klee_addon.core import KleeError, union_boundary
from klee_addon.core.base.boxes import plain_sum
from tests.blender.builders import (
    UNIT,
    add_box,
    add_boxes,
    add_collection,
    add_cube,
    add_object,
    boxes_mesh,
    new_material,
    new_mesh,
    select_only,
)
from tests.blender.scene import checks
from tests.blender.scene.checks import assert_boxes, edit, material_names, read, reasons

SLANTED = "has tilted, dented or rounded faces"
QUARTER = math.pi / 2


def corner_bounds(obj, frame=None):
    """Blender's own idea of where the vertices are."""
    matrix = frame.inverted() @ obj.matrix_world if frame else obj.matrix_world
    points = np.array([matrix @ vertex.co for vertex in obj.data.vertices])
    return points.min(axis=0), points.max(axis=0)


def apply_transform(obj, rotation_only=False):
    location = obj.location.copy() if rotation_only else Vector()
    obj.data.transform(Matrix.Translation(-location) @ obj.matrix_basis)
    obj.matrix_basis = Matrix.Translation(location)


def test_boxes_keep_their_owners_and_add_up():
    first, second = add_boxes([(0, 0, 0, 20, 20, 20), (10, 0, 0, 30, 20, 20)])
    scene = read(second, first, second)
    assert scene.objects == [second, first]
    assert scene.rows[scene.owners == 0].ravel().tolist() == [10, 0, 0, 30, 20, 20]
    assert (scene.box_count, plain_sum(scene.boxes)) == (2, 16000)


def test_no_objects_give_no_boxes():
    scene = read()
    assert (scene.rows.shape, scene.objects, scene.box_count) == ((0, 2, 3), [], 0)


def test_cameras_lights_and_empties_are_left_out_silently():
    box = add_box()
    add_object(bpy.data.cameras.new("Camera"))
    add_object(bpy.data.lights.new("Light", "SUN"))
    add_object(None)
    bpy.ops.curve.primitive_bezier_circle_add()
    scene = read(*bpy.data.objects)
    assert_boxes(scene, [UNIT])
    assert scene.objects == [box]


def test_every_quarter_turn_with_uneven_and_negative_scale_and_a_far_origin():
    mesh = boxes_mesh([5, 6, 7, 6, 8, 10])
    cubes = [
        add_object(mesh, rotation_euler=QUARTER * np.array(turns), scale=(2, -0.5, 3))
        for turns in itertools.product(range(4), repeat=3)
    ]
    assert_boxes(read(), [corner_bounds(cube) for cube in cubes], digits=3)


@pytest.mark.parametrize("turns", [1, 2, 3, 5])
def test_quarter_turns_through_a_stretched_parent(turns):
    parent = add_object(None, location=(1, 2, 3), scale=(100, 0.25, 1))
    parent.rotation_euler.x = QUARTER
    wall = add_cube(parent=parent, scale=(4, 0.5, 2), rotation_euler=(0, 0, turns * QUARTER))
    assert_boxes(read(wall), [corner_bounds(wall)], digits=3)


def test_turns_that_cancel_between_parent_and_child():
    parent = add_object(None, rotation_euler=(0, 0, 0.7))
    assert_boxes(
        read(add_cube(parent=parent, rotation_euler=(0, 0, -0.7))), [[-0.5] * 3 + [0.5] * 3]
    )


def test_mirrored_cube():
    add_box((0, 0, 0, 2, 1, 1))
    add_cube((-0.5, 0.5, 0.5), scale=(-1, 1, 1))
    assert_boxes(read(), [(0, 0, 0, 2, 1, 1), (-1, 0, 0, 0, 1, 1)])


@pytest.mark.parametrize("change", [lambda mesh: None, checks.subdivide])
@pytest.mark.parametrize("location", [(0, 0, 0), (1000, -2000, 30)])
def test_applied_transforms(location, change):
    wall = add_cube(location, scale=(4, -0.25, 3), rotation_euler=(QUARTER, 0, 3 * QUARTER))
    expected = corner_bounds(edit(wall, change))
    apply_transform(wall)
    assert_boxes(read(), [expected], digits=3)


def test_a_move_since_the_last_update_is_seen():
    add_box().location.x += 2
    assert_boxes(read(), [(2, 0, 0, 3, 1, 1)])


def test_a_cube_scaled_to_nothing_is_a_flat_box():
    add_cube(scale=(1, 0, 1), rotation_euler=(0, 0, QUARTER))
    assert_boxes(read(), [(0, -0.5, -0.5, 0, 0.5, 0.5)])


@pytest.mark.parametrize("offset", [0, 1000])
def test_the_tolerance_closes_rounding_gaps(offset):
    for number in range(3, 13):
        add_cube((offset + number / 10, 0, 0), size=0.1)
    scene = read()
    assert len(union_boundary(scene.rows, snap=scene.tolerance).vertices) == 8
    assert scene.tolerance < 1e-6 * (offset + 2)


MESHINGS = [
    [checks.triangulate],
    [checks.subdivide],
    [checks.subdivide, checks.triangulate],
    [checks.unmerge],
    [checks.triangulate, checks.unmerge],
    [checks.subdivide, checks.unmerge],
    [checks.flip_all],
    [checks.flip_one],
    [checks.subdivide, checks.flip_all],
    [checks.subdivide, checks.flip_one],
]


@pytest.mark.parametrize("changes", MESHINGS, ids=lambda each: "-".join(f.__name__ for f in each))
def test_any_meshing_of_a_cube_is_one_box(changes):
    box = add_box((1, 2, 3, 2, 4, 6))
    for change in changes:
        edit(box, change)
    scene = read()
    assert_boxes(scene, [(1, 2, 3, 2, 4, 6)])
    assert scene.box_count == 1


def test_loose_vertices_do_not_stretch_a_box():
    edit(add_box(), lambda mesh: mesh.verts.new((9, 9, 9)))
    assert_boxes(read(), [UNIT])


@pytest.mark.parametrize("degrees", [45, 30, 1, 0.001])
@pytest.mark.parametrize("location", [(0, 0, 0), (10000, 0, 0)])
def test_a_tilted_cube_is_rejected_with_its_angle(degrees, location):
    add_cube(location, size=0.1, rotation_euler=(0, 0, math.radians(degrees)))
    scene = read()
    assert reasons(scene) == {"Cube": f"tilted by {degrees}°"}
    assert (len(scene.rows), scene.objects, scene.box_count) == (0, [], 0)


def test_a_thin_rod_slightly_twisted_about_its_length_is_rejected():
    add_cube(scale=(100, 0.1, 0.1), rotation_euler=(math.radians(0.01), 0, 0))
    assert reasons(read()) == {"Cube": "tilted by 0.01°"}


@pytest.mark.parametrize("degrees", [30, 0.01])
def test_an_applied_tilt_is_rejected_with_its_angle(degrees):
    apply_transform(add_cube(rotation_euler=(0, math.radians(degrees), 0)))
    assert reasons(read()) == {"Cube": f"tilted by {degrees}°"}


@pytest.mark.parametrize("applied", [False, True])
@pytest.mark.parametrize("angle", [1.5708, 3.14159, 3.1416, 4.7124, 6.2832, -1.5708])
def test_quarter_turns_typed_in_radians(angle, applied):
    add_box((2, -2, 0, 3, 2, 3))
    wall = add_cube((0, 0, 1.5), scale=(4, 4, 3), rotation_euler=(0, 0, angle))
    if applied:
        apply_transform(wall)
    scene = read()
    assert_boxes(scene, [(2, -2, 0, 3, 2, 3), (-2, -2, 0, 2, 2, 3)])
    assert len(union_boundary(scene.rows, snap=scene.tolerance).vertices) == 8


def test_walls_under_a_parent_with_a_typed_turn_still_meet():
    parent = add_object(None, rotation_euler=(0, 0, 3.1416))
    add_boxes([(0, 0, 0, 4, 1, 3), (0, 1, 0, 2, 2, 3), (2, 1, 0, 4, 2, 3)], parent=parent)
    scene = read()
    assert len(union_boundary(scene.rows, snap=scene.tolerance).vertices) == 8


@pytest.mark.parametrize("applied", [False, True])
def test_straightening_turns_a_box_about_its_centre_and_leaves_the_object(applied):
    turn = Euler((0.01, 0, QUARTER + 0.02)).to_matrix().to_4x4()
    wall = add_object(boxes_mesh([0, 0, 0, 4, 1, 2]))
    wall.matrix_basis = Matrix.Translation((5, 6, 7)) @ turn @ Matrix.Translation((-2, -0.5, -1))
    if applied:
        apply_transform(wall)
    before = wall.matrix_basis.copy()
    assert_boxes(read(straighten=0.03), [(4.5, 4, 6, 5.5, 8, 8)], digits=4)
    assert reasons(read(straighten=0.02)) == {"Object": "tilted by 1.28°"}
    assert wall.matrix_basis == before


def test_straightening_takes_each_cube_of_a_joined_mesh_by_itself():
    obj = add_object(boxes_mesh([(-1, -1, -1, 1, 1, 1), (2, 0, 0, 3, 1, 1)]))
    tilt = Matrix.Rotation(0.01, 3, "X")
    edit(obj, lambda mesh: bmesh.ops.rotate(mesh, verts=mesh.verts[:8], matrix=tilt))
    scene = read(straighten=0.02)
    assert_boxes(scene, [(-1, -1, -1, 1, 1, 1), (2, 0, 0, 3, 1, 1)])
    assert scene.box_count == 2


@pytest.mark.parametrize("depth", [0.3, 1e-4])
@pytest.mark.parametrize("vertex", [0, -1], ids=["corner", "middle"])
def test_a_dented_box_is_rejected(vertex, depth):
    cube = edit(add_cube(), checks.subdivide) if vertex else add_cube()
    cube.data.vertices[vertex].co *= 1 - depth
    cube.data.update()
    assert reasons(read()) == {"Cube": SLANTED}


@pytest.mark.parametrize("changes", MESHINGS, ids=lambda each: "-".join(f.__name__ for f in each))
def test_a_box_that_lacks_a_face_is_taken_whole_with_a_note(changes):
    box = add_box()
    for change in [*changes, lambda mesh: mesh.faces.remove(mesh.faces[-1])]:
        edit(box, change)
    scene = read()
    assert_boxes(scene, [UNIT])
    assert scene.warnings == ['Missing faces were filled in, to make whole boxes of "Box".']


def without(*faces):
    def remove(mesh):
        bmesh.ops.delete(mesh, geom=[mesh.faces[face] for face in faces], context="FACES")

    return remove


@pytest.mark.parametrize("faces", [(0, 1), (0, 4), (0, 2, 4), (0, 1, 4)])
def test_three_sides_make_a_box(faces):
    edit(add_box(), without(*faces))
    assert_boxes(read(), [UNIT])


@pytest.mark.parametrize("faces", [(0, 1, 2, 3), (0, 1, 3, 5)])
def test_two_sides_do_not(faces):
    edit(add_box(), without(*faces))
    assert reasons(read()) == {"Box": "not closed"}


@pytest.mark.parametrize(("second", "changes"), [(1, []), (3, []), (3, [checks.unmerge])])
def test_joined_boxes_that_all_lack_their_bottoms(second, changes):
    boxes = [UNIT, (second, 0, 0, 5, 1, 2)]
    obj = add_object(boxes_mesh(boxes))
    for change in [without(4, 10), *changes]:
        edit(obj, change)
    assert_boxes(read(), boxes)


def test_a_flipped_face_is_not_a_missing_one():
    edit(edit(add_box(), checks.subdivide), checks.flip_one)
    assert read().warnings == []


def test_other_shapes_are_rejected_and_the_boxes_kept():
    box = add_box()
    bpy.ops.mesh.primitive_uv_sphere_add(rotation=(0.1, 0.2, 0.3))
    bpy.ops.mesh.primitive_cylinder_add()
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.object.text_add()
    add_object(new_mesh([(0, 0, 0), (1, 1, 1)], []), "Points")
    add_cube(name="Bevelled").modifiers.new("Bevel", "BEVEL")
    scene = read(*bpy.data.objects)
    assert reasons(scene) == {
        "Sphere": SLANTED,
        "Cylinder": SLANTED,
        "Bevelled": SLANTED,
        "Plane": "flat",
        "Text": "flat",
        "Points": "has no faces",
    }
    assert (scene.objects, plain_sum(scene.boxes)) == ([box], 1)


def test_bounds_are_tight_around_the_turned_vertices():
    add_box()
    bpy.ops.mesh.primitive_cone_add(location=(3, 0, 0), rotation=(0.4, 0.2, 0.3))
    cone = bpy.context.object
    tilted = add_cube(rotation_euler=(0, 0, 0.5), material=new_material("Red"))
    scene = read(*bpy.data.objects, non_boxes="BOUNDS")
    assert_boxes(scene, [np.reshape(UNIT, (2, 3)), corner_bounds(cone), corner_bounds(tilted)], 3)
    assert material_names(scene) == [None, None, "Red"]


def test_nan_is_named_even_when_bounds_would_do():
    add_cube(name="Good")
    add_cube(name="Bad").data.vertices.foreach_set("co", [math.nan] + [0.0] * 23)
    bpy.data.objects["Bad"].data.update()
    assert reasons(read()) == {"Bad": "has NaN or infinite coordinates"}
    with pytest.raises(KleeError, match='"Bad" has NaN'):
        read(non_boxes="BOUNDS")


@pytest.mark.parametrize("applied", ["nothing", "rotation", "all"])
@pytest.mark.parametrize("change", [lambda mesh: None, checks.subdivide])
def test_a_turned_frame(applied, change):
    frame = Matrix.Translation((100, -50, 2)) @ Euler((0.2, 0, math.pi / 6)).to_matrix().to_4x4()
    boxes = [(0, 0, 0, 4, 0.25, 3), (0, 0, 0, 0.25, 5, 3), (2, 2, 0, 3, 3, 1)]
    for wall in add_boxes(boxes):
        edit(wall, change).matrix_basis = frame @ wall.matrix_basis
        if applied != "nothing":
            apply_transform(wall, rotation_only=applied == "rotation")
    assert len(read().rejected) == 3
    scene = read(frame=frame)
    assert_boxes(scene, boxes, digits=3)
    assert union_boundary(scene.rows, snap=scene.tolerance).corner_count == 20
    assert list(reasons(read(add_cube(), frame=frame))) == ["Cube"]


def test_materials_are_originals_and_follow_the_object_where_it_overrides():
    red, blue = new_material("Red"), new_material("Blue")
    first = add_box(material=red)
    second = add_object(first.data)
    second.material_slots[0].link = "OBJECT"
    second.material_slots[0].material = blue
    scene = read(first, second, add_box())
    assert material_names(scene) == [red.name, blue.name, None]


def test_cutters_are_marked_and_not_counted():
    wall, door, former = add_boxes([(0, 0, 0, 4, 1, 3), UNIT, UNIT])
    door[CUTTER_PROPERTY], former[CUTTER_PROPERTY] = True, False
    scene = read(wall, door, former)
    assert scene.is_cutter.tolist() == [False, True, False]
    assert (scene.box_count, plain_sum(scene.boxes)) == (2, 13)


def test_choosing_by_selection_or_by_collection():
    outer, inner = add_collection("Outer"), add_collection("Inner", in_scene=False)
    outer.children.link(inner)
    first, second, third = add_box(collection=outer), add_box(collection=inner), add_box()
    select_only(third)
    assert chosen_objects(bpy.context) == [third]
    assert chosen_objects(bpy.context, "Outer") == [first, second]
    assert len(chosen_objects(bpy.context, "Scene Collection")) == 3
    with pytest.raises(KleeError, match=r'no collection named "Outr".*"Outer"'):
        chosen_objects(bpy.context, "Outr")
