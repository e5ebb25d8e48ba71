"""Meshes that are more than one box: joined cubes, merged cubes and earlier results."""

import itertools
import math

import bmesh
import numpy as np
import pytest
from mathutils import Matrix

from klee_addon.core import union_boundary
from klee_addon.core.base.boxes import plain_sum
from klee_addon.core.recognition import enclosure
from tests.blender.builders import UNIT, add_box, add_object, boxes_mesh, new_material, new_mesh
from tests.blender.scene import checks
from tests.blender.scene.checks import (
    assert_boxes,
    assert_fills,
    edit,
    material_names,
    read,
    reasons,
)
from tests.grid import Grid, tied_boxes


def voxels(cells):
    cells = np.array(list(cells), float)
    return np.stack([cells, cells + 1], axis=1)


HOLLOW = voxels(cell for cell in itertools.product(range(3), repeat=3) if cell != (1, 1, 1))


def paint(obj, slots):
    """Give each face the material that is named by its number."""
    for slot in range(max(slots) + 1):
        obj.data.materials.append(new_material(str(slot)))
    obj.data.polygons.foreach_set("material_index", np.asarray(slots, np.int32))
    obj.data.update()
    return obj


def add_result(boxes, triangles=False, **options):
    """The mesh that a union of these boxes gives."""
    union = union_boundary(boxes, **options)
    polygons = np.split(union.polygon_vertices, union.polygon_starts[1:])
    obj = add_object(new_mesh(union.vertices, union.triangles if triangles else polygons))
    labels = union.triangle_labels if triangles else union.polygon_labels
    return obj if labels is None else paint(obj, labels)


