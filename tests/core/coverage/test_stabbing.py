import numpy as np
import pytest

from klee_addon.core.coverage.stabbing import Entries, StabbingCounter

HUGE = np.finfo(float).max


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
@pytest.mark.parametrize(
    "values", [np.arange(5.0), np.arange(50.0), np.array([-HUGE, 0, 5e-324, 1, 1 + 2**-52, HUGE])]
)
def test_stabbing_agrees_with_a_scan(dimensions, values):
    random = np.random.default_rng(dimensions)
    boxes = np.sort(random.choice(values, (150, 2, dimensions)), axis=1)
    weights = random.integers(-9, 9, (4, 150))
    counter = StabbingCounter(dimensions, scan_size=2)
    for count in range(1, 151):
        counter.add(boxes[count - 1 : count], weights[:, count - 1 : count])
        point = random.choice(values, dimensions)
        inside = ((boxes[:count, 0] <= point) & (point <= boxes[:count, 1])).all(axis=1)
        assert counter.stab(point).tolist() == (weights[:, :count] @ inside).tolist()


def test_a_query_scans_far_fewer_boxes_than_hold_the_point(monkeypatch):
    random = np.random.default_rng(0)
    counter = StabbingCounter(3, scan_size=8)
    for _ in range(100):
        counter.add(np.sort(random.random((500, 2, 3)), axis=1), np.ones((4, 500), int))
    scanned, scan = [], Entries.scan
    monkeypatch.setattr(Entries, "scan", lambda self, p: scanned.append(self.size) or scan(self, p))
    assert counter.stab(np.full(3, 0.5))[0] > 6000
    assert sum(scanned) < 1000
