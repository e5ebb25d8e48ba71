"""Recut zones and the tally, against a grid of unit cells."""

import itertools

import numpy as np
import pytest

from klee_addon.blender.coverage.synced_measure import SyncedMeasure
from klee_addon.pipeline.zones import ZoneCutter, Zones

# Every corner, edge, face and cell of a 5×5×5 grid.
POINTS = np.array(list(itertools.product(np.arange(11) / 2, repeat=3)))


def random_boxes(random, count):
    lows = random.integers(0, 4, (count, 3))
    return np.stack([lows, np.minimum(lows + random.integers(1, 4, (count, 3)), 5)], 1) * 1.0


def in_solid(boxes, cutters):
    """A point is in the closed solid if one of the eight octants round it is."""
    probes = (
        POINTS[:, None, None] + np.array(list(itertools.product((-0.1, 0.1), repeat=3)))[:, None]
    )

    def inside(some):
        return ((some[:, 0] < probes) & (probes < some[:, 1])).all(axis=-1).any(axis=-1)

    return (inside(boxes) & ~inside(cutters)).any(axis=-1)


def with_cutters(zones, cutters, margin):
    """The arguments of `pieces`."""
    padded = (np.pad(field, (0, len(cutters))) for field in zones[1:])
    rows = Zones(np.concatenate([zones.boxes, cutters]), *padded)
    count = len(rows.boxes)
    return rows, np.arange(count) >= len(zones.boxes), np.full((count, 3), margin)


@pytest.mark.parametrize("margin", [0, 2.0**-20])
@pytest.mark.parametrize("seed", range(3))
def test_each_object_counts_once_however_its_boxes_touch_and_are_cut(seed, margin):
    random = np.random.default_rng(seed)
    tally, cutter = SyncedMeasure(), ZoneCutter()
    tally.set_points(POINTS, np.ones(len(POINTS)))
    boxes, owners = random_boxes(random, 9), random.integers(1, 6, 9)
    chances = np.array([0, 1, 1, 0.5, 0.5, 0.2])
    for step in range(8):
        boxes[random.integers(9)] = random_boxes(random, 1)[0]
        cutters = random_boxes(random, step // 3)
        zones = Zones(boxes, owners, chances[owners])
        tally.set_zones(cutter.pieces(*with_cutters(zones, cutters, margin)))

        inside = np.array([in_solid(boxes[owners == each], cutters) for each in range(6)])
        expected = (1 - np.where(inside, 1 - chances[:, None], 1).prod(axis=0)).sum()
        assert (tally.covered() == inside.any(axis=0)).all()
        assert tally.measure.expected_measure == pytest.approx(expected, rel=1e-12)


def test_a_flat_zone_covers_its_plane_when_cut_too():
    zones = Zones(np.array([[[0.0, 0, 1], [5, 5, 1]]]), np.array([1]), np.array([1.0]))
    tally = SyncedMeasure()
    tally.set_points(POINTS, np.ones(len(POINTS)))
    cutters = np.array([[[1.0, 1, 0], [2, 2, 5]]])
    tally.set_zones(ZoneCutter().pieces(*with_cutters(zones, cutters, 0)))
    assert tally.measure.measure == 11 * 11 - 1
