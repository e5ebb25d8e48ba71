"""Runs of hours are refused at once, and quick ones never are."""

import itertools

import numpy as np
import pytest

from benchmarks.dimensions import strewn
from benchmarks.scenes import pile, scatter, voxels
from klee_addon.core import union_volume
from klee_addon.core.base.errors import LimitError
from klee_addon.core.base.steps import run
from klee_addon.core.papers.published import PUBLISHED
from klee_addon.core.papers.sweep import effort
from tests.grid import tied_boxes

LIFTED = ["bentley", "van-leeuwen-wood"]


def boxes_in_sections(boxes, axes):
    """The sum of the sizes of all sections, by listing them."""
    if axes == 0:
        return len(boxes)
    low, high = boxes[:, :, 0].T
    slices = (boxes[(low <= x) & (x < high), :, 1:] for x in np.unique([low, high]))
    return sum(boxes_in_sections(rest, axes - 1) for rest in slices)


def foreseen(boxes, axes):
    sections, _ = run(effort.lift_effort(boxes, axes))
    return sections.weight @ sections.sizes


class Started(Exception):
    pass


def stop_once_started(fraction):
    if fraction > 0:
        raise Started


@pytest.mark.parametrize(("seed", "axes"), list(itertools.product(range(3), range(4))))
def test_few_sections_are_counted_exactly(seed, axes):
    boxes = tied_boxes(seed, 25, dimensions=5)
    assert foreseen(boxes, axes) == boxes_in_sections(boxes, axes)


@pytest.mark.parametrize("room", [1, 4])
def test_a_sample_of_the_sections_is_close(monkeypatch, room):
    boxes = strewn(30, 5, room)
    monkeypatch.setattr(effort, "_SAMPLE_BOXES", 1000)
    assert foreseen(boxes, 3) == pytest.approx(boxes_in_sections(boxes, 3), rel=0.25)


@pytest.mark.parametrize("method", LIFTED)
@pytest.mark.parametrize(
    "boxes",
    [
        pytest.param(lambda: pile(60_000), id="many"),
        pytest.param(lambda: strewn(200, 6, 1), id="6-D"),
        pytest.param(lambda: strewn(12, 30, 1), id="30-D"),
        pytest.param(lambda: strewn(8, 100, 0.1), id="100-D"),
        pytest.param(
            lambda: np.concatenate([strewn(1500, 14, 20), strewn(14, 14, 0.5) + 30]),
            id="a knot among sparse boxes",
        ),
    ],
)
def test_hours_are_refused_before_the_start(method, boxes):
    with pytest.raises(LimitError, match=f"'{method}' would take .*Use the method 'auto'"):
        union_volume(boxes(), method=method, progress=stop_once_started)


def test_the_method_for_cubes_is_refused_too():
    with pytest.raises(LimitError, match=r"would take about \d+ \w+\. .*allow_slow"):
        union_volume(pile(250_000), method="agarwal-kaplan-sharir", progress=stop_once_started)


@pytest.mark.parametrize("method", LIFTED)
def test_allow_slow_lets_the_run_start(method):
    with pytest.raises(Started):
        union_volume(strewn(200, 6, 1), method=method, progress=stop_once_started, allow_slow=True)


@pytest.mark.parametrize("method", LIFTED)
def test_sparse_boxes_in_many_dimensions_are_measured(method):
    # The bound, 40**19, is far from the truth.
    assert union_volume(strewn(40, 20, 100), method=method) == pytest.approx(40)


@pytest.mark.parametrize("method", PUBLISHED)
def test_many_boxes_on_few_planes_are_not_refused(method):
    assert run(PUBLISHED[method].effort_steps(voxels(50_000))).seconds < 60


@pytest.mark.parametrize("method", PUBLISHED)
def test_too_much_memory_is_refused_even_for_slow_runs(monkeypatch, method):
    monkeypatch.setattr(effort, "memory_limit", lambda: 1e6)
    with pytest.raises(LimitError, match=r"memory\. Use the method 'auto'\.$"):
        union_volume(scatter(2000), method=method, progress=stop_once_started, allow_slow=True)


def test_the_quad_tree_is_what_fills_the_memory(monkeypatch):
    monkeypatch.setattr(effort, "memory_limit", lambda: 1e8)
    with pytest.raises(LimitError, match="GB"):
        union_volume(pile(2000), method="van-leeuwen-wood", progress=stop_once_started)
    with pytest.raises(Started):
        union_volume(pile(2000), method="bentley", progress=stop_once_started)


def test_there_is_a_memory_limit_where_the_system_does_not_tell(monkeypatch):
    assert effort._installed_memory() > 1e9
    monkeypatch.setattr(effort, "_installed_memory", lambda: 0)
    assert effort.memory_limit() == 4e9
