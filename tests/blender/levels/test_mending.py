"""Which imperfect meshes are solids, and which stay surfaces."""

import math

import bpy
import numpy as np
import pytest

from klee_addon.blender.scene import imperfect
from klee_addon.core import union_volume
from tests.blender.builders import add_box, add_collection, add_object, select_only
from tests.blender.levels.parts import (
    add_faces,
    box,
    flipped,
    moved,
    prism,
    sheet,
    skin,
    unite_all,
    volume_of,
    without_bottom,
)
from tests.blender.outcomes import area_by_material, shown
from tests.blender.scene.checks import read, reasons
from tests.grid import Grid, tied_boxes

ELL = [(x, y, z) for x in range(4) for y in range(3) for z in range(2) if 0 in (x, y)]
RAMP = prism([(0, 0), (4, 0), (4, 1)], 0, 2)
TABLE = box((2, 2, 0), (4, 3, 1))


def joined(**options):
    """The volume of all that was read as solid, and why the other objects were left out."""
    scene = read(*bpy.context.scene.objects, **{"non_boxes": "JOIN"} | options)
    others = scene.non_boxes.rows if scene.non_boxes else []
    volume = union_volume(np.delete(scene.rows, others, axis=0))
    return round(volume + (scene.non_boxes.volumes.sum() if len(others) else 0), 4), reasons(scene)


@pytest.mark.parametrize("seed", range(6))
def test_overlapping_boxes_whose_faces_are_all_separate(seed):
    boxes = tied_boxes(seed, 8, size=4, longest=3)
    boxes[:, 1, 2] -= boxes[:, 0, 2]
    boxes[:, 0, 2] = 0
    holds = ((boxes[:, None, 0] >= boxes[:, 0]) & (boxes[:, None, 1] <= boxes[:, 1])).all(axis=2)
    boxes = boxes[holds.sum(axis=1) == 1]
    faces = [face for each in boxes.tolist() for face in box(*each, without="-z" * (seed % 2))]
    add_faces("Level", *([face] for face in faces), sheet((-1, -1), (9, 9)))
    assert joined() == (Grid(boxes).volume(), {})
    assert len(read(non_boxes="JOIN").open_parts) == 1


def test_t_junctions_do_not_open_a_ramp():
    others = prism([(4, 0), (4, 1), (0, 0)], 0, 2)[:-1]
    halves = [prism([(4, 0), (4, 1), (0, 0)], y, y + 1)[-1] for y in (0, 1)]
    add_faces("Ramp", others + halves)
    assert joined() == (4, {})


@pytest.mark.parametrize("has_bottom", [True, False])
def test_an_array_of_ramps_has_no_inner_walls(has_bottom):
    array = add_faces("Ramp", RAMP if has_bottom else without_bottom(RAMP)).modifiers.new(
        "", "ARRAY"
    )
    array.count, array.use_merge_vertices, array.relative_offset_displace = 3, True, (0, 1, 0)
    result = unite_all()
    assert (volume_of(result), len(result.data.polygons)) == (pytest.approx(12), 5)
    assert shown() == {"Union"}


@pytest.mark.parametrize("angle", [0, 0.5])
def test_walls_around_a_courtyard_get_a_bottom_with_a_hole(angle):
    ring = [(x, y, 0) for x in range(5) for y in range(4) if x in (0, 4) or y in (0, 3)]
    add_faces("Walls", skin(ring, without="-z")).rotation_euler.z = angle
    assert joined() == (14, {})
    non_boxes = read(non_boxes="JOIN").non_boxes
    assert len(non_boxes.mesh_rows) == 0 if angle else non_boxes is None


def test_down_is_that_of_the_world_whatever_the_axes():
    y_up = [[(x, z, -y) for x, y, z in face] for face in skin(ELL, without="-z")]
    add_faces("Corner", y_up).rotation_euler = (math.pi / 2, 0, 0.5)
    assert volume_of(unite_all(axes="ACTIVE")) == pytest.approx(12)
    bpy.ops.klee.update()
    assert volume_of(bpy.context.object) == pytest.approx(12)


