"""Section 2: the plane in s = n^(1/3) slabs of s cells, each with at most 4n/s^2 vertices inside.

Walls run through vertices. Where many vertices share a line, they all lie on a wall, and there
are fewer slabs or cells.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, running_total, sort_order
from ...ranks import RankedBoxes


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
    return rows, _quantiles(ys, cubes)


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
