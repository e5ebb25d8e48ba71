"""Snapping's promises, on planes crowded enough to form chains."""

import numpy as np
import pytest

from klee_addon.core import union_boundary
from klee_addon.core.base.snapping import float32_tolerance, snap_boxes


@pytest.mark.parametrize("seed", range(20))
def test_no_plane_moves_past_the_tolerance_and_those_left_are_a_tolerance_apart(seed):
    random = np.random.default_rng(seed)
    boxes = np.sort(random.uniform(-5, 5, (300, 2, 2)).round(2 + seed % 2), axis=1)
    boxes = boxes[(boxes[:, 0] < boxes[:, 1]).all(axis=1)]
    tolerance = random.choice([0.003, 0.01, 0.05, 1.0])
    snapped, flattened = snap_boxes(boxes, tolerance)
    assert np.abs(snapped - boxes).max() <= tolerance
    for axis in range(2):
        before, after = boxes[:, :, axis].ravel(), snapped[:, :, axis].ravel()
        assert np.diff(np.unique(after)).min() >= tolerance
        assert (np.diff(after[np.argsort(before)]) >= 0).all()
        assert np.isin(after, before).all()
    assert flattened.tolist() == np.flatnonzero((np.ptp(snapped, axis=1) == 0).any(axis=1)).tolist()


def test_merged_planes_settle_on_the_roundest():
    boxes = np.array([[[-4e-8], [0.99999994]], [[1.0], [2.0]], [[0.0], [1.0000001]]])
    assert snap_boxes(boxes, 1e-6).boxes.ravel().tolist() == [0, 1, 1, 2, 0, 1]


def test_a_flat_box_neither_attracts_planes_nor_is_reported():
    boxes = np.array([[[0.0], [0.9]], [[1.0], [1.0]]])
    snapped, flattened = snap_boxes(boxes, 0.5)
    assert np.array_equal(snapped, boxes)
    assert len(flattened) == 0


@pytest.mark.parametrize("start", [0, 1000])
def test_the_float32_tolerance_fuses_a_row_of_small_cubes(start):
    centres = np.zeros((50, 3), np.float32)
    centres[:, 0] = start + 0.1 * np.arange(50)
    half = float(np.float32(0.05))
    boxes = np.stack([centres.astype(float) - half, centres.astype(float) + half], axis=1)
    assert union_boundary(boxes).shell_count > 1
    assert len(union_boundary(boxes, snap=float32_tolerance(boxes)).vertices) == 8
