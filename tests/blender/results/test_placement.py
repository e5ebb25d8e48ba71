"""Moving, turning and scaling results, with Apply and Set Origin."""

import math

import bpy
import pytest
from mathutils import Matrix

import klee_addon
from klee_addon.blender.results.recipe import Recipe
from tests.blender.builders import UNIT, add_box, add_boxes, add_collection, add_object, select_only
from tests.blender.outcomes import (
    is_out_of_date,
    move,
    pause,
    remarks_on,
    save_and_reload,
    solid_volume,
    unite,
    world_bounds,
)
from tests.grid import Grid

NEXT = (1, 0, 0, 2, 1, 1)
ELL = [UNIT, (1, 0, 0, 3, 2, 1)]
TRANSFORMS = {
    "moved": Matrix.Translation((20.3, 6, 7)),
    "turned": Matrix.Translation((5, 0, 0)) @ Matrix.Rotation(0.5, 4, "Z"),
    "scaled": Matrix.Rotation(1, 4, "X") @ Matrix.Diagonal((2, 3, 0.5, 1)),
    "mirrored": Matrix.Diagonal((-1, 1, 1, 1)),
}
each_transform = pytest.mark.parametrize("matrix", TRANSFORMS.values(), ids=TRANSFORMS)


def near(bounds):
    return pytest.approx(bounds, abs=1e-4)


def bounds_in(matrix, obj):
    bpy.context.view_layer.update()
    points = [matrix.inverted() @ obj.matrix_world @ vertex.co for vertex in obj.data.vertices]
    return [pick(point[axis] for point in points) for pick in (min, max) for axis in range(3)]


@each_transform
@pytest.mark.parametrize("collection", ["", "Walls"])
def test_the_boxes_appear_on_the_result_and_a_new_one_lands_where_it_is_put(matrix, collection):
    first, _ = add_boxes(ELL, collection=add_collection("Walls"))
    result = unite(collection=collection)
    result.matrix_world = matrix
    pause()
    assert not is_out_of_date(result)
    bpy.ops.klee.edit_sources()
    assert bounds_in(matrix, first) == near(UNIT)
    chimney = add_box((0, 0, 1, 1, 1, 4))
    chimney.matrix_world = matrix @ Matrix.LocRotScale((0.5, 0.5, 2.5), None, (1, 1, 3))
    bpy.ops.klee.finish_editing()
    assert bounds_in(matrix, result) == near([0, 0, 0, 3, 2, 4])
    assert len(result.data.vertices) == len(Grid([*ELL, (0, 0, 1, 1, 1, 4)]).corners())
    assert solid_volume(result) == pytest.approx(8 * abs(matrix.determinant()), rel=1e-4)


@pytest.mark.parametrize("collection", ["", "Walls"])
def test_a_box_whose_parent_is_cleared_counts_where_it_stands(collection):
    add_boxes(ELL, collection=add_collection("Walls"))
    result = unite(collection=collection)
    move(result, 5, 0, 0)
    bpy.ops.klee.edit_sources()
    bpy.ops.object.parent_clear(type="CLEAR_KEEP_TRANSFORM")
    bpy.ops.klee.finish_editing()
    assert world_bounds(result) == [5, 0, 0, 8, 2, 1]


def test_a_cube_added_to_a_turned_result_is_turned_with_it():
    add_box()
    result = unite()
    result.rotation_euler.z = 0.5
    bpy.ops.klee.edit_sources()
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, 5))
    bpy.ops.klee.finish_editing()
    assert solid_volume(result) == pytest.approx(2)


@pytest.mark.parametrize("fate", ["HIDE", "KEEP"])
def test_a_result_stays_where_it_was_put(fate):
    second = add_boxes([UNIT, NEXT])[1]
    result = unite(sources=fate)
    result.location.x = second.location.x - 0.5  # both by 1, as snapping to the grid does it
    second.location.x += 1
    bpy.ops.klee.update()
    assert world_bounds(result) == [1, 0, 0, 4, 1, 1]


