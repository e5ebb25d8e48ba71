"""Triangles from mountains, on ranks alone."""

import numpy as np

from ..base.arrays import Ints, gather
from .mountains import Mountains


def triangulate(mountains: Mountains) -> tuple[Ints, ...]:
    """Three sectors for each triangle, counter-clockwise in (u, v). None has zero area.

    Each sector of a chain is joined to its nearest neighbours that lie closer to the wall.
    Everything between them is further out, so the triangle is empty. Only the northern
    neighbour may be level with the sector, which keeps three in a row from forming one.
    """
    sector, heights, wall, tops, bottoms = mountains
    # Most sectors have no such neighbour in their chain, and take the ends of the wall.
    south, north = gather(bottoms, wall), gather(tops, wall)
    before_another = (wall[1:] == wall[:-1]).nonzero()[0]
    lowest, walls = _range_minima(heights, wall), np.append(wall, np.int32(-1))
    for step, entry, joined in (-1, before_another + 1, south), (1, before_another, north):
        nearest = _nearest_below(lowest, entry, gather(heights, entry) + (step > 0), step)
        found = (gather(walls, nearest) == gather(wall, entry)).nonzero()[0]
        joined[gather(entry, found)] = gather(sector, gather(nearest, found))
    return south, sector, north


def _range_minima(heights: Ints, wall: Ints) -> list[Ints]:
    """For each k that the longest chain needs, the least of the 2**k heights before each index.

    Heights past either end count as -1.
    """
    edge = np.full(1, -1, heights.dtype)
    lowest, tables, stride = np.concatenate([edge, heights, edge]), [], 1
    while (wall[stride:] == wall[:-stride]).any():
        tables.append(lowest)
        lowest = np.full(len(lowest) + stride, -1, heights.dtype)
        np.minimum(tables[-1][stride:], tables[-1][:-stride], out=lowest[stride:-stride])
        stride *= 2
    return tables


def _nearest_below(lowest: list[Ints], entry: Ints, limit: Ints, step: int) -> Ints:
    """The nearest index after (1) or before (-1) each entry whose height is below its limit.

    If there is none in the entry's chain, the index lies outside it.
    """
    reached = entry + (step > 0)
    for level in reversed(range(len(lowest))):
        ahead = lowest[level][(step > 0) << level :]
        reached += (gather(ahead, reached) >= limit) * (step << level)
    return reached - (step < 0)
