"""Faces cut into monotone mountains, by what each sector sees when it looks west.

A *wall* is an edge that runs south, with its face to the east. A sector that fills its
north-west quadrant looks west, a hair above its own line, and sees one wall. Those that see
the same wall, from south to north, form a chain that bounds a simple polygon with it: a
mountain. These and the mountains of the half-turned outlines tile the faces exactly.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, sort_order, starts_run
from ..quarters import NORTH_WEST
from .sectors import EAST, SOUTH, WEST, Sectors


class Mountains(NamedTuple):
    """Chains laid end to end, with one entry for each sector in a chain."""

    sector: Ints
    starts_chain: Flags
    top: Ints  # the sector at the north end of the chain's wall
    bottom: Ints


def find_mountains(sectors: Sectors) -> Mountains:
    """The mountains on the walls of these outlines."""
    tops = sectors.by_column.compress(sectors.start.take(sectors.by_column) == SOUTH)
    bottoms = sectors.following.take(tops)
    looks_west = sectors.holds(NORTH_WEST)
    wall = np.empty(len(sectors), np.intp)

    across_face = np.flatnonzero(looks_west & ((sectors.start + sectors.span) & 3 != WEST))
    wall[across_face] = _first_wall_west(sectors, across_face, tops, bottoms)

    # The others look back along their own edge, and see what its west end sees: the wall
    # that ends there, or one across the face, or on a straight stretch what the last edge saw.
    west_ends = np.flatnonzero(sectors.start == EAST)
    span = sectors.span.take(west_ends)
    turning_end = west_ends.take(np.maximum.accumulate(np.arange(len(span)) * (span != 2)))
    # The foot of a wall ends due north, so it does not look west and its entry is free.
    wall[bottoms] = np.arange(len(tops))
    wall[sectors.following.take(west_ends)] = wall.take(turning_end)

    sector = np.flatnonzero(looks_west)
    sector = sector.take(sort_order(wall.take(sector)))
    wall = wall.take(sector)
    return Mountains(sector, starts_run(wall), tops.take(wall), bottoms.take(wall))


def _first_wall_west(sectors: Sectors, lookers: Ints, tops: Ints, bottoms: Ints) -> Ints:
    """Shoot all rays at once, a level of a segment tree at a time. Walls come sorted by u."""
    seen = np.full(len(lookers), -1)
    if len(lookers) == 0:
        return seen
    # The leaves are only those lines that a ray runs along, so most walls span few or none.
    has_ray = np.zeros(sectors.line[-1] + 1, bool)
    has_ray[sectors.line.take(lookers)] = True
    leaf = np.cumsum(has_ray) - has_ray
    node, first, end = (leaf.take(sectors.line.take(ends)) for ends in (lookers, bottoms, tops))

    walls_so_far = np.empty(len(sectors), np.intp)
    walls_so_far[sectors.by_column] = np.cumsum(sectors.start.take(sectors.by_column) == SOUTH)
    walls_west = walls_so_far.take(lookers) - (sectors.start.take(lookers) == SOUTH)

    wall, bits = np.arange(len(tops)), len(tops).bit_length()
    while len(spanning := np.flatnonzero(first < end)):
        wall, first, end = wall.take(spanning), first.take(spanning), end.take(spanning)
        # A range leaves an end node at this level when that node's sibling lies outside it.
        stored = np.flatnonzero(np.stack([first & 1, end & 1], axis=1).astype(bool))
        if len(stored):
            stored_node = np.stack([first, end - 1], axis=1).take(stored)
            keys = (stored_node << bits | wall.take(stored >> 1)).take(sort_order(stored_node))
            nearest = np.append(-1, keys).take(np.searchsorted(keys, node << bits | walls_west))
            # A key from an earlier node comes out negative, and loses.
            np.maximum(seen, nearest - (node << bits), out=seen)
        first, end, node = (first + 1) >> 1, end >> 1, node >> 1
    return seen
