"""`union_volume` by every method, against brute force and published values."""

import itertools

import numpy as np
import pytest

from benchmarks.scenes import SCENES
from klee_addon.core import KleeError, KleeWarning, union_volume
from klee_addon.core.base.errors import BoxError, LimitError
from klee_addon.core.volume import VOLUME_METHODS, measure_steps
from tests.core.rows import rows_of
from tests.grid import Grid, tied_boxes

CUBES = "agarwal-kaplan-sharir"
ANY_BOXES = [method for method in VOLUME_METHODS if method != CUBES]
PUBLISHED = VOLUME_METHODS[1:]
CASES = [*itertools.product(ANY_BOXES, (1, 2, 3, 4)), (CUBES, 3), ("auto", 5), ("auto", 6)]
UNIT = (0, 0, 0, 1, 1, 1)


def with_flat_ones(seed, dimensions):
    boxes = tied_boxes(seed, 1 + seed % 24, size=5, dimensions=dimensions)
    boxes[2::5, 1, seed % dimensions] = boxes[2::5, 0, seed % dimensions]
    return boxes


@pytest.mark.parametrize(("method", "dimensions"), CASES)
@pytest.mark.parametrize("offset", [0, -3, 2.0**48])
def test_whole_numbers_with_ties_and_flat_boxes_are_exact(method, dimensions, offset):
    for seed in range(0, 24, 1 if dimensions < 5 else 3):
        boxes = with_flat_ones(seed, dimensions) + offset
        assert union_volume(boxes, method=method) == Grid(boxes).volume(), seed


