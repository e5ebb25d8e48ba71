"""Joined solids, held to manifold3d and to volumes that are known."""

import math

import bpy
import numpy as np
import pytest
import trimesh

from klee_addon.blender import boolean
from klee_addon.blender.figures import load_figures
from klee_addon.pipeline.boxset import Operation
from tests.blender.builders import UNIT, add_box, add_boxes, add_object, boxes_mesh, new_material
from tests.blender.joining.mixed import Item, add_item, filling, mixed_scene, truth, turn
from tests.blender.outcomes import area_by_material, solid_volume, unite, world_vertices
from tests.blender.scene import checks
from tests.blender.scene.checks import edit
from tests.grid import tied_boxes
from tests.pipeline.joining.mixed import assert_bounds_the_solid, flush_scene

CUT, CLIP = Operation.CUT, Operation.CLIP


def join(*items, **options):
    for item in items:
        add_item(item)
    return unite(non_boxes="JOIN", **options)


def assert_volume(result, expected, rel=1e-5):
    assert result["klee_result"]["volume"] == pytest.approx(expected, rel=rel)
    assert solid_volume(result) == pytest.approx(expected, rel=rel)


@pytest.fixture
def solver_calls(monkeypatch):
    """The operands that Blender's solver was given, call by call."""
    calls, combine = [], boolean.BlenderSolver.combine

    def record(solver, jobs, exact):
        calls.extend(operands for _, operands in jobs)
        return combine(solver, jobs, exact=exact)

    monkeypatch.setattr(boolean.BlenderSolver, "combine", record)
    return calls