def test_a_pit_in_the_floor_is_no_solid():
    tiles = [sheet((x, 0), (x + 1, 1))[0] for x in (0, 2, 4)]
    tiles += [*sheet((0, -1), (5, 0)), *sheet((0, 1), (5, 2))]
    pit = flipped(box((3, 0, -1), (4, 1, 0), without="+z"))
    add_faces("Ground", tiles + pit + box((1, 0, 0), (2, 1, 3), without="-z"))
    assert joined() == (3, {})
    assert read(non_boxes="JOIN").open_parts.areas.sum() == 13 + 5


@pytest.mark.parametrize("without", ["+z", "+x", "-x+x", "-z+y"])
def test_a_hole_that_would_be_seen_is_not_capped(without):
    add_faces("Bin", box((0, 0, 0), (1, 1, 1), without))
    assert joined() == (0, {"Bin": "not closed"})
    assert joined(non_boxes="STOP") == (1, {})


@pytest.mark.parametrize(
    ("without", "depth"), [("+z", 0), ("-x+x", 0.25), ("-z-x", 0.25), ("-z-x+y", 0), ("-z+z-x", 0)]
)
def test_a_hole_against_another_solid_is_capped(without, depth):
    add_faces("Crate", box((0, 0, 0), (2, 2, 2), without))
    walls = [(-1, -1, 0, depth, 3, 3), (2 - depth, -1, 0, 3, 3, 3), (0, 2 - depth, 0, 2, 3, 3)]
    walls += [(-1, -1, 2 - depth, 3, 3, 3)]
    for wall in walls:
        add_box(wall)
    assert joined() == (Grid(np.reshape([*walls, (0, 0, 0, 2, 2, 2)], (-1, 2, 3))).volume(), {})


def test_a_hole_that_is_only_partly_covered_is_not():
    add_faces("Crate", box((0, 0, 0), (2, 2, 2), "-x"))
    add_box((-1, 0, 0, 0, 2, 1))
    assert joined() == (2, {"Crate": "not closed"})


def test_a_sheet_that_hides_a_cap_takes_part_so_that_an_update_agrees():
    add_faces("Crate", box((0, 0, 0), (1, 1, 1), "-x"))
    add_faces("Wall", box((-1, -1, 0), (0, 3, 3), "-x-y+y-z+z"))
    result = unite_all()
    bpy.ops.klee.update()
    assert (volume_of(result), shown()) == (1, {"Union", "Union Open Parts"})


@pytest.mark.parametrize(
    "inside", [TABLE, sheet((1, 1), (2, 2), z=0.5), box((0, 0, -0.5), (1, 1, 1))]
)
def test_a_cap_never_buries_another_object(inside):
    add_faces("House", box((0, 0, 0), (9, 9, 3), "-z"), box((20, 0, 0), (21, 1, 1)))
    add_faces("Inside", inside)
    before = volume_of(unite_all())
    bpy.ops.klee.update()
    assert volume_of(bpy.context.object) == before < 4


def test_a_cutter_is_capped_wherever_it_is_open():
    add_box((0, 0, 0, 9, 9, 2))
    add_faces("Cutter", skin(ELL, without="+z"))["klee_cutter"] = True
    assert volume_of(unite_all()) == 162 - 12


def test_a_skin_keeps_the_material_of_each_object_and_hides_them_all():
    lawn = [(x, y, 0) for x in range(5) for y in range(5) if {x, y} & {0, 4}]
    for name, without in {"Top": "-x+x-y+y-z", "Bottom": "-x+x-y+y+z", "Side": "-z+z"}.items():
        add_faces(name, skin(lawn, without), material=name)
    result = unite_all()
    assert (volume_of(result), shown()) == (16, {"Union"})
    assert area_by_material(result) == {"Top": 16, "Bottom": 16, "Side": 32}


@pytest.mark.parametrize("is_split", [False, True])
def test_two_sided_plants_that_share_corners_with_blocks_stay_sheets(is_split):
    leaves = [[(0, y, 1), (1, 1 - y, 1), (1, 1 - y, 2), (0, y, 2)] for y in (0, 1)]
    faces = skin([(0, 0, 0), (1, 0, 0)]) + leaves + flipped(leaves)
    add_faces("World", *([[face] for face in faces] if is_split else [faces]))
    scene = read(non_boxes="JOIN")
    assert (joined(), scene.non_boxes, len(scene.open_parts)) == ((2, {}), None, 4)


