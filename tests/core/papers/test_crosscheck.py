"""The cross-check picks an independent method that can finish, and notices a wrong volume."""

import numpy as np
import pytest

from benchmarks.scenes import blockout, pile
from klee_addon.core.base.errors import LimitError
from klee_addon.core.base.steps import run
from klee_addon.core.papers.crosscheck import quickest_method
from klee_addon.core.subdivision import rescaling
from klee_addon.core.volume import VOLUME_METHODS, measure_steps
from tests.core.rows import with_rows
from tests.grid import Grid, tied_boxes


def checked(boxes, **options):
    return run(with_rows(measure_steps)(boxes, cross_check=True, **options))


def choice(boxes, allow_slow=False):
    return run(quickest_method(boxes, boxes[:0], allow_slow))


def test_there_is_no_check_unless_asked():
    assert run(with_rows(measure_steps)(tied_boxes(0, 5))).check is None


@pytest.mark.parametrize("method", VOLUME_METHODS)
def test_one_of_the_two_methods_is_auto(method):
    boxes = tied_boxes(0, 20)
    check = checked(boxes, method=method).check
    assert (method == "auto") != (check.method == "auto")
    assert (check.volume, check.difference, check.agrees) == (Grid(boxes).volume(), 0, True)


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4, 5])
def test_cutters_are_checked_too(dimensions):
    for seed in range(5):
        boxes, cutters = (tied_boxes(s, 9, size=3, dimensions=dimensions) for s in (seed, seed + 9))
        check = checked(boxes, cutters=cutters).check
        assert (check.volume, check.agrees) == (Grid(boxes, cutters=cutters).volume(), True)


def test_a_sliver_left_by_a_huge_cutter_keeps_its_digits():
    boxes, cutters = [(0, 0, 0, 0.1, 0.1, 0.1)], [(1e-30, -1e9, -1e9, 1e9, 1e9, 1e9)]
    check = checked(boxes, cutters=cutters).check
    assert (check.volume, check.agrees) == (Grid(boxes, cutters=cutters).volume(), True)


def test_nothing_agrees_with_nothing():
    assert checked([]).check.agrees


@pytest.mark.parametrize("method", ["auto", "bentley"])
@pytest.mark.parametrize("error", [1e-11, -1e-11, -1])
def test_a_wrong_engine_is_caught(monkeypatch, method, error):
    engine = rescaling.sparse_volume_steps

    def wrong(*arguments):
        return (yield from engine(*arguments)) * (1 + error)

    monkeypatch.setattr(rescaling, "sparse_volume_steps", wrong)
    check = checked([(0, 0, 0, 2, 2, 2)], method=method).check
    assert check.difference == pytest.approx(8 * abs(error), rel=1e-3)
    assert not check.agrees


def test_the_choice_suits_the_boxes():
    assert choice(pile(2000)) == "agarwal-kaplan-sharir"
    assert choice(pile(2000)[:, :, :2]) == "bentley"
    assert choice(blockout(2000)) != "agarwal-kaplan-sharir"  # its slabs are too thin


def test_it_says_before_any_work_that_no_method_can_finish():
    low = np.random.default_rng(0).random((300, 6))
    boxes = np.stack([low, np.ones_like(low)], axis=1)
    fractions = []
    with pytest.raises(LimitError, match=r"No independent method.*would take.*allow_slow"):
        run(with_rows(measure_steps)(boxes, cross_check=True), fractions.append)
    assert not any(fractions)
    assert choice(boxes, allow_slow=True) in ("bentley", "van-leeuwen-wood")
