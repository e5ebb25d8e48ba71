"""Coordinates as integer ranks, on which all geometry is decided exactly."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, sort_order, starts_run
from .steps import Steps, run


class RankedBoxes(NamedTuple):
    planes: tuple[Floats, ...]  # for each axis, ascending distinct coordinates
    low: Ints  # (d, n) int32 indices into planes
    high: Ints


def rank_boxes(boxes: Floats) -> RankedBoxes:
    """Replace each coordinate of (n, 2, d) boxes by its rank on its axis."""
    return run(rank_steps(boxes))


def rank_steps(boxes: Floats) -> Steps[RankedBoxes]:
    """`rank_boxes`, an axis at a time."""
    count, _, dimensions = boxes.shape
    ranks = np.empty((2, dimensions, count), np.int32)
    planes = []
    for axis in range(dimensions):
        yield axis / dimensions
        distinct, rank = distinct_values(boxes[:, :, axis].T.ravel())
        planes.append(distinct)
        ranks[:, axis] = rank.reshape(2, count)
    return RankedBoxes(tuple(planes), ranks[0], ranks[1])


def distinct_values(values: Floats) -> tuple[Floats, Ints]:
    """What `np.unique` gives with `return_inverse`, in a third of the time."""
    # A radix sort of the leading bits leaves next to nothing for the merge sort to do.
    bits = values.view(np.int64)
    leading = (bits ^ bits >> 63 & 2**63 - 1) >> 32
    order = sort_order(leading - leading.min(initial=0))
    order = order.take(np.argsort(values.take(order), kind="stable"))
    ascending = values.take(order)
    is_new = starts_run(ascending)
    ranks = np.empty(len(values), np.int32)
    ranks[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return ascending.compress(is_new), ranks
