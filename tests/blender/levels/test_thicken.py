"""Thicken turns sheets and rooms into solids behind their normals."""

import math

import bpy
import numpy as np
import pytest
from manifold3d import CrossSection, JoinType

from klee_addon.blender.figures import load_figures
from tests.blender.builders import add_box
from tests.blender.levels.parts import (
    add_faces,
    assert_same_view,
    box,
    flipped,
    prism,
    seen,
    sheet,
    skin,
    unite_all,
    volume_of,
)
from tests.blender.outcomes import shown, solid_volume, world_bounds
from tests.grid import Grid

ROOM = (0, 0, 0), (10, 8, 4)


@pytest.mark.parametrize(
    ("non_boxes", "way"), [("STOP", 1), ("SKIP", -1), ("BOUNDS", 1), ("JOIN", -1)]
)
def test_a_sheet_becomes_a_slab_behind_its_normal(non_boxes, way):
    add_faces("Floor", [face[::way] for face in sheet((0, 0), (4, 2))])
    result = unite_all(thicken=0.25, non_boxes=non_boxes)
    assert world_bounds(result) == [0, 0, min(0, -way / 4), 4, 2, max(0, -way / 4)]
    assert (volume_of(result), shown()) == (2, {"Union"})


@pytest.mark.parametrize(("without", "height"), [("", 5), ("+z", 4.5)])
@pytest.mark.parametrize("as_planes", [False, True])
def test_a_room_gets_walls_with_closed_corners(without, height, as_planes):
    faces = flipped(box(*ROOM, without))
    for part in [[face] for face in faces] if as_planes else [faces]:
        add_faces("Room", part)
    add_box((2, 2, 0, 4, 3, 1))
    result = unite_all(thicken=0.5)
    assert (volume_of(result), load_figures(result).joined) == (11 * 9 * height - 320 + 2, None)


@pytest.mark.parametrize("seed", range(3))
def test_the_walls_of_any_rooms_are_their_air_grown_less_that_air(seed):
    cells = np.argwhere(np.random.default_rng(seed).random((4, 4, 2)) < 0.7)
    air = np.stack([cells, cells + 1], axis=1).astype(float)
    for side in ("-x", "+x", "-y", "+y", "-z", "+z"):
        add_faces(side, flipped(skin(cells, "-x+x-y+y-z+z".replace(side, ""))))
    result = unite_all(thicken=0.25)
    assert volume_of(result) == Grid(air + np.array([[-0.25], [0.25]]), cutters=air).volume()


def test_the_front_looks_as_it_did():
    for number, face in enumerate(box((0, 0, 0), (2, 2, 2), "+z")):
        add_faces("Side", [face], material=str(number))
    random = np.random.default_rng(0)
    origins = np.column_stack([random.uniform(-5, 7, (300, 2)), np.full(300, -3)])
    rays = origins, random.uniform(0, 2, (300, 3)) - origins
    before = seen(*rays)
    result = unite_all(thicken=0.5)
    assert volume_of(result) == 8 - 1.5
    assert_same_view(before, seen(*rays))


@pytest.mark.parametrize(
    "outline",
    [
        [(0, 0), (6, 0), (6, 3), (3, 5), (0, 3)],
        [(0, 0), (6, 0), (6, 6), (4, 6), (3, 2), (2, 6), (0, 6)],
        [(math.cos(a), math.sin(a)) for a in np.arange(12) * math.pi / 6],
    ],
    ids=["gable", "notch", "round"],
)
def test_slanted_walls_are_mitred(outline):
    for face in flipped(prism(outline, 0, 5)):
        add_faces("Wall", [face])
    result, air = unite_all(thicken=0.25), CrossSection([outline])
    around = air.offset(0.25, JoinType.Miter, miter_limit=10)
    expected = around.area() * 5.5 - air.area() * 5
    assert solid_volume(result) == pytest.approx(expected, rel=1e-4)


def test_a_turned_room_is_made_of_turned_boxes():
    add_faces("Room", flipped(box(*ROOM, "+z"))).rotation_euler.z = 0.5
    result = unite_all(thicken=0.5)
    assert solid_volume(result) == pytest.approx(11 * 9 * 4.5 - 320, rel=1e-5)
    assert len(result.data.vertices) == 16


def test_a_sheet_that_cuts_makes_a_slot():
    add_box((0, 0, 0, 2, 2, 2))
    add_faces("Slot", sheet((-1, -1), (1, 3), z=1))["klee_cutter"] = True
    assert volume_of(unite_all(thicken=0.5)) == 7


def test_the_button_takes_in_what_was_left_out_and_can_be_redone():
    add_faces("Level", box((0, 0, 0), (1, 1, 1)), sheet((0, 0), (2, 2)))
    add_faces("Yard", sheet((2, 0), (6, 2)))
    result = unite_all()
    assert shown() == {"Union", "Union Open Parts", "Yard"}
    bpy.ops.ed.undo_push()
    bpy.ops.klee.thicken("EXEC_DEFAULT", True, thicken=0.5)
    assert (volume_of(result), shown()) == (7, {"Union"})
    bpy.ops.ed.undo()
    bpy.ops.klee.thicken(thicken=1, surfaces='["Yard"]')
    assert (volume_of(bpy.context.object), shown()) == (13, {"Union"})