def test_objects_of_different_orders_do_not_close_each_other():
    *walls, top = box((0, 0, 0), (1, 1, 1))
    add_faces("Walls", walls)
    add_faces("Top", [top])["klee_order"] = 1
    assert joined() == (0, {"Walls": "not closed", "Top": "flat"})


def test_glass_whose_face_against_stone_was_left_out():
    add_faces("Stone", skin([(0, 0, 0), (1, 0, 0)], without="-z"))
    add_faces("Glass", box((0, 0, 1), (1, 1, 2), "-z"), box((2, 0, 0), (3, 1, 1), "-x-z"))
    assert joined() == (4, {})


@pytest.mark.parametrize(("without", "mirror"), [("", 1), ("", -1), ("+z", 1), ("-z", -1)])
def test_a_room_is_not_a_block(without, mirror):
    add_faces("Room", flipped(box((-9, 0, 0), (9, 9, 4), without))).scale.x = mirror
    add_faces("Table", TABLE)
    assert joined() == (2, {"Room": "not closed" if without else "a room: it faces inward"})
    assert joined(non_boxes="STOP") == (648, {})


def test_a_room_of_planes_is_not_either_however_they_face():
    for number, face in enumerate(box((0, 0, 0), (9, 9, 4))):
        add_faces("Plane", flipped([face]) if number == 4 else [face])
    add_faces("Table", TABLE)
    assert joined()[0] == 2


@pytest.mark.parametrize("shape", [box((0, 0, 0), (4, 1, 1)), RAMP])
def test_an_inside_out_mesh_that_holds_nothing_stays_a_solid(shape):
    add_faces("Shape", flipped(shape))
    add_faces("Beside", moved(TABLE, (9, 0, 0)))
    assert joined() == (6, {})


def test_a_cavity_in_a_partly_open_object_stays_one():
    add_faces("Level", box((0, 0, -1), (6, 6, 4)), flipped(TABLE), sheet((7, 7), (9, 9)))
    assert joined() == (178, {})


def test_a_cube_that_is_scaled_flat_stays_in_sight():
    add_box()
    add_box((-5, -5, 0, 5, 5, 0), "Floor")
    assert joined() == (1, {"Floor": "flat"})


@pytest.mark.parametrize("by_collection", [False, True])
def test_the_operand_of_a_boolean_modifier_is_left_out(by_collection):
    wall, door = add_box((0, 0, 0, 6, 1, 3), "Wall"), add_box((2, -1, 0, 3, 2, 2), "Door")
    modifier = wall.modifiers.new("Door", "BOOLEAN")
    modifier.object = door
    if by_collection:
        modifier.operand_type, modifier.collection = "COLLECTION", add_collection()
        modifier.collection.objects.link(door)
    assert joined() == (16, {"Door": 'used by a Boolean modifier of "Wall"'})
    modifier.show_viewport = False
    assert joined() == (22, {})
    modifier.show_viewport = True
    result = unite_all()
    result.location.x += 50
    bpy.ops.klee.update()
    assert (volume_of(result), shown()) == (pytest.approx(16), {"Union", "Door"})


def test_also_within_a_collection_instance():
    home = add_collection(in_scene=False)
    wall, door = (add_box(b, collection=home) for b in [(0, 0, 0, 6, 1, 3), (2, -1, 0, 3, 2, 2)])
    wall.modifiers.new("Door", "BOOLEAN").object = door
    add_object(None, instance_type="COLLECTION", instance_collection=home)
    assert joined() == (16, {})


def test_plain_objects_do_not_depend_on_each_other():
    plain, floor = [add_box(), add_faces("Ramp", RAMP)], add_faces("Floor", sheet((0, 0), (1, 1)))
    assert read(*plain, non_boxes="JOIN").interdependent == set()
    assert read(*plain, floor, non_boxes="JOIN").interdependent == {floor}


def test_past_the_limit_the_largest_object_is_left_out(monkeypatch):
    monkeypatch.setattr(imperfect, "MAX_TRIANGLES", 40)
    large, small = add_faces("Large", skin(ELL, "-z")), add_faces("Small", without_bottom(RAMP))
    select_only(large, small)
    assert joined() == (4, {"Large": "not closed"})
