"""Coordinates as integer ranks, on which all geometry is decided exactly."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints


class RankedBoxes(NamedTuple):
    planes: tuple[Floats, ...]  # for each axis, ascending distinct coordinates
    low: Ints  # (d, n) int32 indices into planes
    high: Ints


def rank_boxes(boxes: Floats) -> RankedBoxes:
    """Replace each coordinate of (n, 2, d) boxes by its rank on its axis."""
    count, _, dimensions = boxes.shape
    ranks = np.empty((2, dimensions, count), np.int32)
    planes = []
    for axis in range(dimensions):
        distinct, rank = np.unique(boxes[:, :, axis].T.ravel(), return_inverse=True)
        planes.append(distinct)
        ranks[:, axis] = rank.reshape(2, count)
    return RankedBoxes(tuple(planes), ranks[0], ranks[1])
