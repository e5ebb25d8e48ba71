import tracemalloc

import numpy as np
import pytest

from klee_addon.core.coverage import stabbing
from klee_addon.core.coverage.stabbing import StabbingCounter, Tuning
from tests.core.coverage.model import SMALL_BLOCKS

HUGE = np.finfo(float).max


@pytest.mark.parametrize(("width", "channels"), [(2, 4), (8, 4), (4, 1)])
@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
@pytest.mark.parametrize(
    "values", [np.arange(5.0), np.arange(50.0), np.array([-HUGE, 0, 5e-324, 1, 1 + 2**-52, HUGE])]
)
def test_stabbing_agrees_with_a_scan(dimensions, values, width, channels):
    random = np.random.default_rng(dimensions)
    boxes = np.sort(random.choice(values, (150, 2, dimensions)), axis=1)
    weights = random.integers(-9, 9, (4, 150), np.int64) << 38
    weights = weights if channels > 1 else random.choice([1, 1, -1], (1, 150))
    counter = StabbingCounter(dimensions, channels, SMALL_BLOCKS._replace(width=width))
    for count in range(1, 151):
        counter.add(boxes[count - 1 : count], weights[:, count - 1 : count])
        point = random.choice(values, dimensions)
        inside = ((boxes[:count, 0] <= point) & (point <= boxes[:count, 1])).all(axis=1)
        assert counter.stab(point).tolist() == (weights[:, :count] @ inside).tolist()


def counter_of(boxes, tuning):
    counter = StabbingCounter(boxes.shape[2], 1, tuning)
    counter.add(boxes, np.ones((1, len(boxes)), np.int64))
    return counter


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_the_keys_that_a_query_looks_at_grow_as_the_bound_says(dimensions, tied, monkeypatch):
    random, seen = np.random.default_rng(0), []
    scan, children = stabbing.scan, stabbing._children
    monkeypatch.setattr(stabbing, "scan", lambda k, *r: seen.append(k.shape[1]) or scan(k, *r))
    monkeypatch.setattr(stabbing, "_children", lambda a, n: seen.append(len(n)) or children(a, n))

    def work(count):
        boxes = np.sort(random.random((count, 2, dimensions)), axis=1).round(1 if tied else 15)
        counter = counter_of(boxes, SMALL_BLOCKS._replace(patience=0))
        seen.clear()
        for point in np.random.default_rng(1).random((20, dimensions)).round(1):
            counter.stab(point)
        return sum(seen)

    assert work(2**16) < 1.3 * 64 ** (1 - 1 / (2 * dimensions)) * work(2**10)


@pytest.mark.parametrize(("count", "has_tree"), [(64_000, False), (256_000, True)])
def test_points_add_less_memory_than_the_boxes_take(count, has_tree):
    random = np.random.default_rng(0)
    boxes = np.sort(random.random((count, 2, 3)), axis=1)
    counter = counter_of(boxes, Tuning(patience=10))
    tracemalloc.start()
    for point in random.random((200, 3)):
        counter.stab(point)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert bool(counter._blocks[0]._levels) == has_tree
    assert peak < boxes.nbytes
