"""The array idioms and exact sums, against plain Python."""

from fractions import Fraction
from math import prod

import numpy as np
import pytest

from klee_addon.core.base import arrays
from klee_addon.core.base.exact import product_sum_steps
from klee_addon.core.base.steps import run


@pytest.mark.parametrize("in_cache", [50, 10_000])
@pytest.mark.parametrize("limits", [(1,), (3, 70_000), (1, 300), (2**40, 2), (300, 5, 2**20)])
def test_sort_order_is_a_stable_lexicographic_sort(monkeypatch, in_cache, limits):
    monkeypatch.setattr(arrays, "_SORTED_IN_CACHE", in_cache)
    random = np.random.default_rng(0)
    keys = [random.choice(random.integers(0, limit, 40), 2000) for limit in limits]
    assert np.array_equal(arrays.sort_order(*keys), np.lexsort(keys[::-1]))


def test_batches_hold_whole_runs_and_miss_none():
    lengths = np.array([0, 3, 9, 1, 1, 0, 4, 0])
    found = list(arrays.batches(lengths, 4))
    assert [i for runs, _ in found for i in range(8)[runs]] == list(range(8))
    assert all(lengths[runs].sum() == span.stop - span.start > 0 for runs, span in found)


@pytest.mark.parametrize("decades", [0, 12, 60])
def test_products_that_nearly_cancel_are_summed_exactly(decades):
    random = np.random.default_rng(decades)
    values = list(random.normal(size=(3, 50)) * 10.0 ** random.uniform(-decades, decades, (3, 50)))
    picks = np.tile(random.integers(0, 50, (3, 9000)), 2)
    weights = random.integers(-4, 5, 9000)
    weights = np.concatenate([weights, -weights])
    weights[:3] = 3
    expected = sum(
        int(weights[i] + weights[9000 + i])
        * prod(Fraction(values[a][picks[a, i]]) for a in range(3))
        for i in range(3)
    )
    assert run(product_sum_steps(weights, values, list(picks))) == float(expected)
