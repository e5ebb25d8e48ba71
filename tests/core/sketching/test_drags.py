"""The mouse is put where a point of the scene shows, so the right answer is known."""

import numpy as np
import pytest

from klee_addon.core.mesh.polygon_mesh import PolygonMesh
from klee_addon.core.sketching.drags import DepthDrag, RectangleDrag, SlideDrag
from klee_addon.core.sketching.targets import Snapper, Targets
from tests.core.sketching.cameras import looking

# Two walls that are off the grid, one behind the other.
WALLS = np.array([[(0, 0, 0), (4.1, 0.23, 3)], [(0, 5, 0), (4.1, 5.3, 3)]])
SNAPPER = Snapper(Targets(PolygonMesh.of_boxes(WALLS)), 0.25)
DOOR = np.array([(1.0, 0, 0), (2, 0, 2)])
VIEWS = [looking((9, -9, 6), (2, 0, 1)), looking((9, -9, 6), (2, 0, 1), height=10)]


def at(view, *point):
    return view.pixel_of(np.array(point, float))


def pushed(view, y, snapper=SNAPPER, cuts=True):
    drag = DepthDrag(DOOR, DOOR[1], (1, -1), view, at(view, *DOOR[1]), cuts=cuts)
    drag.move(view, at(view, 2, y, 2), snapper)
    assert not drag.offset[[0, 2]].any()
    return drag.offset[1]


@pytest.mark.parametrize("view", VIEWS)
def test_a_rectangle_snaps_to_the_grid_and_to_planes_that_are_nearer(view):
    start = np.array([1.06, 0, 0.04])
    drag = RectangleDrag(start, 1, view, at(view, *start), SNAPPER)
    assert drag.first.tolist() == [1, 0, 0]
    for point, snapped in [((2.2, 0, 1.9), [2.25, 0, 2]), ((4.03, 0, 1), [4.1, 0, 1])]:
        drag.move(view, at(view, *point), SNAPPER)
        assert drag.last.tolist() == snapped
    assert [plane[:, 0].tolist() for plane in drag.planes] == [[4.1, 4.1]]
    drag.move(view, at(view, 2.2, 0, 1.9), Snapper())
    assert drag.last == pytest.approx((2.2, 0, 1.9))


def test_a_plane_does_not_hide_the_grid_line_next_to_it_and_far_ones_do_not_attract():
    assert SNAPPER.snap(0, np.array([0.2, 0, 1]), pixel=0.03).level == 0.25
    assert SNAPPER.snap(0, np.array([4.06, 90, 1]), pixel=0.01).level == 4
    assert Snapper(SNAPPER.targets).snap(0, np.array([4.02, 0, 1]), pixel=0.01).level == 4.1


@pytest.mark.parametrize("view", VIEWS)
def test_a_cut_stays_at_the_far_side_of_the_wall_and_then_goes_on(view):
    depths = [pushed(view, y) for y in (-1.1, 0, 0.15, 0.6, 1, 3.1, 5.9)]
    assert depths == [-1, 0, 0.23, 0.23, 0.23, 3, 5.3]
    assert pushed(view, 0.8, cuts=False) == 0.75
    assert pushed(view, 0.6, Snapper()) == pytest.approx(0.6)


@pytest.mark.parametrize("height", [None, 8])
def test_seen_head_on_up_pulls_out_and_down_pushes_in(height):
    view = looking((2, -9, 2), (2, 0, 2), height)
    mouse, metre = at(view, *DOOR[1]), 1 / view.pixel_size(DOOR[1])
    drag = DepthDrag(DOOR, DOOR[1], (1, -1), view, mouse, cuts=True)
    for rise, expected in ((1, -1), (-0.5, 0.23)):
        drag.move(view, np.add(mouse, (30, rise * metre)), SNAPPER)
        assert drag.offset[1] == expected


def test_turning_the_view_leaves_the_depth_as_it_is():
    view, other = VIEWS[0], looking((-6, -4, 9), (2, 0, 1))
    drag = DepthDrag(DOOR, DOOR[1], (1, -1), view, at(view, *DOOR[1]))
    drag.move(view, at(view, 2, -1, 2), SNAPPER)
    drag.move(other, at(other, 2, -3, 2), SNAPPER)
    assert drag.offset[1] == -1
    drag.move(other, at(other, 2, -3.5, 2), SNAPPER)
    assert drag.offset[1] == -1.5


@pytest.mark.parametrize("view", VIEWS)
def test_a_box_slides_by_whole_steps_until_either_side_is_flush(view):
    box, grip = np.array([(1.05, 0, 1.1), (2.05, 0.23, 1.6)]), np.array([1.5, 0, 1.3])
    drag = SlideDrag(box, grip, 1, view, at(view, *grip))
    for moved, expected in [(0.55, 0.5), (2.02, 2.05), (-1.02, -1.05)]:
        drag.move(view, at(view, 1.5 + moved, 0, 1.35), SNAPPER)
        assert drag.offset == pytest.approx((expected, 0, 0), abs=1e-12)


def test_rounding_to_float32_is_undone():
    targets = Targets(PolygonMesh.of_boxes(WALLS / 3))
    for level in (4.1 / 3, 0.7, 123.45):
        assert targets.mend(0, float(np.float32(level)), 1e-5) == pytest.approx(level, abs=2e-7)
    assert targets.mend(0, float(np.float32(123.45)), 1e-5) == 123.45
