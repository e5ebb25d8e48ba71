"""Zones obey orders and clips as solids do."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from klee_addon.core import DiscreteMeasure
from klee_addon.pipeline.zones import ZoneCutter
from tests.pipeline.scenes import SIDE, ordered_set, painted

CENTRES = np.array(list(itertools.product(np.arange(SIDE) + 0.5, repeat=3)))


@pytest.mark.parametrize("probability", [1.0, 0.25])
@pytest.mark.parametrize("seed", range(9))
def test_the_covered_points_are_those_of_the_solid(seed, probability):
    found = ordered_set(seed, clips=seed % 3)
    count = len(found.rows)
    found = replace(found, owners=np.zeros(count, int), probabilities=np.full(count, probability))
    zones = ZoneCutter().zones_of(found, np.zeros(3))
    measure = DiscreteMeasure.from_arrays(
        CENTRES, zones.boxes, box_probabilities=zones.probabilities
    )
    inside = np.flatnonzero(painted(found, found.labels) >= 0)
    assert sorted(measure.covered()) == inside.tolist()
    assert measure.expected_measure == pytest.approx(probability * len(inside))
