"""Rows that are wholly cut away, against painting the cuts into a grid from the last row back."""

import numpy as np
import pytest

from klee_addon.core.analysis import cut_away
from klee_addon.core.base.steps import run
from tests.core.rows import with_rows
from tests.grid import tied_boxes

UNIT = (0, 0, 0, 1, 1, 1)


def found(boxes, **options):
    return run(with_rows(cut_away.cut_away_steps)(boxes, **options)).tolist()


@pytest.mark.parametrize("seed", range(30))
def test_tied_scenes(monkeypatch, seed):
    if seed % 2:
        monkeypatch.setattr(cut_away, "_FEW_PAIRS", 0)
    if seed % 4 >= 2:
        monkeypatch.setattr(cut_away, "_PIECES_PER_BOX", seed // 4 % 2)
        monkeypatch.setattr(cut_away, "_FEW_PIECES", 0)
    count, size = [(20, 2), (300, 6), (1500, 12)][seed % 3]
    boxes = tied_boxes(seed, count, size, longest=1 + seed % 5)
    cutters = tied_boxes(seed + 1, seed % 4 * 5, size)
    subtracts = np.random.default_rng(seed).random(count) < 0.5
    is_cut, expected = np.zeros((size + 5,) * 3, bool), []
    for row, (low, high) in reversed(list(enumerate(np.vstack([boxes, cutters]).astype(int)))):
        cells = is_cut[tuple(map(slice, low, high))]
        if row >= count or subtracts[row]:
            cells[...] = True
        elif cells.all():
            expected.insert(0, row)
    assert found(boxes, subtracts=subtracts, cutters=cutters) == expected


def test_only_cutting_counts():
    far, flat = (5, 5, 5, 6, 6, 6), (0, 0, 0, 1, 1, 0)
    assert found([UNIT, (-1, -1, -1, 2, 2, 2), far], within=[UNIT]) == []
    assert found([UNIT, UNIT, UNIT, far], subtracts=[False, True, False, True]) == [0]
    assert found([flat], cutters=[UNIT]) == found([], cutters=[UNIT]) == []


def test_a_sliver_that_snapping_closes_does_not_save_a_box():
    halves = [(0, 0, 0, 0.5, 1, 1), (0.5 + 1e-9, 0, 0, 1, 1, 1)]
    assert found([UNIT], cutters=halves) == []
    assert found([UNIT], cutters=halves, snap=1e-6) == [0]