@each_transform
@pytest.mark.parametrize("fate", ["HIDE", "KEEP"])
def test_a_result_moved_with_its_sources_is_not_moved_twice(matrix, fate):
    boxes = add_boxes([(40, 0, 0, 41, 1, 1), (41, 0, 0, 42, 2, 1)])
    result = unite(sources=fate)
    parent = add_object(None)
    for obj in (*boxes, result):
        obj.parent = parent
    parent.matrix_world = matrix
    select_only(result)
    bpy.ops.klee.update()
    assert bounds_in(matrix, result) == near([40, 0, 0, 42, 2, 1])
    pause()
    assert not is_out_of_date(result)


def test_a_turned_result_follows_when_its_sources_turn_again():
    parent = add_object(None, rotation_euler=(0, 0, math.radians(30)))
    add_boxes([UNIT, NEXT], parent=parent)
    result = unite(axes="ACTIVE", sources="KEEP")
    result.parent = None
    parent.rotation_euler.z = math.pi / 2
    bpy.ops.klee.update()
    assert world_bounds(result) == near([-1, 0, 0, 0, 2, 1])


def set_origin():
    bpy.context.scene.cursor.location = (3, -2, 1)
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")


@each_transform
@pytest.mark.parametrize("handle", [set_origin, lambda: bpy.ops.object.transform_apply()])
def test_set_origin_and_apply_are_placement(matrix, handle):
    first, _ = add_boxes(ELL)
    result = unite()
    result.matrix_world = matrix
    handle()
    pause()
    stands = result.matrix_world.copy()
    assert (is_out_of_date(result), Recipe(result).edited) == (False, False)
    bpy.ops.klee.edit_sources()
    assert bounds_in(matrix, first) == near(UNIT)
    move(first, -1, 0, 0)
    bpy.ops.klee.finish_editing()
    assert (bounds_in(matrix, result), result.matrix_world) == (near([-1, 0, 0, 3, 2, 1]), stands)
    assert solid_volume(result) == pytest.approx(5 * abs(matrix.determinant()), rel=1e-4)


def test_an_applied_scale_is_in_the_figures():
    add_boxes([UNIT, NEXT])
    result = unite()
    result.scale = (0.01, 0.01, 0.02)
    bpy.ops.object.transform_apply()
    for _ in ("applied", "updated"):
        pause()
        figures = result["klee_result"]
        assert (figures["volume"], figures["area"]) == pytest.approx((4e-6, 16e-4), rel=1e-5)
        assert remarks_on(result) == []
        bpy.ops.klee.update()


def test_apply_does_no_harm_while_klee_is_disabled(tmp_path):
    add_boxes(ELL)
    unite()
    klee_addon.unregister()
    save_and_reload(tmp_path)
    result = bpy.data.objects["Union"]
    result.location.x, result.scale = 10, (2, 2, 2)
    bpy.ops.object.transform_apply()
    klee_addon.register()
    bpy.ops.klee.update()
    bpy.ops.klee.edit_sources()
    assert world_bounds(result) == near([10, 0, 0, 16, 4, 2])
    assert world_bounds(bpy.data.objects["Box"]) == near([10, 0, 0, 12, 2, 2])


def test_overwriting_edits_keeps_an_origin_that_was_set_since():
    add_boxes(ELL)
    result = unite()
    result.data.vertices[0].co.z -= 0.5
    move(result, 10, 0, 0)
    set_origin()
    with pytest.raises(RuntimeError, match="edited by hand"):
        bpy.ops.klee.update()
    bpy.ops.klee.update(overwrite=True)
    assert (world_bounds(result), result.location[:]) == (near([10, 0, 0, 13, 2, 1]), (3, -2, 1))


def test_boxes_with_modifiers_are_read_alike_wherever_the_result_goes():
    add_box().modifiers.new("Row", "ARRAY").count = 3
    result = unite()
    result.matrix_world = TRANSFORMS["turned"]
    for operator in (bpy.ops.klee.update, bpy.ops.klee.edit_sources, bpy.ops.klee.finish_editing):
        operator()
        pause()
        assert bounds_in(TRANSFORMS["turned"], result) == near([0, 0, 0, 3, 1, 1])
        assert not is_out_of_date(result)
