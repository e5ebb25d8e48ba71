import numpy as np
import pytest

from klee_addon.core.base.errors import BoxError, LimitError
from klee_addon.core.papers import cubes as cubes_module
from klee_addon.core.papers.cubes import (
    MAX_ASPECT,
    MAX_CUBE_ASPECT,
    are_congruent,
    cover_with_cubes,
)
from tests.grid import Grid, tied_boxes


def boxes_of(lows, sides):
    lows = np.asarray(lows, float)
    return np.stack([lows, lows + sides], axis=1)


@pytest.mark.parametrize("offset", [0, 1e3, -1e9])
@pytest.mark.parametrize("seed", range(10))
def test_the_cover_has_the_same_union_to_the_last_bit(seed, offset):
    random = np.random.default_rng(seed)
    boxes = boxes_of(random.uniform(0, 3, (4, 3)) + offset, random.uniform(0.4, 2, (4, 3)))
    cubes = cover_with_cubes(boxes, "m")
    sides = cubes[:, 1] - cubes[:, 0]
    assert (sides.max(axis=1) <= MAX_CUBE_ASPECT * sides.min(axis=1)).all()
    assert Grid(cubes).corners() == Grid(boxes).corners()


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_whole_numbers_give_exact_cubes(dimensions):
    boxes = tied_boxes(0, 20, longest=5, dimensions=dimensions)
    cubes = cover_with_cubes(boxes, "m")
    assert not np.ptp(cubes[:, 1] - cubes[:, 0], axis=1).any()
    assert Grid(cubes).volume() == Grid(boxes).volume()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("offset", [0, 5000])
def test_rounded_cubes_pass_unchanged_and_are_congruent(dtype, offset):
    lows = np.random.default_rng(0).uniform(0, 9 + offset, (200, 3))
    boxes = boxes_of(lows, 0.1).astype(dtype).astype(float)
    assert np.ptp(boxes[:, 1] - boxes[:, 0]) > 0
    assert np.array_equal(cover_with_cubes(boxes, "m"), boxes)
    assert are_congruent(boxes)


def test_cubes_of_two_sizes_are_not_congruent():
    assert not are_congruent(boxes_of([[0, 0, 0], [5, 5, 5]], [[1], [1.01]]))


def test_rounding_does_not_add_a_piece():
    assert len(cover_with_cubes(boxes_of([[0.1, 0.7, 0.2]], [0.1, 0.3, 0.2]), "m")) == 6


def test_flat_boxes_and_no_boxes_give_no_cubes():
    assert cover_with_cubes(boxes_of([[0, 0, 0]], [1, 0, 1]), "m").shape == (0, 2, 3)
    assert cover_with_cubes(np.empty((0, 2, 3)), "m").shape == (0, 2, 3)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_thin_box_is_refused_by_its_row(offset):
    boxes = boxes_of(np.full((3, 3), offset), [[1, 1, 0], [1, MAX_ASPECT, 1], [1, 1, 20]])
    assert len(cover_with_cubes(boxes[:2], "m")) == MAX_ASPECT
    with pytest.raises(BoxError, match=r"row 2 .* some-method.* 20 times.*auto"):
        cover_with_cubes(boxes, "some-method")


def test_a_box_with_no_float_to_cut_at_is_refused():
    with pytest.raises(BoxError, match=r"row 0 .*auto"):
        cover_with_cubes(boxes_of([[2.0**53, 0, 0]], [2, 0.5, 0.5]), "m")


def test_too_many_cubes_are_refused(monkeypatch):
    monkeypatch.setattr(cubes_module, "MAX_BOXES", 100)
    with pytest.raises(LimitError, match="256 cubes"):
        cover_with_cubes(boxes_of([[0, 0, 0]], [16, 16, 1]), "m")