@pytest.mark.parametrize(("method", "dimensions"), CASES)
@pytest.mark.parametrize("offset", [0, 1e9])
def test_fractions_near_and_far(method, dimensions, offset):
    for seed in range(6):
        random = np.random.default_rng(seed)
        low = random.uniform(-1, 1, (min(12, 30 // dimensions), dimensions)) + offset
        boxes = np.stack([low, low + random.uniform(0.7, 1.6, low.shape)], axis=1)
        # The published methods round once, at the end.
        truth = pytest.approx(Grid(boxes).volume(), rel=1e-13 * (method == "auto"), abs=0)
        assert union_volume(boxes, method=method) == truth, seed


@pytest.mark.parametrize("method", VOLUME_METHODS)
def test_cubes_of_all_sizes_at_once(method):
    sides = 10.0 ** np.arange(-90, 91, 12)[:, None]
    low = np.random.default_rng(0).uniform(-1, 0.5, (len(sides), 3)) * sides
    boxes = np.stack([low, low + sides], axis=1)
    for count in (2, 9, len(boxes)):
        truth = pytest.approx(Grid(boxes[:count]).volume(), rel=1e-13, abs=0)
        assert union_volume(boxes[:count], method=method) == truth


@pytest.mark.parametrize("method", VOLUME_METHODS)
def test_whole_numbers_just_below_two_to_the_53(method):
    side = 208_001
    boxes = [(0, 0, 0, side, side, side), (1, 1, 1, side + 1, side + 1, side + 1)]
    assert int(union_volume(boxes, method=method)) == 2 * side**3 - (side - 1) ** 3


@pytest.mark.parametrize("method", PUBLISHED)
@pytest.mark.parametrize("scene", SCENES)
def test_the_benchmark_scenes(method, scene):
    boxes = SCENES[scene](45)
    if method == CUBES and scene in ("blockout", "level"):
        boxes = boxes[np.ptp(boxes, axis=1).min(axis=1) >= 1]
    assert union_volume(boxes, method=method) == Grid(boxes).volume()


def euler_212(count):
    s = [(100003 - 200003 * k + 300007 * k**3) % 10**6 for k in range(1, 56)]
    while len(s) < 6 * count:
        s.append((s[-24] + s[-55]) % 10**6)
    values = np.reshape(s, (count, 2, 3))
    low = values[:, 0] % 10000
    return np.stack([low, low + 1 + values[:, 1] % 399], axis=1)


@pytest.mark.parametrize("method", ANY_BOXES)
def test_the_first_hundred_boxes_of_project_euler_212(method):
    assert union_volume(euler_212(100), method=method) == 723581599


def test_all_of_project_euler_212():
    assert union_volume(euler_212(50_000)) == 328968937309


@pytest.mark.parametrize("method", VOLUME_METHODS)
@pytest.mark.parametrize("boxes", [[], np.empty((0, 2, 5)), [(0, 0, 0, 1, 1, 0)]])
def test_nothing_has_no_volume(method, boxes):
    volume = union_volume(boxes, method=method)
    assert (type(volume), volume) == (float, 0.0)


@pytest.mark.parametrize("method", ANY_BOXES)
def test_more_dimensions_than_python_can_recurse(method):
    assert union_volume([[0] * 1100 + [1] * 1099 + [3]], method=method) == 3


@pytest.mark.parametrize("method", ANY_BOXES)
@pytest.mark.parametrize(
    "box",
    [
        (0, 0, 0, 1e200, 1e200, 1e-300),
        (0, 0, 0, 1e-200, 1e-200, 1e300),
        (-1e308, 0, 0, 1e308, 1e-10, 1),
    ],
)
def test_a_fair_volume_survives_products_out_of_range(method, box):
    boxes = np.array([box, np.multiply(box, 0.5)])
    truth = pytest.approx(Grid(boxes).volume(), rel=1e-13, abs=0)
    assert union_volume(boxes, method=method) == truth


def test_cutters_are_rescaled_with_the_boxes():
    boxes, cutters = [(0, 0, 0, 2e200, 1e200, 1e-300)], [(1e200, -1, -1e300, 1e300, 1e300, 1e300)]
    assert union_volume(boxes, cutters=cutters) == pytest.approx(1e100, rel=1e-13)


def test_auto_refuses_shapes_that_no_scale_can_hold():
    boxes = [(0, 0, 0, 1e-200, 1e-200, 1e200), (0, 0, 0, 1e200, 1e-200, 1e-200)]
    with pytest.raises(LimitError, match="Use the method 'bentley'"):
        union_volume(boxes)
    assert union_volume(boxes, method="bentley") == Grid(boxes).volume()


@pytest.mark.parametrize("method", VOLUME_METHODS)
def test_a_volume_beyond_the_largest_float_is_refused(method):
    with pytest.raises(LimitError, match=r"too large.*larger unit"):
        union_volume([np.multiply(UNIT, 1e200)], method=method)


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_auto_subtracts_cutters(dimensions):
    for seed in range(15):
        boxes, cutters = with_flat_ones(seed + 5, dimensions), with_flat_ones(seed, dimensions) + 1
        assert union_volume(boxes, cutters=cutters) == Grid(boxes, cutters=cutters).volume()


@pytest.mark.parametrize("method", PUBLISHED)
def test_the_other_methods_say_that_they_take_no_cutters(method):
    with pytest.raises(KleeError, match=f"'{method}' does not support cutters.*'auto'"):
        union_volume([UNIT], method=method, cutters=[UNIT])
    assert union_volume([UNIT], method=method, cutters=[]) == 1


@pytest.mark.parametrize("method", VOLUME_METHODS)
def test_snapping_closes_gaps_and_warns_of_what_it_flattens(method):
    boxes = np.array([UNIT, (1.001, 0, 0, 2, 1, 1), (5, 5, 5, 5.001, 5.001, 5.001)])
    before = boxes.copy()
    with pytest.warns(KleeWarning, match="row 2 of boxes") as caught:
        assert union_volume(boxes, method=method, snap=0.01) == 2
    assert caught[0].filename == __file__
    assert (boxes == before).all()


def test_boxes_and_cutters_snap_together():
    assert union_volume([UNIT], cutters=[(0.001, 0, 0, 1, 1, 0.999)], snap=0.01) == 0


@pytest.mark.parametrize("method", VOLUME_METHODS)
def test_bad_input_is_refused_by_row(method):
    with pytest.raises(BoxError, match="row 1"):
        union_volume([UNIT, (0, 0, 0, 1, np.nan, 1)], method=method)
    with pytest.raises(LimitError, match="limit of 1"):
        union_volume([UNIT, UNIT], method=method, max_boxes=1)


def test_an_unknown_method_lists_the_known_ones():
    with pytest.raises(KleeError, match="'van-leeuwen-wood'"):
        union_volume([UNIT], method="overmars-yap")


def test_running_out_of_memory_is_a_limit(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("klee_addon.core.papers.bentley.SegmentTree", exhausted)
    with pytest.raises(LimitError, match="not enough memory"):
        union_volume([UNIT], method="bentley")


@pytest.mark.parametrize("method", VOLUME_METHODS)
def test_progress_rises_to_one(method):
    fractions = list(
        measure_steps(rows_of(SCENES["scatter"](150)), method=method, cross_check=True)
    )
    assert fractions == sorted(fractions)
    assert fractions[0] >= 0
    assert fractions[-1] == 1
    assert sum(0.1 < fraction < 0.9 for fraction in fractions) >= 2
