"""Sums of products without rounding error, so that huge terms may cancel to a tiny result."""

import math
from collections.abc import Sequence

import numpy as np

from .arrays import Floats, Ints
from .steps import Steps

_CHUNK = 1 << 14  # terms at a time: they stay in cache, and each pass below takes 36 bits
_HEADROOM = 300  # factors are scaled to just below 2**300, far from overflow and underflow


def product_sum_steps(
    weights: Ints, values: Sequence[Floats], picks: Sequence[Ints]
) -> Steps[float]:
    """The sum over i of weights[i] * values[0][picks[0][i]] * ..., rounded once.

    Weights are integers from -4 to 4, and there are at most three factors.
    """
    if not weights.any():
        return 0.0
    shifts = [_HEADROOM - math.frexp(float(np.abs(table).max()))[1] for table in values]
    scaled = [np.ldexp(table, shift) for table, shift in zip(values, shifts, strict=True)]
    # Two factors of 26 bits, as those from float32 are, have an exact product.
    are_short = not any(_halves(table)[1].any() for table in scaled[:2])
    # A factor of 3 would round, so such a term is taken once, and then twice.
    if len(threes := np.flatnonzero(np.abs(weights) == 3)):
        thirds = weights.take(threes) // 3
        weights = np.concatenate([weights, thirds])
        weights[threes] -= thirds
        picks = [np.concatenate([pick, pick.take(threes)]) for pick in picks]
    parts: list[float] = []
    for start in range(0, len(weights), _CHUNK):
        yield start / len(weights)
        chunk = slice(start, start + _CHUNK)
        factors = [table.take(pick[chunk]) for table, pick in zip(scaled, picks, strict=True)]
        terms = [factors.pop(0) * weights[chunk]]
        if are_short and factors:
            terms[0] *= factors.pop(0)
        for factor in factors:
            terms = [part for term in terms for part in _product(term, factor) if part.any()]
        for term in terms:
            parts += partial_sums(term)
    with np.errstate(over="ignore"):
        return float(np.ldexp(math.fsum(parts), -sum(shifts)))


def _halves(values: Floats) -> tuple[Floats, Floats]:
    """Veltkamp's split into two numbers of 26 bits, whose products are exact."""
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


def _product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Dekker's product: a * b as rounded, and what the rounding lost."""
    rounded = a * b
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    lost = ((a_high * b_high - rounded) + a_high * b_low + a_low * b_high) + a_low * b_low
    return rounded, lost


def partial_sums(terms: Floats) -> list[float]:
    """A few floats with exactly the sum of `terms`."""
    parts = []
    while largest := float(max(terms.max(initial=0.0), -terms.min(initial=0.0))):
        # Adding and removing a big power of two keeps just those leading bits of each
        # term that can all be added up without rounding.
        big = math.ldexp(2.0, math.frexp(largest)[1] + len(terms).bit_length())
        leading = (terms + big) - big
        parts.append(float(leading.sum()))
        terms = terms - leading
    return parts
