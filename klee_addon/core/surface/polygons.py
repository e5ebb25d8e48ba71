"""Simple polygons from outlines: faces with holes are cut along edges between their vertices."""

import numpy as np

from ..base.arrays import Flags, Ints, packed, run_numbers, starts_run
from ..base.cycles import Loops, short_loops, trace
from .mountains import find_mountains
from .quarters import NORTH_WEST, SOUTH_EAST, SOUTH_WEST
from .sectors import Outlines, Sectors


def simple_polygons(outlines: Outlines) -> Loops:
    """Loops of sectors, counter-clockwise in (u, v), none of which meets a point twice."""
    sectors, following = outlines.sectors, outlines.following()
    # Most outlines are outer ones, and too short to touch themselves, which takes ten sectors.
    convex_tops = ((sectors.start == SOUTH_WEST) & (sectors.span == 1)).nonzero()[0]
    short, is_long = short_loops(following, convex_tops)
    long = trace(following, is_long.nonzero()[0])
    loops, tops = short.joined(long), long.highest
    pinches = _pinches(sectors, long, is_long)

    # Few planes have a hole, and the outlines in all others are simple already.
    has_hole = np.zeros(sectors.plane[-1] + 1, bool)
    has_hole[sectors.plane.take(tops.compress(sectors.span.take(tops) == 3))] = True
    has_hole[sectors.plane.take(pinches)] = True
    is_cut = has_hole.take(sectors.plane.take(loops.highest))
    if is_cut.any():
        ties = _ties(sectors, has_hole.take(sectors.plane), _rings(following, long, pinches))
        loops = _cut_open(sectors, following, loops, ties)
        is_cut = has_hole.take(sectors.plane.take(loops.first_members()))
    return loops.take(np.argsort(packed(is_cut, loops.highest), kind="stable"))


def _pinches(sectors: Sectors, loops: Loops, is_member: Flags) -> Ints:
    """(2, m): the pairs of sectors at which an outline passes one corner twice."""
    rows = is_member.nonzero()[0]
    corner = sectors.corner.take(rows)
    if starts_run(corner).all():
        return np.empty((2, 0), np.intp)
    outline = np.empty(sectors.size, np.intp)
    outline[loops.pool] = run_numbers(loops.sizes)
    pairs = []
    for apart in (1, 2):  # a sector of another label may lie between the two
        at = (corner[apart:] == corner[:-apart]).nonzero()[0]
        pair = rows.take(np.stack([at, at + apart]))
        pairs.append(pair.compress(np.equal(*outline.take(pair)), axis=1))
    return np.hstack(pairs)


def _rings(following: Ints, outlines: Loops, pinches: Ints) -> Ints:
    """The highest and the lowest sector of each outline, and of each hole that shares one."""
    rings = [outlines]
    if pinches.size:
        parted = following.copy()
        parted[pinches] = following[pinches[::-1]]
        pinched = outlines.take(outlines.holding(pinches, len(following)).nonzero()[0])
        rings.append(trace(parted, np.sort(pinched.members())))
    ends = [[own.highest, np.minimum.reduceat(own.pool, own.starts)] for own in rings]
    return np.hstack(ends)


def _ties(sectors: Sectors, holed: Flags, rings: Ints) -> Ints:
    """(m, 2): each hole's top and a sector above it, and a sector below it and its bottom.

    Then no single vertex parts a face's outlines, so every region between them is simple.
    """
    rows, outlines = holed.nonzero()[0], Outlines.of(sectors.within(holed))
    ties = []
    for turned, ends, start in (False, rings[0], SOUTH_EAST), (True, rings[1], NORTH_WEST):
        # A ring whose end is convex is an outer one, or goes on through a pinch.
        is_hole_end = np.zeros(sectors.size, bool)
        is_hole_end[ends] = (sectors.start.take(ends) == start) & (sectors.span.take(ends) == 3)
        sector, _, wall, tops, _ = find_mountains(outlines, turned=turned)
        entry = is_hole_end.take(rows).take(sector).nonzero()[0]
        # The tie goes to the next sector on the mountain.
        ends_chain = np.append(wall, -1).take(entry + 1) != wall.take(entry)
        beyond = np.where(ends_chain, tops[wall.take(entry)], sector.take(entry + 1, mode="clip"))
        ties.append(packed(beyond, sector[entry]) if turned else packed(sector[entry], beyond))
    return rows.take(np.stack(np.divmod(np.unique(np.concatenate(ties)), 1 << 32), axis=1))


def _cut_open(sectors: Sectors, following: Ints, loops: Loops, ties: Ints) -> Loops:
    """Trace the loops that the ties touch again, along the ties too."""
    is_tied = loops.holding(ties, sectors.size)
    origin, following = _splice(sectors, following, ties)
    edges = np.zeros(len(following), bool)
    edges[sectors.size :] = edges[loops.take(is_tied.nonzero()[0]).members()] = True
    pieces = trace(following, edges.nonzero()[0])
    whole = loops.take((~is_tied).nonzero()[0])
    return whole.joined(pieces._replace(pool=origin.take(pieces.pool)))


def _splice(sectors: Sectors, following: Ints, ties: Ints) -> tuple[Ints, Ints]:
    """Add two opposite edges for each tie. Return each edge's first sector and successor."""
    count = sectors.size
    origin, target = ties.ravel(), ties[:, ::-1].ravel()
    heading = np.arctan2(
        sectors.v[target] - sectors.v[origin], sectors.u[target] - sectors.u[origin]
    )
    turn = (heading - sectors.start[origin].astype(float) * (np.pi / 2)) % (2 * np.pi)
    # At each sector, the ties fan out counter-clockwise from the edge that leaves it. An
    # edge that arrives goes on along the next one clockwise.
    fan = np.lexsort((turn, origin))
    opens_fan = starts_run(origin[fan])
    closing = fan[np.roll(opens_fan, -1)]
    entrance = np.arange(count)
    entrance[origin[closing]] = count + closing
    following = np.concatenate([entrance.take(following), np.empty(len(fan), np.intp)])
    following[count + (fan ^ 1)] = np.where(opens_fan, origin[fan], count + np.roll(fan, 1))
    return np.concatenate([np.arange(count), origin]), following
