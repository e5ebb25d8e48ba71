"""The part of space that the solver is given."""

import numpy as np

from ...core.base.arrays import Flags, Floats
from ...core.base.boxes import meetings

_CLEARANCE = 8  # tolerances: the narrowest gap between planes that the region may end in
_OFF_CENTRE = 0.4871  # of a gap, since its very middle is a likely place for a vertex
_BATCH_PAIRS = 2_000_000


def region_around(bounds: Floats, boxes: Floats, tolerance: float) -> Floats:
    """A box around each of (k, 2, 3) bounds, whose sides lie well clear of every plane of boxes.

    So the solver meets no tie there, and a face in such a plane can only be from the cut.
    """
    region = np.empty_like(bounds)
    for axis in range(3):
        planes = np.unique(np.append(boxes[:, :, axis], bounds[:, :, axis]))
        margin = 4 * _CLEARANCE * tolerance
        planes = np.concatenate([[planes[0] - margin], planes, [planes[-1] + margin]])
        gaps = np.diff(planes)
        clear = (planes[:-1] + _OFF_CENTRE * gaps)[gaps >= _CLEARANCE * tolerance]
        places = np.searchsorted(clear, bounds[:, :, axis]) - (1, 0)
        region[:, :, axis] = clear.astype(np.float32)[places]
    return region


def touches(boxes: Floats, others: Floats) -> Flags:
    """Which of (n, 2, 3) boxes meet any of the others."""
    found = np.zeros(len(boxes), bool)
    for part in np.array_split(others, len(boxes) * len(others) // _BATCH_PAIRS + 1):
        found |= meetings(boxes, part).any(axis=1)
    return found


def overlaps(boxes: Floats, others: Floats) -> Floats:
    """What each pair of boxes has in common, if they meet."""
    first, second = np.nonzero(meetings(boxes, others))
    low = np.maximum(boxes[first, 0], others[second, 0])
    return np.stack([low, np.minimum(boxes[first, 1], others[second, 1])], axis=1)
