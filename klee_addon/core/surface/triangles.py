"""Triangles from mountains, on ranks alone."""

import numpy as np

from ..arrays import Ints, run_lengths
from .mountains import find_mountains
from .sectors import Sectors


def triangulate(sectors: Sectors) -> Ints:
    """(3, t) sectors, counter-clockwise in (u, v). No triangle has zero area."""
    last = len(sectors) - 1
    return np.hstack([_west_triangles(sectors), last - _west_triangles(sectors.turned())])


def _west_triangles(sectors: Sectors) -> Ints:
    """Join each sector of a chain to its nearest neighbours that lie closer to the wall.

    Everything between them is further out, so the triangle is empty. Only the northern
    neighbour may be level with the sector, which keeps three in a row from forming one.
    """
    mountains = find_mountains(sectors)
    lengths = run_lengths(mountains.starts_chain)
    end = np.repeat(np.cumsum(lengths), lengths)
    first = end - np.repeat(lengths, lengths)
    south, north = _nearest_lower(sectors.u.take(mountains.sector), int(lengths.max()))
    return np.stack(
        [
            np.where(south < first, mountains.bottom, mountains.sector.take(south, mode="clip")),
            mountains.sector,
            np.where(north >= end, mountains.top, mountains.sector.take(north, mode="clip")),
        ]
    )


def _nearest_lower(heights: Ints, reach: int) -> tuple[Ints, Ints]:
    """The nearest index before each that is lower, and the nearest after that is no higher.

    Where there is none within `reach`, the index is that far off, or out of bounds.
    """
    levels = (reach - 1).bit_length()
    margin = 1 << levels
    # lowest[k][i] is the least of the 2**k heights from i on.
    lowest = [np.pad(heights, margin, constant_values=-1)]
    for level in range(levels - 1):
        lowest.append(np.minimum(lowest[-1][: -(1 << level)], lowest[-1][1 << level :]))
    passed_from = np.arange(margin, margin + len(heights))
    after = passed_from + 1
    for level in reversed(range(levels)):
        stride = 1 << level
        passed_from -= stride * (lowest[level].take(passed_from - stride) >= heights)
        after += stride * (lowest[level].take(after) > heights)
    return passed_from - 1 - margin, after - margin
