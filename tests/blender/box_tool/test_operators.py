"""The operators that the Box tool's gestures end in."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector

from tests.blender.builders import add_box, add_object, new_material, select_only
from tests.blender.outcomes import area_by_material, snapshot, solid_volume, unite, world_bounds
from tests.grid import Grid

klee = bpy.ops.klee
WALL, WINDOW = (0, 0, 0, 4, 0.25, 3), (1, -1, 1, 2, 1, 2)
AT_END = {"origin": (9, 0.1, 0.5), "direction": (-1, 0, 0)}
AT_FRONT = {"origin": (3, -9, 0.5), "direction": (0, 1, 0)}
AT_SILL = {"origin": (1.5, 0.1, 1.5), "direction": (0, 0, -1)}
PLACES = {
    "unmoved": Matrix(),
    "turned": Matrix.LocRotScale((40, -7, 3), Euler((0.2, 0, 0.6)), None),
    "scaled": Matrix.LocRotScale((1, 2, 3), Euler((0, 0, 2)), (2, 0.5, 4)),
    "mirrored": Matrix.Diagonal((-1, 1, 1, 1)),
}


def volume(result):
    return result["klee_result"]["volume"]


def selected():
    return {obj.name for obj in bpy.context.view_layer.objects.selected}


def wall(**options):
    add_box(WINDOW, "Window")["klee_cutter"] = True
    add_box(WALL, "Wall")
    return unite(**options)


def placed(result, matrix):
    result.matrix_basis = matrix @ result.matrix_basis
    bpy.context.view_layer.update()
    return result


def ray(matrix, origin, direction):
    return {"origin": matrix @ Vector(origin), "direction": matrix.to_3x3() @ Vector(direction)}


def textured(name):
    material = new_material(name)
    if material.node_tree is None:
        material.use_nodes = True
    nodes = material.node_tree.nodes
    texture = nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new(name, 2, 2)
    material.node_tree.links.new(texture.outputs[0], nodes["Principled BSDF"].inputs[0])
    return material


def bricks(x, z):
    return 0.5 * x + 0.2, 0.5 * z + 0.1


def brick_wall():
    """Its front has the UVs of `bricks`."""
    box = add_box(WALL, "Wall", material=textured("Brick"))
    for loop, uv in zip(box.data.loops, box.data.uv_layers.new().uv, strict=True):
        x, y, z = box.matrix_world @ box.data.vertices[loop.vertex_index].co
        uv.vector = bricks(x + y, z)
    return unite(keep_uvs=True)


def corners_with_uvs(result):
    """For each polygon: its normal, and its corners in the world with their UVs."""
    mesh = result.data
    for face in mesh.polygons:
        points = [result.matrix_world @ mesh.vertices[each].co for each in face.vertices]
        uvs = [mesh.uv_layers[0].uv[loop].vector for loop in face.loop_indices]
        yield face.normal, np.array(points), np.array(uvs)


def assert_bricks_go_on(result, y):
    faces = [each for each in corners_with_uvs(result) if each[0].y < -0.9 and each[1][0, 1] == y]
    assert faces
    for _, points, uvs in faces:
        tiles = uvs - np.column_stack(bricks(points[:, 0], points[:, 2]))
        assert tiles == pytest.approx(np.tile(tiles[0].round(), (len(tiles), 1)), abs=1e-5)


def test_boxes_start_a_result_and_then_join_it_as_ordinary_cubes():
    klee.draw_box(low=(4, 0.25, 3), high=(0, 0, 0))
    result = bpy.context.object
    klee.draw_box(low=(1, -1, 0), high=(2, 1, 2), cut=True)
    klee.draw_box(low=(1, 0, 0), high=(2, 1, 0.5))
    assert volume(result) == 3 - 0.5 + 0.5 == pytest.approx(solid_volume(result))
    assert (bpy.context.object, bpy.context.visible_objects) == (result, [result])
    klee.edit_sources()
    assert selected() == {"Box", "Cutter", "Box.001"}
    assert all(len(obj.data.vertices) == 8 for obj in bpy.context.selected_objects)
    klee.draw_box(low=(9, 0, 0), high=(10, 1, 1), as_new=True)
    assert (volume(result), volume(bpy.context.object)) == (3, 1)
    assert len(bpy.context.visible_objects) == 2


@pytest.mark.parametrize("place", PLACES)
def test_boxes_on_a_decimal_grid_are_exactly_flush_wherever_the_result_stands(place):
    rng, matrix = np.random.default_rng(4), PLACES[place]
    lows = rng.integers(0, 6, (12, 3))
    boxes = np.stack([lows, lows + rng.integers(1, 4, (12, 3))], axis=1)
    boxes[0], cuts = [(0, 0, 0), (8, 8, 2)], np.arange(12) % 3 == 2
    klee.draw_box(low=boxes[0, 0] / 10, high=boxes[0, 1] / 10)
    result = placed(bpy.context.object, matrix)
    for (low, high), cut in zip(boxes[1:] / 10, cuts[1:].tolist(), strict=True):
        klee.draw_box(low=matrix @ Vector(low), high=matrix @ Vector(high), cut=cut)
    truth = Grid(boxes, subtracts=cuts)
    assert volume(result) == pytest.approx(truth.volume() / 1000, rel=1e-6)
    assert result["klee_result"]["area"] == pytest.approx(truth.area() / 100, rel=1e-6)


@pytest.mark.parametrize("place", PLACES)
def test_faces_move_and_boxes_slide_by_lengths_of_the_world(place):
    matrix = PLACES[place]
    result, (along, _, up) = placed(wall(), matrix), np.abs(matrix.to_scale())
    klee.move_face(**ray(matrix, **AT_END), distance=2 * along)
    assert volume(result) == pytest.approx((18 - 1) / 4, rel=1e-5)
    klee.move_face(**ray(matrix, **AT_SILL), distance=0.5 * up)  # the hole gets smaller
    assert volume(result) == pytest.approx((18 - 0.5) / 4, rel=1e-5)
    assert (bpy.context.visible_objects, selected()) == ([result], {"Union"})
    klee.select_box(**ray(matrix, (1.5, 0.1, 1.7), (1, 0, 0)))
    klee.slide_boxes(offset=(-1.5 * along, 0, 0))
    assert volume(result) == pytest.approx((18 - 0.25) / 4, rel=1e-5)
    klee.move_face(side="-Z", distance=0.5 * up)
    assert volume(result) == pytest.approx((18 - 0.5) / 4, rel=1e-5)


def test_a_ray_selects_the_box_whose_face_it_meets_and_extends():
    add_box((0.5, 0.1, 0.2, 3.5, 0.2, 0.8), "Hidden")
    wall()
    add_box((2, -5, 0, 4, -4, 1), "Prop")
    for at, expected in (AT_SILL, {"Window"}), (AT_FRONT, {"Wall"}):
        klee.select_box(**at)
        assert selected() == expected == {bpy.context.object.name}
    assert klee.finish_editing.poll()
    for expected in ({"Wall", "Window"}, {"Wall"}):
        klee.select_box(**AT_SILL, extend=True)
        assert selected() == expected


def test_all_of_it_reaches_through_a_shell_and_a_nested_result():
    add_box((0, 0, 0, 4, 4, 3), "Room")
    unite(shell=0.5, cutter_materials=True)
    add_box((-3, 0, 0, -2, 1, 1), "Crate")
    result, walls = unite(), 5 * 5 * 4 - 48
    klee.move_face(origin=(2, 2, 1), direction=(1, 0, 0), distance=1)  # from within: inward
    assert volume(result) == 1 + (walls := 4 * 5 * 4 - 36)
    klee.paint_face(**AT_FRONT, material=new_material("Stone").name)
    assert area_by_material(result)["Stone"] >= 3 * 3
    klee.select_box(**AT_FRONT)
    assert selected() == {"Room"}
    klee.draw_box(low=(1, -0.5, 0), high=(2, 0, 2), cut=True)
    assert volume(result) == 1 + walls - 1
    klee.draw_box(low=(0, 4, 0), high=(3, 5, 3), after_shell=False)
    assert volume(result) == 1 + (4 * 6 * 4 - 45) - 1


def test_a_copy_of_a_result_and_a_shared_mesh_change_alone():
    first = add_box(WALL, "Wall")
    add_object(first.data, "Twin", location=(0, 5, 0))
    original = unite()
    bpy.ops.object.duplicate()
    copy = placed(bpy.context.object, Matrix.Translation((0, 0, 10)))
    klee.move_face(origin=(9, 0.1, 10.5), direction=(-1, 0, 0), distance=4)
    select_only(original)
    klee.update()
    assert (volume(original), volume(copy)) == (4, 7)


def test_a_new_box_goes_on_with_the_surfaces_material_and_texture():
    result = brick_wall()
    klee.draw_box(low=(1, -2, 0), high=(2.5, 0, 1))
    assert list(area_by_material(result)) == ["Brick"]
    assert_bricks_go_on(result, y=-2)
    sides = [each for each in corners_with_uvs(result) if each[1][:, 1].min() == -2]
    assert len(sides) >= 5
    for _, points, uvs in sides:
        lengths = [np.linalg.norm(np.diff(each, axis=0), axis=1) for each in (points, uvs)]
        assert lengths[1] == pytest.approx(lengths[0] / 2)


def test_moving_a_face_shows_more_of_a_texture():
    result = brick_wall()
    klee.move_face(**AT_END, distance=3)
    assert world_bounds(result)[3] == 7
    assert_bricks_go_on(result, y=0)


def test_painting_changes_one_face():
    result = wall(cutter_materials=True)
    klee.paint_face(**AT_FRONT, material=new_material("Red").name)
    klee.paint_face(**AT_SILL, material=new_material("Blue").name)
    areas = area_by_material(result)
    assert (areas["Red"], areas["Blue"]) == (11, 0.25)


def test_the_face_of_a_joined_tilted_box_moves_along_its_normal():
    add_box((9, 0, 0, 11, 2, 2), "Tilted", rotation_euler=(0, 0, 0.5))
    result = wall(non_boxes="JOIN")
    klee.move_face(origin=(20, 1, 1), direction=(-1, 0, 0), distance=1)
    assert volume(result) == pytest.approx(2.75 + 12, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("draw_box", {"low": (0, 0, 0), "high": (1, 0, 1)}, "no thickness"),
        ("draw_box", {"high": (1, np.nan, 1)}, "finite"),
        ("draw_box", {"high": (1, 1, 1), "cut": True, "as_new": True}, "nothing to cut"),
        ("select_box", {"origin": (0, 0, 9), "direction": (0, 0, 1)}, "meets no result"),
        ("select_box", {}, "no direction"),
        ("move_face", {**AT_END, "distance": -4}, '"Wall" with no thickness'),
        ("move_face", {"side": "+X", "distance": 1}, "Edit a result first"),
        ("slide_boxes", {"offset": (1, 0, 0)}, "Edit a result first"),
        ("paint_face", {**AT_END, "material": "Gold"}, 'no material called "Gold"'),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(name, settings, message):
    result = wall()
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        getattr(klee, name)(**settings)
    assert (snapshot(), volume(result)) == (before, 2.75)


def test_a_face_that_a_modifier_makes_and_a_mesh_edited_by_hand_are_named():
    add_box(WALL, "Wall").modifiers.new("Array", "ARRAY")
    result = unite()
    with pytest.raises(RuntimeError, match='"Wall" is not in its own mesh'):
        klee.move_face(**AT_END, distance=1)
    result.data.vertices[0].co.z -= 1
    with pytest.raises(RuntimeError, match="edited by hand"):
        klee.draw_box(high=(1, 1, 1))
