"""Simple polygons from outlines: faces with holes are cut along edges between their vertices."""

from typing import NamedTuple

import numpy as np

from ..arrays import Ints, run_numbers, run_offsets, starts_run
from ..quarters import SOUTH_EAST
from .mountains import find_mountains
from .sectors import Sectors


class Loops(NamedTuple):
    members: Ints  # loop after loop, each in order and ending at its highest member
    sizes: Ints


def simple_polygons(sectors: Sectors) -> Loops:
    """Loops of sectors, counter-clockwise in (u, v), none of which meets a point twice.

    Each hole is tied from its top to a vertex above, and from its bottom to one below.
    Then no single vertex cuts the outline apart, so every region in it is simple.
    """
    outlines = _trace(sectors.following)
    rings = _split_at_pinches(sectors, outlines)
    offsets = run_offsets(rings.sizes)
    last = len(sectors) - 1
    up = _ties_upward(sectors, rings.members.take(offsets + rings.sizes - 1))
    down = last - _ties_upward(sectors.turned(), last - np.minimum.reduceat(rings.members, offsets))
    ties = np.unique(np.concatenate([up, down[:, ::-1]]), axis=0)
    if len(ties) == 0:
        return outlines
    origin, following = _splice(sectors, ties)
    loops = _trace(following)
    return Loops(origin.take(loops.members), loops.sizes)


def _trace(following: Ints) -> Loops:
    """The cycles of a permutation, by looking twice as far ahead in each round."""
    count = len(following)
    # The highest member ahead in the upper bits, less the steps to it in the lower.
    best = np.arange(count) << 32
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


def _split_at_pinches(sectors: Sectors, outlines: Loops) -> Loops:
    """Where an outline passes a corner twice, part it: a hole touches something there."""
    if starts_run(sectors.corner).all():
        return outlines
    outline = np.empty(len(sectors), np.intp)
    outline[outlines.members] = run_numbers(outlines.sizes)
    following = sectors.following.copy()
    for apart in (1, 2):  # a sector of another label may lie between the two
        same_corner = sectors.corner[apart:] == sectors.corner[:-apart]
        one = np.flatnonzero(same_corner & (outline[apart:] == outline[:-apart]))
        following[one], following[one + apart] = following[one + apart], following[one]
    return outlines if np.array_equal(following, sectors.following) else _trace(following)


def _ties_upward(sectors: Sectors, ring_tops: Ints) -> Ints:
    """(m, 2): the top of each hole, and the next sector north on the mountain it lies on."""
    # A ring whose top is convex is an outer one, or goes on upward through a pinch.
    is_hole_top = np.zeros(len(sectors), bool)
    is_hole_top[ring_tops] = True
    is_hole_top &= (sectors.start == SOUTH_EAST) & (sectors.span == 3)
    if not is_hole_top.any():
        return np.empty((0, 2), np.intp)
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