def assert_same_colours(scene, boxes, labels):
    """Every cell on the surface has its material, whichever material would win an overlap."""
    assert_fills(scene, boxes)
    found = np.array([int(name.split(".")[0]) for name in material_names(scene)])
    rounded = np.round(scene.rows, 5)
    # Each grid is given the other's boxes under label 0, which is none, to share their planes.
    both = np.concatenate([boxes, rounded])
    expected = Grid(both, np.pad(labels + 1, (0, len(found)))).cells
    actual = Grid(both, np.pad(found + 1, (len(boxes), 0))).cells
    is_exposed = np.any([np.roll(expected < 0, by, axis) for by in (1, -1) for axis in range(3)], 0)
    assert (actual[is_exposed] == expected[is_exposed]).all()
    assert plain_sum(scene.boxes) == pytest.approx(Grid(boxes).volume(), rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_joined_cubes_stay_boxes_each_with_its_material(seed):
    boxes = tied_boxes(seed, 20)
    slots = np.arange(20) % 3
    paint(add_object(boxes_mesh(boxes)), np.repeat(slots, 6))
    scene = read()
    assert np.array_equal(scene.rows, boxes)
    assert material_names(scene) == list(map(str, slots))
    assert scene.box_count == 20


@pytest.mark.parametrize(
    "change", [checks.subdivide, checks.unmerge, checks.merge, checks.flip_all]
)
@pytest.mark.parametrize("seed", range(8))
def test_joined_boxes_fill_their_union_however_they_are_meshed(seed, change):
    boxes = tied_boxes(seed, 12, size=4, longest=2)
    edit(add_object(boxes_mesh(boxes)), change)
    assert_fills(read(), boxes)


def test_unmerged_cubes_that_stand_apart_count_as_boxes():
    boxes = [UNIT, (0.5, 0.5, 0.5, 2, 2, 2), (3, 0, 0, 4, 1, 1)]
    edit(add_object(boxes_mesh(boxes)), checks.unmerge)
    assert_boxes(read(), boxes)


def test_a_joined_cube_that_is_inside_out_is_solid_and_carves_nothing():
    boxes = [(0, 0, 0, 2, 2, 2), (1, 1, 1, 3, 3, 3), (0, 0, 0, 2, 2, 2)]
    obj = add_object(boxes_mesh(boxes))
    edit(obj, lambda mesh: bmesh.ops.reverse_faces(mesh, faces=mesh.faces[6:]))
    assert_boxes(read(), boxes)


def test_one_tilted_cube_rejects_the_whole_joined_mesh():
    obj = add_object(boxes_mesh([UNIT, (2, 0, 0, 3, 1, 1)]), "Joined")
    tilt = Matrix.Rotation(0.01, 3, "X")
    edit(obj, lambda mesh: bmesh.ops.rotate(mesh, verts=mesh.verts[8:], matrix=tilt))
    scene = read()
    assert (list(reasons(scene)), len(scene.rows)) == (["Joined"], 0)


def test_an_extruded_l_is_one_solid():
    outline = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
    obj = add_object(new_mesh([(*point, 1) for point in outline], [range(6)]))
    obj.modifiers.new("Solidify", "SOLIDIFY").thickness = 1
    scene = read()
    assert_fills(scene, [(0, 0, 0, 2, 1, 1), (0, 1, 0, 1, 2, 1)])
    assert (scene.box_count, plain_sum(scene.boxes)) == (1, 3)


def test_t_junctions_do_not_open_a_box():
    def cut_one_side(mesh):
        checks.unmerge(mesh)
        bmesh.ops.subdivide_edges(mesh, edges=next(iter(mesh.faces)).edges, cuts=1)

    edit(add_box(), cut_one_side)
    assert_boxes(read(), [UNIT])


@pytest.mark.parametrize("counts", [(4, 1, 1), (3, 2, 1), (3, 3, 3)])
@pytest.mark.parametrize("offset", [1, -1])
@pytest.mark.parametrize("merged", [False, True])
def test_array_modifiers(counts, offset, merged):
    obj = add_object(boxes_mesh([UNIT]))
    for axis, count in enumerate(counts):
        array = obj.modifiers.new("Array", "ARRAY")
        array.count, array.use_merge_vertices = count, merged
        array.relative_offset_displace = offset * np.eye(3)[axis]
    scene = read()
    assert_fills(scene, voxels(offset * np.array(list(np.ndindex(counts)))))
    assert plain_sum(scene.boxes) == math.prod(counts)


def test_a_merged_array_of_hollow_blocks_keeps_its_cavities():
    add_result(HOLLOW).modifiers.new("Array", "ARRAY").use_merge_vertices = True
    assert_fills(read(), np.concatenate([HOLLOW, HOLLOW + np.array([3, 0, 0])]))


def test_a_merged_array_of_open_boxes_is_rejected():
    box = edit(add_box(), lambda mesh: mesh.faces.remove(mesh.faces[-1]))
    box.modifiers.new("Array", "ARRAY").use_merge_vertices = True
    assert reasons(read()) == {"Box": "not closed"}


def test_inner_walls_are_refused_past_the_limit(monkeypatch):
    monkeypatch.setattr(enclosure, "MAX_CELLS", 30)
    add_box().modifiers.new("Array", "ARRAY").use_merge_vertices = True
    assert reasons(read()) == {"Box": "not closed, or has too many inner walls"}


@pytest.mark.parametrize("start", [1, 0, -0.5], ids=["apart", "touching", "overlapping"])
def test_mirror_modifier(start):
    obj = add_object(boxes_mesh([start, 0, 0, 2, 1, 1]))
    obj.modifiers.new("Mirror", "MIRROR").use_axis = (True, True, False)
    assert_fills(read(), [(start, -1, 0, 2, 1, 1), (-2, -1, 0, -start, 1, 1)])


def test_half_a_box_that_a_mirror_closes():
    obj = edit(add_object(boxes_mesh([UNIT])), lambda mesh: mesh.faces.remove(mesh.faces[0]))
    obj.modifiers.new("Mirror", "MIRROR")
    assert_boxes(read(), [(-1, 0, 0, 1, 1, 1)])


@pytest.mark.parametrize("change", [lambda mesh: None, checks.flip_all, checks.unmerge])
def test_a_result_keeps_its_cavity_and_the_island_in_it(change):
    boxes = np.concatenate([3 * HOLLOW, voxels([(4, 4, 4), (20, 0, 0)])])
    edit(add_result(boxes), change)
    scene = read()
    assert_fills(scene, boxes)
    assert plain_sum(scene.boxes) == 26 * 27 + 2


@pytest.mark.parametrize("contacts", ["split", "weld"])
@pytest.mark.parametrize("seed", range(15))
def test_results_are_the_solids_they_were_made_from(seed, contacts):
    random = np.random.default_rng(seed)
    sponge = voxels(np.argwhere(random.random((5, 5, 5)) < random.uniform(0.3, 0.9)))
    add_result(sponge, triangles=seed % 2, contacts=contacts)
    scene = read()
    assert_fills(scene, sponge)
    assert plain_sum(scene.boxes) == len(sponge)


@pytest.mark.parametrize("seed", range(30))
def test_results_keep_the_material_of_every_face(seed):
    boxes = tied_boxes(seed, 4 + seed, size=5, longest=4)
    labels = np.arange(len(boxes)) % 4
    result = add_result(boxes, triangles=seed % 2, labels=labels)
    if seed % 3 == 0:
        edit(result, checks.flip_all)
    assert_same_colours(read(), boxes, labels)


def test_two_materials_on_opposite_sides_of_a_slab_with_no_plane_between():
    rim = [(0, 0, 0, 3, 1, 2), (0, 2, 0, 3, 3, 2), (0, 0, 0, 1, 3, 2), (2, 0, 0, 3, 3, 2)]
    boxes = np.reshape([(1, 1, 0, 2, 2, 1), (1, 1, 1, 2, 2, 2), *rim], (-1, 2, 3)).astype(float)
    labels = np.array([0, 1, 2, 2, 2, 2])
    add_result(boxes, labels=labels)
    assert_same_colours(read(), boxes, labels)


@pytest.mark.parametrize("seed", range(5))
def test_a_result_survives_applied_quarter_turns(seed):
    boxes, labels = tied_boxes(seed, 15) - 3, np.arange(15) % 3
    mesh = add_result(boxes, labels=labels).data
    for _ in range(4):
        mesh.transform(Matrix.Rotation(math.pi / 2, 4, "Z"))
    assert any(coordinate % 1 for vertex in mesh.vertices for coordinate in vertex.co)
    mesh.update()
    assert_same_colours(read(), boxes, labels)


def test_unmerged_voxels_keep_their_colours():
    random = np.random.default_rng(0)
    boxes = voxels(np.argwhere(random.random((4, 4, 4)) < 0.7))
    labels = random.integers(0, 3, len(boxes))
    edit(paint(add_object(boxes_mesh(boxes)), np.repeat(labels, 6)), checks.unmerge)
    assert_same_colours(read(), boxes, labels)


def test_a_box_with_painted_sides_stays_one_box():
    paint(add_object(boxes_mesh([0, 0, 0, 9, 9, 1])), [0, 0, 0, 0, 0, 1])
    scene = read()
    assert scene.face_labels.tolist() == [[[0, 0, 0], [0, 0, 1]]]
    assert [each.name for each in scene.materials] == ["0", "1"]


def test_a_material_that_ends_on_a_diagonal_leaves_the_shape_alone():
    paint(edit(add_box(), checks.triangulate), [0] + [1] * 11)
    scene = read()
    assert_boxes(scene, [UNIT])
    assert material_names(scene) == ["1"]


def test_solids_of_many_objects_do_not_disturb_one_another():
    scenes = [tied_boxes(seed, 6, size=3) for seed in range(6)]
    objects = [add_result(boxes) for boxes in scenes]
    edit(objects[2], lambda mesh: mesh.faces.remove(mesh.faces[0]))
    scene = read(*objects)
    assert reasons(scene) == {objects[2].name: "not closed"}
    for owner, obj in enumerate(scene.objects):
        expected = Grid(scenes[objects.index(obj)]).corners()
        assert Grid(scene.rows[scene.owners == owner]).corners() == expected
