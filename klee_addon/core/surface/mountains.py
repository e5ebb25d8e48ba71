"""Faces cut into monotone mountains, by what each sector sees when it looks west.

A *wall* is an edge that runs south, with its face to the east. A sector that fills its
north-west quadrant looks west, a hair above its own line, and sees one wall. Those that see
the same wall, from south to north, form a chain that bounds a simple polygon with it: a
mountain. These and the mountains of the half-turned outlines tile the faces exactly.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, packed, ranges, run_numbers, sort_order, starts_run
from .quarters import NORTH_WEST
from .sectors import EAST, SOUTH, WEST, Sectors

_CROSSINGS_PER_RAY = 8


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
    """Shoot all rays, a level of a segment tree at a time. A plane's walls come sorted by u."""
    seen = np.full(len(lookers), -1)
    if len(lookers) == 0:
        return seen
    # The leaves are only those lines that a ray runs along, so most walls span few or none.
    lines = sectors.line.take(lookers)
    opens_line = starts_run(lines)
    gaps = np.diff(lines.compress(opens_line), prepend=-1, append=sectors.line[-1])
    leaves_before = run_numbers(gaps)
    node, first, end = (leaves_before.take(sectors.line.take(s)) for s in (lookers, bottoms, tops))

    wall, wall_u, looker_u = np.arange(len(tops)), sectors.u.take(tops), sectors.u.take(lookers)
    while len(spanning := np.flatnonzero(first < end)):
        wall, first, end = wall.take(spanning), first.take(spanning), end.take(spanning)
        spans = end - first
        if spans.sum() <= _CROSSINGS_PER_RAY * len(lookers):
            # Storing what is left in every node it spans is cheaper than more levels.
            nodes, stored = ranges(first, spans), np.repeat(wall, spans)
            end = first
        else:
            # A range leaves its end node at this level when that node's sibling lies outside.
            sides = np.flatnonzero(np.stack([first & 1 == 1, end & 1 == 1], axis=1))
            nodes, stored = np.stack([first, end - 1], axis=1).take(sides), wall.take(sides >> 1)
        if len(nodes):
            order = sort_order(nodes)
            nodes, stored = nodes.take(order), stored.take(order)
            walls = packed(nodes, wall_u.take(stored))
            nearest = np.searchsorted(walls, packed(node, looker_u)) - 1
            in_node = (nearest >= 0) & (nodes.take(nearest) == node)
            np.maximum(seen, (stored.take(nearest) + 1) * in_node - 1, out=seen)
        first, end, node = (first + 1) >> 1, end >> 1, node >> 1
    return seen
