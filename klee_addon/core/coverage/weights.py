"""What a box adds to the stabbing count of each point in it.

A point escapes independent boxes with chance ∏(1 − p) = exp(−Σ hazard), where a box's hazard is
−log(1 − p). Hazards add as counts do, so the tree can treat both alike. They are held as whole
numbers, and so deleting a box takes away exactly what inserting it added.

A weight has four channels, and the invariants hold in each one separately:
boxes with p = 1 (whose hazard would be infinite), other boxes, and the hazard in two parts.
"""

import numpy as np

from ..arrays import Flags, Floats, Ints

CHANNELS = 4
CERTAIN, UNCERTAIN, COARSE, FINE = range(CHANNELS)

# Either part of one hazard is below 2**38, so eight million boxes on a point stay below 2**61.
_COARSE_UNIT, _FINE_UNIT = 2.0**-32, 2.0**-70


def box_weights(probabilities: Floats) -> Ints:
    """The (CHANNELS, n) weights of boxes with (n,) probabilities."""
    certain = probabilities == 1
    coarse, rest = np.divmod(-np.log1p(-np.where(certain, 0, probabilities)), _COARSE_UNIT)
    return np.array([certain, ~certain, coarse, np.rint(rest / _FINE_UNIT)], np.int64)


def is_stabbed(sigma: Ints) -> Flags:
    """Whether (channels, ...) `sigma` holds any box. One that is there may have no hazard."""
    return (sigma[CERTAIN] if len(sigma) == 1 else sigma[CERTAIN] | sigma[UNCERTAIN]) != 0


def cover_chance(sigma: Ints) -> Floats:
    """The chance that a box is present, of those whose weights sum to (channels, ...) `sigma`."""
    if len(sigma) == 1:
        return (sigma[CERTAIN] > 0).astype(np.float64)
    hazard = sigma[COARSE] * _COARSE_UNIT + sigma[FINE] * _FINE_UNIT
    return np.where(sigma[CERTAIN] > 0, 1.0, -np.expm1(-hazard))
