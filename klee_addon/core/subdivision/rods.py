"""Rods: thin boxes that run right through their cell.

Cuts cannot part rods that run in every direction without copying them, which alone costs
n**1.5. But a rod that passes the others by needs no more cuts, and that is quick to tell.
`spans` is (d, p) throughout: the axes on which each box runs through its cell.
"""

import numpy as np

from ..base.arrays import Flags, Ints, packed, run_lengths, run_numbers, sort_order
from .cells import Cells, join

_WORTH_A_LOOK = 50  # boxes in a cell
_THIN = 1 / 8  # of the cell
_MOST_AXES = 32  # the search tries every pair of axes


def drop_idle_rods(cells: Cells) -> Cells:
    """A rod that meets no face across its own direction can neither make nor hide a corner."""
    chosen = _is_mostly_rods(cells, cells.face_counts == 0)
    if not chosen.any():
        return cells
    searched = cells.keep_cells(chosen)
    is_idle = np.logical_or.reduce(_Sweeps(searched).passes_by(searched.face_counts == 0))
    return join(cells.keep_cells(~chosen), searched.keep_boxes(~is_idle))


def set_rods_apart(cells: Cells) -> Cells:
    """Give rods that touch only each other a cell of their own, where volume is a flat problem."""
    chosen = _is_mostly_rods(cells, spans_cell(cells))
    if not chosen.any() or cells.sides.shape[1] > _MOST_AXES:
        return cells
    searched = cells.keep_cells(chosen)
    spans, sweeps = spans_cell(searched), _Sweeps(searched)
    groups, left = [cells.keep_cells(~chosen)], np.ones(searched.size, bool)
    for along, clear in enumerate(sweeps.passes_by(spans)):
        # Where all boxes run one way, there is nothing to set them apart from.
        clear &= ~searched.per_box(searched.per_cell(np.minimum, spans[along]))
        apart = left & sweeps.whole_bundles(spans[along], clear, along - 1)
        groups.append(searched.keep_boxes(apart).sharing_nothing())
        left &= ~apart
    return join(*groups, searched.keep_boxes(left))


def spans_cell(cells: Cells) -> Flags:
    """(d, p): the axes on which each box reaches as far as all in its cell together."""
    floor, ceiling = cells.hull
    return cells.sides[1] - cells.sides[0] == cells.per_box(ceiling - floor)


def _is_mostly_rods(cells: Cells, spans: Flags) -> Flags:
    # Rods that all run one way are no trouble: cuts simply leave that axis alone.
    rod_counts = cells.per_cell(np.add, spans)
    crosswise = (rod_counts * (rod_counts < cells.counts)).sum(axis=0)
    chosen = (cells.counts > _WORTH_A_LOOK) & (2 * crosswise > cells.counts)
    if not chosen.any():
        return chosen
    floor, ceiling = cells.hull
    thickness = ((cells.sides[1] - cells.sides[0]) / cells.per_box(ceiling - floor)).min(axis=0)
    return chosen & (cells.per_cell(np.add, thickness) < _THIN * cells.counts)


class _Sweeps:
    """The boxes' shadows on each axis, in order. Cells are lifted apart, so one sweep does all."""

    def __init__(self, cells: Cells) -> None:
        cell = run_numbers(cells.counts)
        self._starts, self._ends = packed(cell, cells.sides)
        self._orders = [sort_order(cell, low) for low in cells.sides[0]]

    def passes_by(self, spans: Flags) -> Flags:
        """(d, p): rods along each axis that surely touch no box with a face across that axis."""
        thickness = np.where(spans, 1 << 32, self._ends - self._starts)
        clear = spans.copy()
        for along in range(len(spans)):
            # To miss a box on one axis is to miss it, so each is tried where it is thinnest.
            others = np.delete(np.arange(len(spans)), along)
            thinnest = others[thickness[others].argmin(axis=0)]
            for axis in others:
                _, starts, reach = self._sweep((thinnest == axis) & ~spans[along], axis)
                rods = self._in_order(clear[along], axis)
                met = np.searchsorted(starts, self._ends[axis].take(rods), side="right")
                clear[along, rods] = reach.take(met) < self._starts[axis].take(rods)
        return clear

    def whole_bundles(self, boxes: Flags, wanted: Flags, axis: int) -> Flags:
        """Those of `boxes` that are wanted, as are all that their shadows link them to."""
        rows, starts, reach = self._sweep(boxes, axis)
        opens = starts >= reach[:-1]
        whole = np.zeros(len(boxes), bool)
        all_wanted = np.logical_and.reduceat(wanted.take(rows), np.flatnonzero(opens))
        whole[rows] = np.repeat(all_wanted, run_lengths(opens))
        return whole

    def _in_order(self, boxes: Flags, axis: int) -> Ints:
        return self._orders[axis].compress(boxes.take(self._orders[axis]))

    def _sweep(self, boxes: Flags, axis: int) -> tuple[Ints, Ints, Ints]:
        """Their rows in order, their starts, and how far the first i of them reach."""
        rows = self._in_order(boxes, axis)
        reach = np.append(-1, np.maximum.accumulate(self._ends[axis].take(rows)))
        return rows, self._starts[axis].take(rows), reach
