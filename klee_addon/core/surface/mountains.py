"""Faces cut into monotone mountains, by what each sector sees when it looks west.

A *wall* is an edge that runs south, with its face to the east. A sector that fills its
north-west quadrant looks west, a hair above its own line, and sees one wall. Those that see
the same wall, from south to north, form a chain that bounds a simple polygon with it: a
mountain. These and the mountains of the half-turned outlines tile the faces exactly.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints, gather, packed, ranges, sort_order, starts_run
from .quarters import NORTH_WEST, SOUTH_WEST
from .sectors import EAST, NORTH, SOUTH, WEST, Outlines, Sectors

_CROSSINGS_PER_RAY = 8


class Mountains(NamedTuple):
    """Chains laid end to end. The first three have an entry for each sector in a chain."""

    sector: Ints
    height: Ints  # rises with the distance from the wall
    wall: Ints  # ascending
    tops: Ints  # the sector at which each wall begins
    bottoms: Ints


def find_mountains(outlines: Outlines, *, turned: bool) -> Mountains:
    """The mountains of these outlines, or those that they have after a half turn."""
    sectors, edges = outlines
    if not turned:
        return _west_mountains(sectors, edges[SOUTH], edges[EAST])
    last = sectors.size - 1
    sectors = Sectors._make(values[::-1] for values in sectors)
    # Planes and lines are only told apart, so they need no turning.
    sectors = sectors._replace(
        u=sectors.u.max() - sectors.u, start=sectors.start ^ 2, span=sectors.span.copy()
    )
    walls, floors = ([last - ends[::-1] for ends in edges[way]] for way in (NORTH, WEST))
    sector, height, wall, _, _ = _west_mountains(sectors, walls, floors)
    return Mountains(last - sector, height, wall, *(ends[::-1] for ends in edges[NORTH]))


def _west_mountains(sectors: Sectors, walls: Sequence[Ints], floors: Sequence[Ints]) -> Mountains:
    (tops, bottoms), (west_ends, east_ends) = walls, floors
    looks_west = sectors.holds(NORTH_WEST)
    wall = np.empty(sectors.size, np.int32)

    across_face = (looks_west & sectors.holds(SOUTH_WEST)).nonzero()[0]
    wall[across_face] = _first_wall_west(sectors, across_face, tops, bottoms)

    # The others look back along their own edge, and see what its west end sees: the wall
    # that ends there, or one across the face, or on a straight stretch what the last edge saw.
    if ((sectors.span == 2) & (sectors.start == EAST)).any():
        turns = gather(sectors.span, west_ends) != 2
        west_ends = gather(west_ends.compress(turns), np.cumsum(turns, dtype=np.intp) - 1)
    # The foot of a wall ends due north, so it does not look west and its entry is free.
    wall[bottoms] = np.arange(len(tops), dtype=np.int32)
    wall[east_ends] = gather(wall, west_ends)

    sector = looks_west.nonzero()[0]
    wall = gather(wall, sector)
    order = sort_order(wall)
    sector = gather(sector, order)
    return Mountains(sector, gather(sectors.u, sector), gather(wall, order), tops, bottoms)


def _first_wall_west(sectors: Sectors, lookers: Ints, tops: Ints, bottoms: Ints) -> Ints:
    """Shoot all rays, a level of a segment tree at a time. A plane's walls come sorted by u."""
    seen = np.full(len(lookers), -1)
    if len(lookers) == 0:
        return seen
    # The leaves are only those lines that a ray runs along, so most walls span few or none.
    # A wall may be stored on the line of its top, if it lies east of all the rays there.
    opens_line = starts_run(sectors.plane[lookers], sectors.v[lookers])
    closes_line = np.zeros(sectors.size, bool)
    closes_line[lookers] = np.append(opens_line[1:], True)
    leaves_before = np.cumsum(closes_line, dtype=np.int32)
    first, end = gather(leaves_before, bottoms), gather(leaves_before, tops)
    node, looker_u = np.cumsum(opens_line, dtype=np.int32) - 1, gather(sectors.u, lookers)

    wall = np.arange(len(tops))
    while len(spanning := (first < end).nonzero()[0]):
        wall, first, end = gather(wall, spanning), gather(first, spanning), gather(end, spanning)
        spans = end - first
        if spans.sum(dtype=np.int64) <= _CROSSINGS_PER_RAY * len(lookers):
            # Storing what is left in every node it spans is cheaper than more levels.
            nodes, stored = ranges(first, spans), np.repeat(wall, spans)
            end = first
        else:
            # A range leaves its end node at this level when that node's sibling lies outside.
            sides = np.flatnonzero(np.stack([first & 1 == 1, end & 1 == 1], axis=1))
            nodes, stored = np.stack([first, end - 1], axis=1).take(sides), wall.take(sides >> 1)
        if len(nodes):
            order = sort_order(nodes)
            nodes, stored = gather(nodes, order), gather(stored, order)
            walls = packed(nodes, gather(sectors.u, gather(tops, stored)))
            nearest = np.searchsorted(walls, packed(node, looker_u)) - 1
            in_node = (nearest >= 0) & (gather(nodes, nearest) == node)
            np.maximum(seen, (gather(stored, nearest) + 1) * in_node - 1, out=seen)
        first, end, node = (first + 1) >> 1, end >> 1, node >> 1
    return seen
