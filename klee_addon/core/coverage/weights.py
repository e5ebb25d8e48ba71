"""What a box adds to the stabbing count of each point in it.

A point escapes independent boxes with chance ∏(1 − p) = exp(−Σ hazard), where a box's hazard is
−log(1 − p). Hazards add as counts do, so the tree can treat both alike. They are held as whole
numbers, and so deleting a box takes away exactly what inserting it added.

A weight has several channels, and the invariants hold in each one separately: boxes with p = 1
(whose hazard would be infinite), other boxes, and then the hazard's digits, the largest first.
Only as many channels are kept as the boxes need, and no digit is rounded away.
"""

import numpy as np

from ..base.arrays import Flags, Floats, Ints

CERTAIN, UNCERTAIN, FIRST_DIGIT = range(3)

# Each digit of one hazard is below 2**38, so eight million boxes on a point stay below 2**61.
_BASE = 2.0**38
_FIRST_UNIT = 2.0**-32  # a finite hazard is below 2**6


def box_weights(probabilities: Floats, channels: int = 1) -> Ints:
    """The weights of boxes with (n,) probabilities: (channels, n), or more rows if need be."""
    certain = probabilities == 1
    rows = [certain] if certain.all() else [certain, ~certain]
    rest = -np.log1p(-np.where(certain, 0, probabilities)) / _FIRST_UNIT
    while rest.any() or len(rows) < channels:
        fraction, digit = np.modf(rest)
        rows.append(digit)
        rest = fraction * _BASE
    return np.array(rows, np.int64)


def is_stabbed(sigma: Ints) -> Flags:
    """Whether (channels, ...) `sigma` holds any box. One that is there may have no hazard."""
    return (sigma[CERTAIN] if len(sigma) == 1 else sigma[CERTAIN] | sigma[UNCERTAIN]) != 0


def cover_chance(sigma: Ints) -> Floats:
    """The chance that a box is present, of those whose weights sum to (channels, ...) `sigma`."""
    if len(sigma) == 1:
        return (sigma[CERTAIN] > 0).astype(np.float64)
    hazard = np.zeros(sigma.shape[1:])
    for digit in sigma[FIRST_DIGIT:][::-1]:
        hazard = hazard / _BASE + digit
    return np.where(sigma[CERTAIN] > 0, 1.0, -np.expm1(-_FIRST_UNIT * hazard))
