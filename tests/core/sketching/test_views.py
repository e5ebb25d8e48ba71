import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from klee_addon.core.base.transforms import transformed
from klee_addon.core.sketching.views import Frame, Ray
from tests.core.sketching.cameras import looking


@pytest.mark.parametrize("height", [None, 10])
def test_the_ray_of_a_points_pixel_passes_through_it_in_any_frame(height):
    rng = np.random.default_rng(1)
    for _ in range(20):
        matrix = np.eye(4)
        matrix[:3, :3] = Rotation.from_rotvec(rng.normal(size=3)).as_matrix() * (2, -0.5, 3)
        matrix[:3, 3] = rng.normal(size=3)
        frame, world = Frame(matrix), looking((9, -12, 7), height=height)
        point = rng.normal(size=3)
        view, local = world.within(frame), transformed(frame.from_world, point)
        assert view.pixel_of(local) == pytest.approx(world.pixel_of(point))
        ray = view.ray(view.pixel_of(local))
        assert ray.at(np.linalg.norm(local - ray.origin)) == pytest.approx(local)
        above = local + view.pixel_size(local) * view.from_camera[:3, 1]
        assert view.pixel_of(above) - view.pixel_of(local) == pytest.approx((0, 1), abs=1e-6)


def test_a_ray_enters_the_boxes_that_a_walk_along_it_does():
    rng = np.random.default_rng(2)
    lows = rng.integers(0, 6, (200, 3))
    boxes = np.stack([lows, lows + rng.integers(1, 4, (200, 3))], axis=1).astype(float)
    for direction in [(1, 0, 0), (1, 0.5, 0), (1, 0.3, 0.2)]:
        ray, walk = (
            Ray(np.array([-1, 1.25, 2.25]), np.array(direction, float)),
            np.arange(0, 12, 0.01),
        )
        points = ray.origin + walk[:, None, None] * ray.direction
        is_inside = ((points > boxes[:, 0]) & (points < boxes[:, 1])).all(axis=2)
        expected = np.where(is_inside.any(axis=0), walk[is_inside.argmax(axis=0)], np.inf)
        assert ray.enter_boxes(boxes)[0] == pytest.approx(expected, abs=0.011)


def test_a_frame_is_turned_only_for_a_slanted_normal():
    frame, slanted = Frame(np.diag([2.0, 3, 4, 1])), np.array([0.6, 0, 0.8])
    assert frame.turned_to(np.array([0, -1.0, 0])) is frame
    assert frame.side_facing(np.array([0, -1.0, 0])) == (1, -1)
    turned = frame.turned_to(slanted).to_world[:3, :3]
    assert turned[:, 2] == pytest.approx(slanted)
    assert turned.T @ turned == pytest.approx(np.eye(3))