@pytest.mark.parametrize("seed", range(10, 22))
def test_flush_scenes_have_flat_faces_no_skin_and_a_watertight_stl(seed, tmp_path):
    items = flush_scene(seed)
    result = join(*items)
    points, mesh = world_vertices(result), result.data
    assert_bounds_the_solid(points[[each.vertices for each in mesh.loop_triangles]], items)
    for face in mesh.polygons:
        corners = points[list(face.vertices)]
        assert np.linalg.svd(corners - corners.mean(axis=0))[1][2] < 1e-4
    bpy.ops.klee.export(filepath=str(tmp_path / "a.stl"), unit="UNCHANGED")
    corners = trimesh.load_mesh(tmp_path / "a.stl", process=False).triangles.reshape(-1, 3)
    positions, indices = np.unique(corners + 0.0, axis=0, return_inverse=True)
    written = trimesh.Trimesh(positions, indices.reshape(-1, 3), process=False)
    assert written.is_volume
    assert written.volume == pytest.approx(result["klee_result"]["volume"], rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_mixed_scenes_with_cutters_orders_and_clips(seed):
    items = mixed_scene(seed)
    if seed % 7 == 3:  # off the grid that float32 holds
        shift = filling((10.1, -3.3, 0.7, 10.4, -3.0, 1.0))
        items = [item._replace(matrix=shift @ item.matrix) for item in items]
    materials = [new_material("a"), new_material("b"), None]
    for number, item in enumerate(items):
        add_item(item, material=materials[number % 3] if seed % 4 else None)
    faces = ["POLYGONS", "TRIANGLES"][seed // 2 % 2]
    result = join(faces=faces, cutter_materials=seed % 8 > 3)
    assert_volume(result, truth(items).volume(), rel=1e-4)
    assert faces == "POLYGONS" or {len(face.vertices) for face in result.data.polygons} == {3}


def test_a_ramp_against_a_block_is_one_minimal_solid_despite_rounding():
    block, ramp = (0.3, 0.1, 0.1, 0.7, 0.4, 0.3), (0.1, 0.1, 0.1, 0.3, 0.4, 0.3)
    add_box(block)
    result = join(Item("ramp", filling(ramp)))
    assert_volume(result, 0.03)
    assert (len(result.data.vertices), len(result.data.polygons)) == (8, 6)


@pytest.mark.parametrize("faces", ["POLYGONS", "TRIANGLES"])
def test_no_trace_is_left_of_where_the_solver_worked(faces):
    add_boxes([(0, 0, 0, 20, 20, 1), *[(x, x, 5, x + 0.5, x + 0.5, 6) for x in range(20)]])
    result = join(Item("cylinder", filling((8.2, 8.2, 0.5, 10.2, 10.2, 3))), faces=faces)
    assert_volume(result, 400 + 5 + 6)
    assert len(result.data.vertices) == 21 * 8 + 24
    assert faces == "TRIANGLES" or len(result.data.polygons) == 21 * 6 + 1 + 13


def test_the_solver_is_given_only_what_lies_around_a_non_box(solver_calls):
    add_boxes([(0, 0, 0, 60, 2, 1), *[(x, 0, 1, x + 1, 1, 2) for x in range(0, 60, 2)]])
    join(Item("ball", filling((30.2, 0.2, 1.5, 30.8, 0.8, 2.5))))
    (operands,) = solver_calls
    assert all(29 < each.vertices[:, 0].min() < each.vertices[:, 0].max() < 32 for each in operands)


def test_a_wing_is_united_along_its_own_axes_with_its_flush_cutters(solver_calls):
    wing = turn(30)
    walls = [(x, 0, 0, x + 1, 0.3, 3) for x in range(6)]
    items = [
        Item("box", wing @ filling(wall) @ turn(90 * wall[0], "X", (0.5,) * 3)) for wall in walls
    ]
    items.append(Item("box", wing @ filling((3.5, 0, 1, 4.5, 0.3, 2)), CUT))
    items.append(Item("box", filling((-1, -1, 0, 1, 1, 4))))
    result = join(*items)
    assert [len(operands) for operands in solver_calls] == [2]
    assert_volume(result, truth(items).volume())
    assert result["klee_result"]["area"] == pytest.approx(truth(items).surface_area(), rel=1e-5)
    assert len(result.data.vertices) == 24


def test_boxes_with_an_applied_turn_share_their_axes_too(solver_calls):
    obj = add_object(boxes_mesh([(x, 5, 0, x + 1, 6, 2) for x in range(5)]))
    obj.data.transform(turn(20).T.ravel().reshape(4, 4).tolist())
    result = join()
    assert_volume(result, 10)
    assert (len(result.data.vertices), solver_calls) == (8, [])


def test_the_straight_cubes_of_a_joined_mesh_stay_boxes():
    obj = add_object(boxes_mesh([UNIT, (2, 0, 0, 3, 1, 1), (4, 0, 0, 5, 1, 1)]))
    obj.data.vertices[0].co.z = -1
    figures = load_figures(join())
    assert (figures.boxes, figures.joined) == (2, 1)


@pytest.mark.parametrize("change", [checks.flip_all, checks.flip_one, checks.unmerge])
def test_a_non_box_need_not_be_tidy(change):
    items = [Item("box", filling(UNIT)), Item("cylinder", filling((0.5, 0, 0.5, 2, 1, 2)))]
    add_item(items[0])
    edit(add_item(items[1]), change)
    assert_volume(join(), truth(items).volume())


def test_a_mesh_that_passes_through_itself_counts_its_overlap_once():
    items = [Item("pyramid", filling(box)) for box in [(-2, -1, 0, 2, 1, 3), (-1, -2, 1, 1, 2, 3)]]
    objects = [add_item(item) for item in items]
    bpy.ops.object.transform_apply()
    bpy.ops.object.join()
    assert len(edit(objects[-1], checks.merge).data.vertices) == 9
    assert_volume(join(), truth(items).volume())


def test_a_later_order_stays_in_a_round_room():
    items = [
        Item("box", filling((0, 0, 0, 6, 6, 3))),
        Item("cylinder", filling((1, 1, 1, 5, 5, 4)), CUT),
        Item("box", filling((2, 2, 1, 3, 3, 2)), order=1),
        Item("ramp", filling((3, 2, 1, 4, 3, 2)), order=1),
        Item("ramp", filling((2, 3, 1, 3, 4, 2))),
    ]
    assert_volume(join(*items), 108 - 24 + 1.5)


@pytest.mark.parametrize(
    ("shape", "clip", "expected"),
    [("ramp", "box", 1.5), ("box", "ramp", 0.5), ("ramp", "ramp", 0.5)],
)
def test_clips(shape, clip, expected):
    items = [Item(shape, filling((0, 0, 0, 2, 1, 2))), Item("box", filling((5, 0, 0, 6, 1, 1)))]
    items.append(Item(clip, filling((1, -1, 0, 2, 2, 1 if clip == "ramp" else 3)), CLIP))
    assert_volume(join(*items), expected)


@pytest.mark.parametrize("cutter_materials", [False, True])
def test_materials_stay_and_a_round_window_shows_the_wall_or_its_own(cutter_materials):
    add_box((0, 0, 0, 4, 4, 1), material=new_material("Brick"))
    add_box((4, 0, 0, 8, 4, 1), material=new_material("Stone"))
    add_item(Item("ramp", filling((0, 5, 0, 4, 6, 3))), material=new_material("Wood"))
    window = Item("cylinder", filling((1, 1, -1, 3, 3, 2)), CUT)
    add_item(window, material=new_material("Frame"))
    add_item(window._replace(matrix=filling((5, 1, -1, 7, 3, 2))))
    reveal, wall = 24 * math.sin(math.pi / 12), 2 * (16 - 3) + 12
    expected = {"Brick": wall + reveal, "Stone": wall + reveal, "Wood": 24}
    expected |= {"Brick": wall, "Frame": reveal} if cutter_materials else {}
    assert area_by_material(join(cutter_materials=cutter_materials)) == pytest.approx(expected)


def test_a_tilted_box_keeps_the_material_of_each_face():
    box = add_box((0, 0, 0, 4, 2, 1), material=new_material("Wall"), rotation_euler=(2, 0.3, 1))
    box.data.materials.append(new_material("Floor"))
    box.data.polygons[5].material_index = 1
    up = box.matrix_world.to_3x3().col[2].normalized()
    result = join()
    assert area_by_material(result) == pytest.approx({"Wall": 20, "Floor": 8})
    assert [f.normal.dot(up) for f in result.data.polygons if f.material_index] == [
        pytest.approx(1)
    ]


@pytest.mark.parametrize("later", ["ramp", "box"])
def test_where_faces_coincide_the_higher_order_shows(later):
    for shape in ("ramp", "box"):
        add_item(Item(shape, filling(UNIT), order=shape == later), material=new_material(shape))
    shown = {name: area for name, area in area_by_material(join()).items() if area}
    assert shown == pytest.approx({"ramp": 3, "box": 3} if later == "ramp" else {"box": 6})


@pytest.mark.parametrize("fill", [False, True])
def test_cavities_are_those_of_the_joined_solid(fill):
    items = [
        Item("box", filling((0, 0, 0, 12, 5, 5))),
        Item("box", filling((1, 1, 1, 4, 4, 4)), CUT),
        Item("pyramid", filling((2, 2, 2, 3, 3, 3)), order=1),  # an island
        Item("box", filling((6, 1, 1, 9, 4, 4)), CUT),
        Item("cylinder", filling((6.5, 1.5, 3, 8.5, 3.5, 6)), CUT),  # opens this room
    ]
    result = join(*items, fill_cavities=fill)
    figures = load_figures(result)
    assert (figures.cavities, figures.shells) == (1, 1 if fill else 3)
    assert figures.cavity_volume == pytest.approx(27 - 1 / 3)
    assert figures.plain_sum == pytest.approx(300 + 1 / 3)
    assert_volume(result, 300 - 27 - 3 - (0 if fill else 27 - 1 / 3))


@pytest.mark.parametrize("seed", range(4))
def test_contacts_are_split_welded_or_bridged(seed):
    items = [Item("box", filling(box)) for box in tied_boxes(seed, 25, size=4, longest=1)]
    items += [Item("ramp", filling(box)) for box in tied_boxes(seed + 9, 3, size=4, longest=1)]
    result = join(*items)
    assert_volume(result, volume := truth(items).volume())
    positions = np.unique(world_vertices(result), axis=0)
    assert len(positions) < len(result.data.vertices)
    bpy.ops.klee.update(contacts="WELD")
    assert len(np.unique(world_vertices(result), axis=0)) == len(result.data.vertices)
    bpy.ops.klee.update(contacts="BRIDGE")
    assert_volume(result, volume)
    assert len(np.unique(world_vertices(result), axis=0)) == len(result.data.vertices)


def test_far_from_the_origin():
    items = [
        Item("box", filling((0, 0, 0, 4, 4, 1))),
        Item("ball", filling((1, 1, 0, 3, 3, 2)), CUT),
    ]
    far = filling((4096, -8192, 0, 4097, -8191, 1))
    result = join(*[item._replace(matrix=far @ item.matrix) for item in items])
    assert_volume(result, truth(items).volume())
