"""Section 2: the plane in s = n^(1/3) slabs of s cells, each with at most 4n/s^2 vertices inside.

Walls run through vertices. Where many vertices share a line, they all lie on a wall, and there
are fewer slabs or cells.

A *strip* is a square that crosses a cell from side to side and has both other edges inside it. It
has no vertex there, so any number may meet one cell, and they are cheap only as pillars. Exact
squares make strips in one direction at most. Squares that rounding made oblong can make them in
both, and such a cell is cut once more.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints, running_total, sort_order
from ...base.ranks import RankedBoxes


def slab_sides(cubes: RankedBoxes) -> list[tuple[int, int]]:
    """The x-ranks of each slab's left and right side."""
    return list(pairwise(_quantiles(np.append(cubes.low[0], cubes.high[0]), cubes).tolist()))


def cut_slab(cubes: RankedBoxes, left: int, right: int) -> tuple[Ints, Ints]:
    """The rows of the cubes that meet a slab, and the ascending y-ranks of its cells' walls."""
    rows = np.flatnonzero((cubes.low[0] < right) & (cubes.high[0] > left))
    if len(rows) == 0:
        return rows, rows
    # A square has two vertices in the slab for each of its vertical edges there.
    edges = np.append(rows[cubes.low[0, rows] > left], rows[cubes.high[0, rows] < right])
    bounds = [cubes.low[1, rows].min(), cubes.high[1, rows].max()]
    ys = np.concatenate([cubes.low[1, edges], cubes.high[1, edges], bounds])
    walls = _quantiles(ys, cubes)
    cuts = _cuts_through_strips(cubes.low[:, rows], cubes.high[:, rows], left, right, walls)
    return rows, np.union1d(walls, cuts)


def _cuts_through_strips(low: Ints, high: Ints, left: int, right: int, walls: Ints) -> Ints:
    """For each cell with strips in both directions, a y-rank that meets all those along x.

    Such a cell is nearly square, so each strip along x fills over half its height. They all
    overlap, and a wall along the highest of their bottom edges turns them into rims.
    """
    first, end = np.searchsorted(walls, low[1]), np.searchsorted(walls, high[1], "right") - 1
    along_y = (low[0] > left) & (high[0] < right) & (first < end)  # in the cells [first, end)
    starting, ending = (np.bincount(at[along_y], minlength=len(walls)) for at in (first, end))
    has_strip_along_y = np.cumsum(starting - ending) > 0
    along_x = (low[0] <= left) & (high[0] >= right) & (first > end)  # in the cell `end`
    cuts = np.full(len(walls), -1, np.int64)
    np.maximum.at(cuts, end[along_x], low[1, along_x])
    return cuts[has_strip_along_y & (cuts >= 0)]


def _quantiles(ranks: Ints, cubes: RankedBoxes) -> Ints:
    parts = int(np.ceil(np.cbrt(cubes.low.shape[1])))
    places = np.arange(parts + 1, dtype=np.int64) * (len(ranks) - 1) // parts
    return np.unique(np.sort(ranks)[places])


class Workload(NamedTuple):
    """What the sweep of one slab has to do."""

    squares: int
    long: int  # pairs of a square and a cell in which it is long
    short: int
    rebuilt: int  # the sum, over all updates of short squares, of the others then in their cell


def workload(cubes: RankedBoxes, left: int, right: int) -> Workload:
    """Count a slab's work without doing it."""
    rows, walls = cut_slab(cubes, left, right)
    low, high = cubes.low[:, rows], cubes.high[:, rows]
    first, last = np.searchsorted(walls, low[1], "right") - 1, np.searchsorted(walls, high[1]) - 1
    # The cells that hold a square's bottom edge, and its top edge if that is another one.
    in_first = low[1] > walls[first]
    in_last = (high[1] < walls[last + 1]) & ~(in_first & (first == last))
    spans = (low[0] <= left) & (high[0] >= right)
    crossings = np.where(spans, in_first.astype(np.int64) + in_last, last - first + 1).sum()
    short = np.append(np.flatnonzero(in_first & ~spans), np.flatnonzero(in_last & ~spans))
    cells = np.append(first[in_first & ~spans], last[in_last & ~spans])
    order = sort_order(np.tile(cells, 2), np.append(high[2, short], low[2, short]))
    present = running_total(np.repeat([-1, 1], len(short))[order])
    return Workload(len(rows), int(crossings) - len(short), len(short), int(present.sum()))
