"""The costly simplifications, for cells that cuts alone would not clear."""

from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Ints, packed, run_numbers, running_total, sort_order, starts_run
from .cells import Cells
from .layers import WITHIN, Palette
from .simplify import FAR, crop, drop_contained, drop_overruled, is_overruled, shrink

_HASH_FACTOR = np.uint32(0x9E3779B1)


class _Runs(NamedTuple):
    """Boxes of one layer and cross-section that touch or overlap along an axis."""

    rows: Ints  # run after run. Some runs have just one box, and most such are left out.
    opens: Flags  # which of these begin a run
    ends: Ints  # how far each run reaches


def thin_out(cells: Cells, palette: Palette | None) -> Cells:
    """Drop boxes that others contain, merge those that can be, and shrink the cells."""
    painted = palette is not None and palette.paints is not None
    cells = _thinned(_unlabelled(cells) if palette is None else cells, painted=painted)
    # Boxes of different labels must stay apart, but together they hide things all the same.
    stand_ins = cells if palette is None else _thinned(_unlabelled(cells))
    if stand_ins.size < cells.size or not cells.only_adds:
        cells = reduce(partial(_drop_under_runs, painted=painted), range(3), cells)
    if not cells.only_adds:
        # Cuts that paint have kept what they remove. Only the solid's surroundings matter.
        low = np.where(stand_ins.adds, stand_ins.sides[0], FAR)
        high = np.where(stand_ins.adds, stand_ins.sides[1], 0)
        floor = stand_ins.per_cell(np.minimum, low) - 1 | 1
        ceiling = stand_ins.per_cell(np.maximum, high) | 1
        cells, stand_ins = crop(cells, floor, ceiling), stand_ins.keep_cells(floor[0] < ceiling[0])
    return drop_overruled(shrink(cells, stand_ins))


def _unlabelled(cells: Cells) -> Cells:
    """The same solid in as few layers as each cell needs."""
    if cells.layers is None:
        return cells
    subtracts = cells.layers & 1
    turns = np.cumsum(starts_run(subtracts)[::-1], dtype=np.int32)[::-1]
    layers = 2 * np.append(turns[1:], np.int32(0)) + subtracts
    return replace(cells, layers=np.where(cells.is_within, cells.layers, layers))


def _thinned(cells: Cells, *, painted: bool = False) -> Cells:
    cells = drop_contained(cells, rounds=2, painted=painted)
    if not cells.only_adds:
        cells = _drop_inside_neighbours(cells, painted=painted)
    return reduce(merge_runs, range(3), cells)


def _drop_inside_neighbours(cells: Cells, *, painted: bool) -> Cells:
    """Try each box in the one that starts just before it, which finds a cutter made to fit it."""
    cell = run_numbers(cells.counts)
    for axis in range(3):
        order = sort_order(cell, *np.roll(cells.sides[0], -axis, axis=0))
        before = np.empty_like(order)
        before[order] = np.roll(order, 1)
        inside = is_overruled(cells, before, painted=painted)
        inside[order.take(cells.offsets)] = False
        cells, cell = cells.keep_boxes(~inside), cell.compress(~inside)
    return cells


def merge_runs(cells: Cells, axis: int) -> Cells:
    """Make one box of each run along an axis.

    Boxes that span a cell on two axes all have one cross-section, so a stack of them becomes
    a few slabs, or covers the cell. Voxels in a row and planks side by side merge too.
    """
    runs = _find_runs(cells, axis)
    if runs.opens.all():
        return cells
    sides = cells.sides.copy()
    sides[1, axis, runs.rows[runs.opens]] = runs.ends
    kept = np.ones(cells.size, bool)
    kept[runs.rows] = runs.opens
    return cells.with_sides(sides).keep_boxes(kept)


def _drop_under_runs(cells: Cells, axis: int, *, painted: bool) -> Cells:
    """Drop what each cell's longest run covers, such as planks under planks of several layers."""
    assert cells.layers is not None
    can_cover = cells.adds if painted else ~cells.is_within
    runs = _find_runs(replace(cells, layers=can_cover.astype(np.int32)), axis)
    if runs.opens.all():
        return cells
    starts = np.flatnonzero(runs.opens)
    heads, lengths = runs.rows.take(starts), np.diff(starts, append=len(runs.rows))
    score = np.zeros(cells.size, np.int64)
    score[heads] = packed(lengths * can_cover.take(heads), np.arange(len(heads)))
    best = cells.per_cell(np.maximum, score)
    run = best & 0xFFFFFFFF
    outer = cells.sides.take(heads.take(run), axis=2)
    outer[1, axis] = runs.ends.take(run)
    earliest = np.minimum.reduceat(cells.layers.take(runs.rows), starts).take(run)
    earliest[best >> 32 < 2] = WITHIN
    low, high = cells.per_box(outer)
    inside = ((cells.sides[0] >= low) & (cells.sides[1] <= high)).all(axis=0)
    inside &= (cells.layers <= cells.per_box(earliest)) & ~cells.is_within
    inside[runs.rows] &= run_numbers(lengths) != cells.per_box(run).take(runs.rows)
    return cells.keep_boxes(~inside)


def _find_runs(cells: Cells, axis: int) -> _Runs:
    section = [cells.per_box(np.arange(len(cells), dtype=np.int32))]
    section += [cells.sides[side, axis - step] for side in (0, 1) for step in (1, 2)]
    section += [] if cells.layers is None else [cells.layers]
    # A hash brings equal sections together cheaply. A collision can only cost a merge.
    hashes: Ints = np.zeros(cells.size, np.uint32)
    for key in section:
        hashes = (hashes ^ hashes >> 15 ^ key.view(np.uint32)) * _HASH_FACTOR
    bucket = (hashes >> np.uint32(max(30 - cells.size.bit_length(), 0))).astype(np.intp)
    rows = np.flatnonzero(np.bincount(bucket).take(bucket) > 1)
    if len(rows) == 0:
        return _Runs(rows, np.empty(0, bool), rows)
    rows = rows.take(sort_order(hashes.take(rows), cells.sides[0, axis].take(rows)))

    # Lifting each section above the last lets one running maximum serve them all.
    lift = packed(running_total(starts_run(*(key.take(rows) for key in section))), 0)
    low, high = cells.sides[:, axis].take(rows, axis=1)
    reach = np.maximum.accumulate(lift + high)
    opens = np.append(True, (lift + low)[1:] > reach[:-1])
    return _Runs(rows, opens, (reach - lift)[np.roll(opens, -1)])
