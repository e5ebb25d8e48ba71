import itertools
import math

import numpy as np
import pytest

from klee_addon.core import DiscreteMeasure, KleeError
from klee_addon.core.coverage import covering, reporting
from tests.core.coverage.model import SmallNodes, Twin


def test_boxes_are_closed_and_repeated_points_each_count():
    measure = DiscreteMeasure(2)
    ids = [measure.insert_point(p) for p in [(0, 0), (1, 1), (1, 1), (1, math.nextafter(1, 2))]]
    box = measure.insert_box((0, 0), (1, 1))
    assert (measure.measure, measure.expected_measure) == (3, 3)
    assert measure.uncovered().tolist() == ids[3:]
    measure.move_box(box, (1, 1), (1, 1))
    assert measure.covered().tolist() == ids[1:3]


def test_boxes_outlast_every_point():
    measure = DiscreteMeasure(1)
    measure.insert_box(0, 2, 0.5)
    assert (measure.measure, measure.expected_measure, len(measure.covered())) == (0, 0, 0)
    measure.delete_point(measure.insert_point(1))
    assert measure.insert_point(2) == 1
    assert (measure.measure, measure.expected_measure) == (1, pytest.approx(0.5, rel=1e-15))


def test_expected_measure_is_the_mean_over_every_outcome():
    random = np.random.default_rng(0)
    points, boxes = random.integers(0, 4, (30, 2)), np.sort(random.integers(0, 4, (6, 2, 2)), 1)
    masses, chances = random.random(30), random.random(6)
    inside = ((boxes[:, 0] <= points[:, None]) & (points[:, None] <= boxes[:, 1])).all(axis=2)
    mean = sum(
        np.where(present, chances, 1 - chances).prod() * masses[(inside & present).any(1)].sum()
        for present in itertools.product([False, True], repeat=6)
    )
    measure = SmallNodes.from_arrays(
        points, boxes, point_probabilities=masses, box_probabilities=chances
    )
    assert measure.expected_measure == pytest.approx(mean, rel=1e-14)


@pytest.mark.parametrize("chance", [1e-9, 1e-22, 1e-300])
def test_a_tiny_probability_keeps_its_digits(chance):
    measure = DiscreteMeasure.from_arrays(np.zeros((999, 1)), [[0, 1]], box_probabilities=0.5)
    measure.insert_box(0, 1, chance)
    measure.insert_point(1)
    measure.delete_box(0)
    assert measure.expected_measure == pytest.approx(1000 * chance, rel=1e-14, abs=0)


def test_a_hundred_thousand_updates_leave_no_drift():
    random = np.random.default_rng(1)
    points, masses = random.random((300, 2)), random.random(300)
    measure = DiscreteMeasure.from_arrays(points, point_probabilities=masses)
    first = measure.insert_box((0.1, 0.1), (0.8, 0.7), 0.3)
    before = measure.expected_measure
    measure.delete_box(measure.insert_box((0, 0), (0.5, 1), 1.0))
    assert measure.expected_measure == before

    passing = []
    for _ in range(50):
        chances = np.minimum(1.2 * random.random(1000), 1)
        passing += measure.insert_boxes(np.sort(random.random((1000, 2, 2)), axis=1), chances)
        random.shuffle(passing)
        measure.delete_boxes(passing[100:])
        del passing[100:]
    for id in passing:
        measure.move_box(id, *np.sort(random.random((2, 2)), axis=0))
        measure.delete_box(id)
    assert measure.expected_measure == before
    assert measure._stabbing.size < 2000
    measure.delete_box(first)
    assert (measure.measure, measure.expected_measure) == (0, 0)


@pytest.mark.parametrize("dimensions", [1, 3, 12])
def test_bulk_load_agrees_with_brute_force(dimensions):
    random = np.random.default_rng(dimensions)
    points = random.integers(0, 30, (3000, dimensions))
    lows = random.integers(-10, 20, (1500, dimensions))
    boxes = np.stack([lows, lows + random.integers(0, 3 * dimensions, lows.shape)], axis=1)
    given = points.copy(), boxes.copy()
    Twin(DiscreteMeasure, points, boxes, random.random(3000), random.random(1500)).check()
    assert (points == given[0]).all()
    assert (boxes == given[1]).all()


@pytest.mark.parametrize("spread", [(1, 1, 1), (0, 1, 1), (1, 1, 0), (0, 0, 1), (0, 0, 0)])
def test_a_box_update_visits_few_points_however_they_tie(spread, monkeypatch):
    count = 8000
    measure = SmallNodes.from_arrays(np.random.default_rng(0).random((count, 3)) * spread)
    visited, classify = [], covering._classify
    monkeypatch.setattr(
        covering, "_classify", lambda b, *r, **k: visited.append(b.shape[1]) or classify(b, *r, **k)
    )
    measure.insert_box((0, 0, 0), (0.6, 0.6, 0.6))
    assert 0 < sum(visited) < 4 * count ** (2 / 3)


