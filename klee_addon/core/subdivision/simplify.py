"""Quick ways to shed boxes and cells without changing the corners. They keep hidden work undone."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Ints, starts_run
from .cells import Cells
from .layers import ABOVE_ALL, WITHIN

FAR = np.int32(2**31 - 1)


def shrink(cells: Cells, stand_ins: Cells | None = None) -> Cells:
    """Drop cells that a box covers, and cut off what lies behind a box with just one face.

    `stand_ins` are the same cells with the same solid in fewer boxes, to judge by.
    """
    judged = cells if stand_ins is None else stand_ins
    hides = judged.face_totals <= 1
    if not judged.only_adds and hides.any():
        hides &= has_last_word(judged)
    rows = np.flatnonzero(hides)
    if len(rows) == 0:
        return cells
    cell = np.searchsorted(judged.offsets, rows, side="right") - 1
    first = np.flatnonzero(starts_run(cell))
    low, high = judged.sides.take(rows, axis=2)
    low_is_face, high_is_face = judged.is_face.take(rows, axis=2)
    # The new wall is just behind the face, which stays in the cell.
    floor, ceiling = np.zeros((3, len(cells)), np.int32), np.full((3, len(cells)), FAR)
    floor[:, cell[first]] = np.maximum.reduceat(np.where(high_is_face, high - 1, 0), first, axis=1)
    ceiling[:, cell[first]] = np.minimum.reduceat(np.where(low_is_face, low + 1, FAR), first, 1)
    ceiling[:, cell[judged.face_totals[rows] == 0]] = 0
    return crop(cells, floor, ceiling)


def has_last_word(cells: Cells) -> Flags:
    """The boxes whose effect nothing in their cell undoes."""
    assert cells.layers is not None
    last_adding, last_subtracting = (
        cells.per_cell(np.maximum, np.where(kind, cells.layers, -1))
        for kind in (cells.adds, cells.layers & 1)
    )
    last_subtracting[cells.clipped] = ABOVE_ALL
    return cells.layers > cells.per_box(np.minimum(last_adding, last_subtracting))


def crop(cells: Cells, floor: Ints, ceiling: Ints) -> Cells:
    """Move the walls of each cell in to these (3, c) odd coordinates."""
    sides = np.empty_like(cells.sides)
    np.maximum(cells.sides[0], cells.per_box(floor), out=sides[0])
    np.minimum(cells.sides[1], cells.per_box(ceiling), out=sides[1])
    return cells.with_sides(sides).keep_boxes((sides[0] < sides[1]).all(axis=0))


def drop_overruled(cells: Cells, covers: Flags | None = None) -> Cells:
    """Drop what comes before a box that covers its cell, and what has nothing to cut or clip."""
    if cells.layers is None or cells.only_adds:
        return cells
    covers = cells.face_totals == 0 if covers is None else covers
    layers, row = cells.layers, np.arange(cells.size)
    cover = cells.per_cell(np.minimum, np.where(covers & ~cells.is_within, row, cells.size))
    kept = layers > cells.per_box(np.append(layers, WITHIN).take(cover))
    kept[cover[cover < cells.size]] = True
    first_adding = cells.per_cell(np.minimum, np.where(kept & cells.adds, layers, ABOVE_ALL))
    kept &= layers >= cells.per_box(first_adding)
    has_solid = first_adding != ABOVE_ALL
    if cells.clipped.any():
        has_solid &= ~cells.clipped | cells.per_cell(np.maximum, cells.is_within)
        clipped = cells.clipped & ~cells.per_cell(np.maximum, covers & cells.is_within)
        kept |= cells.is_within & cells.per_box(clipped)
        cells = replace(cells, clipped=clipped)
    return cells.keep_boxes(kept & cells.per_box(has_solid))


def drop_cornerless(cells: Cells) -> Cells:
    """A corner needs a face across each axis."""
    return cells.keep_cells(cells.per_cell(np.maximum, cells.face_counts).min(axis=0) > 0)


def drop_contained(cells: Cells, rounds: int, *, painted: bool = False) -> Cells:
    """In each round, take each cell's largest box not yet tried, and drop what it contains."""
    size = (cells.sides[1] - cells.sides[0]).prod(axis=0, dtype=float)
    kept = np.ones(cells.size, bool)
    for _ in range(rounds):
        largest = np.flatnonzero(size == cells.per_box(cells.per_cell(np.maximum, size)))
        largest = largest[np.searchsorted(largest, cells.offsets)]
        inside = is_overruled(cells, largest, painted=painted)
        inside &= cells.per_box(size[largest] > 0)
        size[inside] = size[largest] = 0
        inside[largest] = False
        kept &= ~inside
    return cells.keep_boxes(kept)


def is_overruled(cells: Cells, outer: Ints, *, painted: bool) -> Flags:
    """Which boxes have no effect, as they lie in another and do not come after it.

    `outer` is the row of that other, for each box or for each cell.
    """
    for_each_box = np.asarray if len(outer) == cells.size else cells.per_box
    outer_low, outer_high = for_each_box(cells.sides.take(outer, axis=2))
    inside = ((cells.sides[0] >= outer_low) & (cells.sides[1] <= outer_high)).all(axis=0)
    if cells.layers is None:
        return inside
    outer_layers = for_each_box(cells.layers.take(outer))
    is_earlier = (cells.layers < outer_layers) & ~cells.is_within
    if painted:
        # What a cut removes right up to one of its faces decides whether that face paints.
        is_flush = (cells.is_face & (cells.sides == (outer_low, outer_high))).any(axis=(0, 1))
        is_earlier &= ~is_flush | (outer_layers & 1 == 0)
    return inside & (is_earlier | (cells.layers == outer_layers))
