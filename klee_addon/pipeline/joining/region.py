"""The part of space that the solver is given, and how it falls into independent batches."""

import numpy as np

from ...core.base.arrays import Flags, Floats, Ints, grouped
from ...core.base.boxes import meetings
from ...core.base.components import linked_parts
from ...core.base.pairs import meeting_pairs

_CLEARANCE = 8  # radii: the narrowest gap between planes that the region may end in
_MARGIN = 32  # radii: how far the region reaches into a wide gap
_BATCH_SIZE = 64  # non-boxes
_BATCH_PAIRS = 2_000_000


def region_around(bounds: Floats, boxes: Floats, radius: float) -> Floats:
    """A box around each of (k, 2, 3) bounds, whose sides lie well clear of every plane of boxes.

    So the solver meets no tie there, and a face in such a plane can only be from the cut.
    """
    region, margin = np.empty_like(bounds), _MARGIN * radius
    for axis in range(3):
        planes = np.unique(np.append(boxes[:, :, axis], bounds[:, :, axis]))
        planes = np.concatenate([[planes[0] - 4 * margin], planes, [planes[-1] + 4 * margin]])
        gaps = np.diff(planes)
        is_clear = gaps >= _CLEARANCE * radius
        reach = np.where(gaps < 3 * margin, gaps / 2, margin)
        places = np.column_stack([planes[:-1] + reach, planes[1:] - reach])[is_clear].ravel()
        places = np.sort(places.astype(np.float32))
        region[:, :, axis] = places[np.searchsorted(places, bounds[:, :, axis]) - (1, 0)]
    return region


def batches_of(region: Floats) -> list[Ints]:
    """The (k, 2, 3) boxes of the region in sets, so that no box touches one of another set.

    Space is halved at fixed places until few boxes are left, so an edit changes only its own set.
    """
    leaders = linked_parts(len(region), np.column_stack(meeting_pairs(region)))
    corners = np.full((len(region), 3), np.inf)
    np.minimum.at(corners, leaders, region[:, 0])
    corners = corners[leaders]  # boxes that touch have the same, and so stay together
    size = 2.0 ** np.frexp(np.abs(corners).max(initial=0.0))[1]
    is_large = np.bincount(leaders)[leaders] > _BATCH_SIZE // 2
    found = grouped(np.flatnonzero(is_large), leaders[is_large])
    waiting = [(np.flatnonzero(~is_large), np.zeros(3), np.full(3, size))]
    while waiting:
        boxes, middle, reach = waiting.pop()
        if len(boxes) <= _BATCH_SIZE or not np.ptp(corners[boxes], axis=0).any():
            found += [boxes] * bool(len(boxes))
            continue
        axis = reach.argmax()
        step = np.eye(3)[axis] * reach / 2
        is_low = corners[boxes, axis] < middle[axis]
        waiting += [(boxes[is_low], middle - step, reach - step)]
        waiting += [(boxes[~is_low], middle + step, reach - step)]
    return found


def touches(boxes: Floats, others: Floats) -> Flags:
    """Which of (n, 2, 3) boxes meet any of the others."""
    found = np.zeros(len(boxes), bool)
    around = np.array([[others[:, 0].min(0, initial=np.inf), others[:, 1].max(0, initial=-np.inf)]])
    near = np.flatnonzero(meetings(boxes, around))
    found[near[touching(boxes[near], others)[0]]] = True
    return found


def touching(boxes: Floats, others: Floats) -> tuple[Ints, Ints]:
    """The row in (n, 2, 3) boxes and the row in the others of each pair that meets."""
    step = _BATCH_PAIRS // (len(others) + 1) + 1
    pairs = [
        np.argwhere(meetings(boxes[start : start + step], others)) + np.array([start, 0])
        for start in range(0, len(boxes) + 1, step)
    ]
    first, second = np.concatenate(pairs).T
    return first, second


def overlaps(boxes: Floats, others: Floats) -> Floats:
    """What each pair of (n, 2, 3) boxes and the others has in common, if they meet."""
    first, second = touching(boxes, others)
    low = np.maximum(boxes[first, 0], others[second, 0])
    return np.stack([low, np.minimum(boxes[first, 1], others[second, 1])], axis=1)
