"""Floats become integers without loss."""

from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from klee_addon.core.base.steps import run
from klee_addon.core.papers.sweep.integers import whole_boxes

FLOATS = st.floats(allow_nan=False, allow_infinity=False)


@given(st.lists(st.tuples(FLOATS, FLOATS), min_size=1, max_size=5))
def test_any_floats_are_whole_multiples_of_the_unit(intervals):
    whole, unit = run(whole_boxes(np.array(intervals)[:, :, None]))
    exact = [(Fraction(low), Fraction(high)) for low, high in intervals]
    assert [(low * unit, high * unit) for ((low, high),) in whole] == exact


def test_the_unit_is_a_volume_and_no_finer_than_needed():
    whole, unit = run(whole_boxes(np.array([[[0, -0.25], [3, 0.5]]])))
    assert (whole, unit) == ([((0, 12), (-1, 2))], Fraction(1, 16))


def test_many_boxes_keep_their_order():
    low = np.arange(40_000.0)
    whole, _ = run(whole_boxes(np.stack([low, low + 1], axis=1)[:, :, None]))
    assert whole == [((index, index + 1),) for index in range(40_000)]
