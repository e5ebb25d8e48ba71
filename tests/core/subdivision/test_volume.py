"""Both of `auto`'s ways to a volume, with order, cutters and clipping, against brute force."""

import numpy as np
import pytest

from benchmarks.scenes import SCENES
from klee_addon.core import KleeError, KleeWarning, union_boundary, union_volume, volume
from klee_addon.core.base.steps import run
from klee_addon.core.subdivision import overlaps, rescaling
from klee_addon.core.volume import measure_steps
from tests.core.rows import with_rows
from tests.grid import Grid, tied_boxes

UNIT = (0, 0, 0, 1, 1, 1)


@pytest.fixture(params=["sparse", "subdividing"])
def _each_way(request, monkeypatch):
    if request.param == "subdividing":
        monkeypatch.setattr(rescaling, "MOST_DIMENSIONS", 0)


def sparse_volume(boxes, layers=None):
    return run(overlaps.sparse_volume_steps(np.asarray(boxes, float), layers))


@pytest.mark.usefixtures("_each_way")
@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_order_cutters_and_clipping(dimensions):
    for seed in range(24):
        count, random = 3 + 2 * seed, np.random.default_rng(seed)
        boxes, cutters, within = (
            tied_boxes(seed + 99 * kind, number, 9, longest, dimensions)
            for kind, (number, longest) in enumerate([(count, 4), (seed % 4, 3), (seed % 7, 8)])
        )
        options = {
            "subtracts": random.random(count) < 0.4 if seed % 5 else None,
            "cutters": cutters,
            "within": within if seed % 3 == 0 else None,
        }
        assert union_volume(boxes, **options) == Grid(boxes, **options).volume(), seed


@pytest.mark.usefixtures("_each_way")
@pytest.mark.parametrize("scene", ["scatter", "multiscale", "blockout", "pile", "lattice"])
def test_large_scenes_have_the_volume_of_their_corners(scene):
    boxes = SCENES[scene](400)
    for subtracts in None, np.arange(400) % 3 == 2:
        exact = union_boundary(boxes, subtracts=subtracts).volume
        assert union_volume(boxes, subtracts=subtracts) == pytest.approx(exact, rel=1e-14)


@pytest.mark.usefixtures("_each_way")
@pytest.mark.parametrize("offset", [0, 1e9])
def test_precision_with_boxes_of_many_sizes_near_and_far(offset):
    random = np.random.default_rng(0)
    sides = 10.0 ** random.uniform(-5, 0, (20, 3))
    low = offset - sides * random.uniform(-0.5, 1, sides.shape)
    boxes = np.stack([low, low + sides], axis=1)
    assert union_volume(boxes) == pytest.approx(Grid(boxes).volume(), rel=1e-13, abs=0)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_sparse_boxes_are_measured_in_batches_without_subdividing(dimensions, monkeypatch):
    monkeypatch.setattr(overlaps, "_BATCH", 64)
    boxes = tied_boxes(0, 200, round(250 ** (1 / dimensions) * 2), 3, dimensions)
    assert sparse_volume(boxes) == Grid(boxes).volume()


@pytest.mark.parametrize("scene", ["pile", "lattice"])
def test_crowded_boxes_are_left_to_subdivision(scene):
    assert sparse_volume(SCENES[scene](100)) is None


@pytest.mark.parametrize(("side", "left"), [(1.1, 1e-9), (300_001, 2_001)])
def test_a_cut_that_takes_nearly_all_costs_no_precision(side, left):
    box, cutter = (0, 0, 0, side, side, side), (left, 0, 0, side, side, side)
    truth = Grid([box], cutters=[cutter]).volume()
    assert union_volume([box], cutters=[cutter]) == pytest.approx(
        truth, rel=1e-15 * (left < 1), abs=0
    )


def test_progress_never_goes_back_when_the_sets_prove_too_many(monkeypatch):
    monkeypatch.setattr(overlaps, "_BATCH", 64)
    boxes, fractions = np.concatenate([SCENES["scatter"](300), [[(1, 1, 1), (2, 2, 2)]] * 30]), []
    assert sparse_volume(boxes[::-1]) is None
    union_volume(boxes, progress=fractions.append)
    assert fractions == sorted(fractions)


def test_a_flattened_within_box_is_warned_of():
    with pytest.warns(KleeWarning, match="row 0 of within"):
        assert union_volume([UNIT], within=[(0, 0, 0, 1, 1, 1e-9)], snap=1e-6) == 0


@pytest.mark.parametrize(
    "option", [{"subtracts": [True, False]}, {"within": [UNIT]}, {"grow": 1}, {"shell": -0.1}]
)
def test_the_published_methods_refuse_what_they_cannot_do(option):
    with pytest.raises(KleeError, match=f"'bentley' does not support {next(iter(option))}"):
        union_volume([UNIT, UNIT], method="bentley", **option)
    with pytest.raises(KleeError, match="without the cross-check"):
        run(with_rows(measure_steps)([UNIT, UNIT], cross_check=True, **option))


def test_a_solid_with_too_many_corners_to_grow_is_refused(monkeypatch):
    monkeypatch.setattr(volume, "MAX_VERTICES", 7)
    with pytest.raises(KleeError, match=r"more than 7\. Measure it in parts"):
        union_volume([UNIT], grow=1)


def test_grow_needs_three_dimensions():
    with pytest.raises(KleeError, match="need 3-D boxes, not 2-D"):
        union_volume([(0, 0, 1, 1)], grow=1)
