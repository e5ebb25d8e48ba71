"""Simple polygons from outlines: faces with holes are cut along edges between their vertices."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, packed, run_numbers, run_offsets, starts_run
from .mountains import find_mountains
from .quarters import SOUTH_EAST
from .sectors import Sectors


class Loops(NamedTuple):
    members: Ints  # loop after loop, each in order
    sizes: Ints

    def last_members(self) -> Ints:
        return self.members.take(np.cumsum(self.sizes) - 1)

    def parted(self, counts: list[int]) -> "list[Loops]":
        """The loops of each part of joined sectors, given how many sectors each part has."""
        parts, last_members = [], self.last_members()
        for first, end in pairwise(np.cumsum([0, *counts])):
            own = (first <= last_members) & (last_members < end)
            members = self.members.compress(np.repeat(own, self.sizes))
            parts.append(Loops(members - first, self.sizes.compress(own)))
        return parts


def simple_polygons(sectors: Sectors) -> Loops:
    """Loops of sectors, counter-clockwise in (u, v), none of which meets a point twice."""
    outlines = _trace(sectors.following)
    tops = outlines.last_members()
    pinches = _pinches(sectors, outlines)
    # Few planes have a hole, and the outlines in all others are simple already.
    has_hole = np.zeros(sectors.plane[-1] + 1, bool)
    has_hole[sectors.plane.take(tops.compress(sectors.span.take(tops) == 3))] = True
    has_hole[sectors.plane.take(pinches)] = True
    is_cut = has_hole.take(sectors.plane.take(tops))
    if not is_cut.any():
        return outlines
    holed = has_hole.take(sectors.plane)
    rows = np.flatnonzero(holed)
    pieces = _cut_open(sectors.within(holed), np.searchsorted(rows, pinches))
    whole = outlines.members.compress(np.repeat(~is_cut, outlines.sizes))
    return Loops(
        np.concatenate([whole, rows.take(pieces.members)]),
        np.concatenate([outlines.sizes.compress(~is_cut), pieces.sizes]),
    )


def _cut_open(sectors: Sectors, pinches: Ints) -> Loops:
    """Tie each hole from its top to a vertex above, and from its bottom to one below.

    Then no single vertex parts a face's outlines, so every region between them is simple.
    """
    # A hole that touches another outline shares a loop with it. Part them at the pinch.
    following = sectors.following.copy()
    following[pinches] = following[pinches[::-1]]
    rings = _trace(following)
    last = len(sectors) - 1
    bottoms = np.minimum.reduceat(rings.members, run_offsets(rings.sizes))
    up = _ties_upward(sectors, rings.last_members())
    down = last - _ties_upward(sectors.turned(), last - bottoms)
    origin, following = _splice(sectors, np.unique(np.concatenate([up, down[:, ::-1]]), axis=0))
    loops = _trace(following)
    return Loops(origin.take(loops.members), loops.sizes)


def _trace(following: Ints) -> Loops:
    """The cycles of a permutation, each ending at its highest member, by pointer doubling."""
    count = len(following)
    # The highest member ahead in the upper bits, less the steps to it in the lower.
    best = packed(np.arange(count), 0)
    jump, stride = following, 1
    while ((ahead := best.take(jump) - stride) > best).any():
        np.maximum(best, ahead, out=best)
        jump, stride = jump.take(jump), 2 * stride
    steps_left = -best & 0xFFFFFFFF
    highest = (best + steps_left) >> 32
    sizes = np.bincount(highest)
    members = np.empty(count, np.intp)
    members[np.cumsum(sizes).take(highest) - 1 - steps_left] = np.arange(count)
    return Loops(members, sizes.compress(sizes > 0))


def _pinches(sectors: Sectors, outlines: Loops) -> Ints:
    """(2, m): the pairs of sectors at which an outline passes one corner twice."""
    if starts_run(sectors.corner).all():
        return np.empty((2, 0), np.intp)
    outline = np.empty(len(sectors), np.intp)
    outline[outlines.members] = run_numbers(outlines.sizes)
    pairs = []
    for apart in (1, 2):  # a sector of another label may lie between the two
        same_corner = sectors.corner[apart:] == sectors.corner[:-apart]
        one = np.flatnonzero(same_corner & (outline[apart:] == outline[:-apart]))
        pairs.append(np.stack([one, one + apart]))
    return np.hstack(pairs)


def _ties_upward(sectors: Sectors, ring_tops: Ints) -> Ints:
    """(m, 2): the top of each hole, and the next sector north on the mountain it lies on."""
    # A ring whose top is convex is an outer one, or goes on upward through a pinch.
    is_hole_top = np.zeros(len(sectors), bool)
    is_hole_top[ring_tops] = True
    is_hole_top &= (sectors.start == SOUTH_EAST) & (sectors.span == 3)
    mountains = find_mountains(sectors)
    entry = np.flatnonzero(is_hole_top.take(mountains.sector))
    ends_chain = mountains.starts_chain.take(entry + 1, mode="wrap")
    next_in_chain = mountains.sector.take(entry + 1, mode="wrap")
    above = np.where(ends_chain, mountains.top.take(entry), next_in_chain)
    return np.stack([mountains.sector.take(entry), above], axis=1)


def _splice(sectors: Sectors, ties: Ints) -> tuple[Ints, Ints]:
    """Add two opposite edges for each tie. Return each edge's first sector and successor."""
    count = len(sectors)
    origin, target = ties.ravel(), ties[:, ::-1].ravel()
    heading = np.arctan2(
        sectors.line[target] - sectors.line[origin], sectors.u[target] - sectors.u[origin]
    )
    turn = (heading - sectors.start[origin].astype(float) * (np.pi / 2)) % (2 * np.pi)
    # At each sector, the ties fan out counter-clockwise from the edge that leaves it. An
    # edge that arrives goes on along the next one clockwise.
    fan = np.lexsort((turn, origin))
    opens_fan = starts_run(origin[fan])
    closing = fan[np.roll(opens_fan, -1)]
    entrance = np.arange(count)
    entrance[origin[closing]] = count + closing
    following = np.concatenate([entrance.take(sectors.following), np.empty(len(fan), np.intp)])
    following[count + (fan ^ 1)] = np.where(opens_fan, origin[fan], count + np.roll(fan, 1))
    return np.concatenate([np.arange(count), origin]), following
