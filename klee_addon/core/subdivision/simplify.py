"""Ways to shed boxes and cells without changing the corners. They keep hidden work undone."""

from dataclasses import replace
from functools import reduce

import numpy as np

from ..arrays import Ints, packed, running_total, sort_order, starts_run
from .cells import CUTTER, Cells

_FAR = np.int32(2**31 - 1)
_HASH_FACTOR = np.uint32(0x9E3779B1)


def shrink(cells: Cells, stand_ins: Cells | None = None) -> Cells:
    """Drop cells that a box covers, and cut off what lies behind a box with just one face.

    `stand_ins` are the same cells with the same solid in fewer boxes, to judge by.
    """
    judged = cells if stand_ins is None else stand_ins
    faces = judged.face_counts[0] + judged.face_counts[1] + judged.face_counts[2]
    hides = faces <= 1
    if judged.layers is not None:
        # A cutter can open any solid, so while one is in the cell, only cutters hide things.
        hides &= (judged.layers == CUTTER) | ~judged.per_box(judged.has_cutter())
    rows = np.flatnonzero(hides)
    if len(rows) == 0:
        return cells
    cell = np.searchsorted(judged.offsets, rows, side="right") - 1
    first = np.flatnonzero(starts_run(cell))
    low, high = judged.sides.take(rows, axis=2)
    low_is_face, high_is_face = judged.is_face.take(rows, axis=2)
    # The new wall is just behind the face, which stays in the cell.
    floor, ceiling = np.zeros((3, len(cells)), np.int32), np.full((3, len(cells)), _FAR)
    floor[:, cell[first]] = np.maximum.reduceat(np.where(high_is_face, high - 1, 0), first, axis=1)
    ceiling[:, cell[first]] = np.minimum.reduceat(np.where(low_is_face, low + 1, _FAR), first, 1)
    ceiling[:, cell[faces[rows] == 0]] = 0
    sides = np.empty_like(cells.sides)
    np.maximum(cells.sides[0], cells.per_box(floor), out=sides[0])
    np.minimum(cells.sides[1], cells.per_box(ceiling), out=sides[1])
    return cells.with_sides(sides).keep_boxes((sides[0] < sides[1]).all(axis=0))


def thin_out(cells: Cells) -> Cells:
    """The costly simplifications, for cells that cuts alone would not clear."""
    cells = _merge_on_every_axis(drop_contained(cells, rounds=2))
    if cells.layers is None or not cells.layers.compress(cells.layers != CUTTER).any():
        return shrink(cells)
    # Boxes of different labels must stay apart, but together they hide things all the same.
    unlabelled = replace(cells, layers=cells.layers * (cells.layers == CUTTER))
    return shrink(cells, _merge_on_every_axis(unlabelled))


def drop_cornerless(cells: Cells) -> Cells:
    """A corner needs a face across each axis, and some solid."""
    has_faces = cells.per_cell(np.maximum, cells.face_counts).all(axis=0)
    return cells.keep_cells(has_faces & cells.has_solid())


def drop_contained(cells: Cells, rounds: int) -> Cells:
    """In each round, take each cell's largest box not yet tried, and drop what it contains."""
    low, high = cells.sides
    size = (high - low).prod(axis=0, dtype=float)
    kept = np.ones(cells.size, bool)
    for _ in range(rounds):
        largest = np.flatnonzero(size == cells.per_box(cells.per_cell(np.maximum, size)))
        largest = largest[np.searchsorted(largest, cells.offsets)]
        outer_low, outer_high = cells.per_box(cells.sides.take(largest, axis=2))
        inside = ((low >= outer_low) & (high <= outer_high)).all(axis=0)
        inside &= cells.per_box(size[largest] > 0)
        if cells.layers is not None:
            inside &= cells.layers <= cells.per_box(cells.layers[largest])
        size[inside] = 0
        inside[largest] = False
        kept &= ~inside
    return cells.keep_boxes(kept)


def _merge_on_every_axis(cells: Cells) -> Cells:
    return reduce(_merge_runs, range(3), cells)


def _merge_runs(cells: Cells, axis: int) -> Cells:
    """Merge boxes of one layer and cross-section that touch or overlap along an axis.

    Boxes that span a cell on two axes all have one cross-section, so a stack of them becomes
    a few slabs, or covers the cell. Voxels in a row and planks side by side merge too.
    """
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
        return cells
    rows = rows.take(sort_order(hashes.take(rows), cells.sides[0, axis].take(rows)))

    # Lifting each section above the last lets one running maximum serve them all.
    lift = packed(running_total(starts_run(*(key.take(rows) for key in section))), 0)
    low, high = cells.sides[:, axis].take(rows, axis=1)
    reach = np.maximum.accumulate(lift + high)
    opens_run = np.append(True, (lift + low)[1:] > reach[:-1])
    if opens_run.all():
        return cells
    sides = cells.sides.copy()
    sides[1, axis, rows[opens_run]] = (reach - lift)[np.roll(opens_run, -1)]
    kept = np.ones(cells.size, bool)
    kept[rows] = opens_run
    return cells.with_sides(sides).keep_boxes(kept)