def test_a_short_answer_is_found_without_a_walk_of_the_tree(monkeypatch):
    points = np.random.default_rng(0).random((5000, 2))
    points[77] = 2
    measure = SmallNodes.from_arrays(points, [[0, 0, 1, 1]])
    visited, is_stabbed = [], reporting.is_stabbed
    monkeypatch.setattr(reporting, "is_stabbed", lambda s: visited.append(s.size) or is_stabbed(s))
    assert measure.uncovered().tolist() == [77]
    measure.move_box(0, (2, 2), (3, 3))
    assert measure.covered().tolist() == [77]
    assert sum(visited) < 100


@pytest.mark.parametrize("wanted", [16, 256, 2048])
def test_a_report_shares_the_paths_to_its_points(wanted, monkeypatch):
    points = np.random.default_rng(0).random((4096, 2))
    measure = SmallNodes.from_arrays(points, np.stack([points[:wanted]] * 2, axis=1))
    visited, is_stabbed = [], reporting.is_stabbed
    monkeypatch.setattr(reporting, "is_stabbed", lambda s: visited.append(s.size) or is_stabbed(s))
    assert measure.covered().tolist() == list(range(wanted))
    assert sum(visited) < 3 * wanted * (1 + math.log2(4096 / wanted))


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("delete_box", [7], "no box with id 7"),
        ("delete_box", [1], "no box with id 1"),
        ("delete_box", [[0]], "no box"),
        ("delete_box", [False], "no box"),
        ("delete_boxes", [[0, 7]], "no box with id 7"),
        ("delete_boxes", [[0, 0]], "twice"),
        ("delete_point", [-1], "no point with id -1"),
        ("delete_point", [2], "no point with id 2"),
        ("delete_point", [10**30], "no point"),
        ("delete_point", [0.0], "no point"),
        ("insert_point", [(1, 2, 3)], "2-D"),
        ("insert_point", [(1, math.nan)], "NaN"),
        ("insert_point", [("1", "2")], "real numbers"),
        ("insert_point", [(1, 2j)], "real numbers"),
        ("insert_point", [(1, 2), 1.5], "from 0 to 1"),
        ("insert_point", [(1, 2), None], "from 0 to 1"),
        ("insert_box", [(0,), (1,)], "2-D"),
        ("insert_box", [(0, 2), (1, 1)], "low 2.0 above its high 1.0 on y"),
        ("insert_box", [(0, 0), (1, math.inf)], "infinite"),
        ("insert_box", [(0, 0), (9, 9), -0.1], "from 0 to 1"),
        ("insert_box", [(0, 0), (9, 9), math.nan], "from 0 to 1"),
        ("insert_boxes", [[[0, 0, 9, 9]] * 2, [0.5, 2]], "Row 1"),
        ("insert_boxes", [[[0, 0, 9, 9]] * 2, [0.5]], "Give 2"),
        ("insert_boxes", [[[0, 0, 0, 9, 9, 9]]], "3-D"),
        ("move_box", [0, (3, 3), (2, 2)], "above its high"),
        ("move_box", [5, (0, 0), (9, 9)], "no box"),
    ],
)
def test_bad_input_changes_nothing(method, arguments, message):
    twin = Twin(DiscreteMeasure, [(0, 0), (5, 5), (6, 6)], [[(0, 0), (1, 1)], [(0, 0), (6, 6)]])
    twin.delete_point(2)
    twin.delete_box(1)
    with pytest.raises(KleeError, match=message):
        getattr(twin.real, method)(*arguments)
    twin.insert_point((1, 1))
    twin.insert_box([(5, 5), (5, 5)])
    twin.check()
    assert (max(twin.points), max(twin.boxes)) == (3, 2)


@pytest.mark.parametrize("dimensions", [0, -1, 2.0, "3", True])
def test_dimensions_must_be_a_count(dimensions):
    with pytest.raises(KleeError, match="whole number"):
        DiscreteMeasure(dimensions)


@pytest.mark.parametrize(
    ("points", "message"),
    [([1, 2], "one point a row"), ([[1, 2], [3]], "equal length"), ([[0], [math.inf]], "row 1")],
)
def test_bad_points_are_refused_in_bulk(points, message):
    with pytest.raises(KleeError, match=message):
        DiscreteMeasure.from_arrays(points)


def test_the_first_uncertain_point_counts_by_its_probability():
    measure = DiscreteMeasure.from_arrays([(0, 0), (5, 5)], [(0, 0, 1, 1)])
    measure.insert_point((1, 1), probability=0.25)
    assert (measure.measure, measure.expected_measure) == (2, 1.25)
