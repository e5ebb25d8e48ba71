"""Where to cut each cell in two."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Ints
from .cells import Cells


class Cuts(NamedTuple):
    axis: Ints  # (c,)
    position: Ints  # (c,) odd
    possible: Flags  # (c,) false where all faces pass through one point


def choose_cuts(cells: Cells) -> Cuts:
    """Try the middle of the faces on each axis, and take the cut that leaves the least work.

    As in Chan's *Klee's Measure Problem Made Easy*, work is counted in box edges: a box with
    no edge in a cell is a slab, and slabs are simplified away.
    """
    (low, high), (low_is_face, high_is_face) = cells.sides, cells.is_face
    one, other = cells.face_counts[[1, 2, 0]], cells.face_counts[[2, 0, 1]]
    # A box weighs as much as its edges and faces in the cell, plus one. Some of that lies in
    # its two faces across the axis; the rest runs along it, and goes to each half it reaches.
    low_weight, high_weight = (one + other + 1) * low_is_face, (one + other + 1) * high_is_face
    box_weight = (one + 1) * (other + 1)

    def total(values: Ints) -> Ints:
        return np.add.reduceat(values, cells.offsets, axis=1, dtype=np.int64)

    face_weight = total(low_weight + high_weight)
    position = (total(low * low_weight + high * high_weight) // face_weight | 1).astype(np.int32)
    cut = cells.per_box(position)
    starts_below, ends_above = low < cut, high > cut
    faces_below = total(low_weight * starts_below + high_weight * ~ends_above)
    below = faces_below + total(box_weight * starts_below)
    above = face_weight - faces_below + total(box_weight * ends_above)
    work = np.where(faces_below < face_weight, below**1.5 + above**1.5, np.inf)
    axis, cell = work.argmin(axis=0), np.arange(len(cells))
    return Cuts(axis, position[axis, cell], np.isfinite(work[axis, cell]))


def halve(cells: Cells, cuts: Cuts) -> Cells:
    """Both halves of each cell that can be cut."""
    on_axis = cells.per_box(cuts.axis * cells.size) + np.arange(cells.size)
    cut, possible = cells.per_box(cuts.position), cells.per_box(cuts.possible)
    low, high = cells.sides[0].take(on_axis), cells.sides[1].take(on_axis)
    reaches = np.array([high > cut, low < cut]) & possible  # the upper halves come first
    counts = np.add.reduceat(reaches, cells.offsets, axis=1, dtype=np.intp)
    rows = [half.nonzero()[0] for half in reaches]
    both = np.concatenate(rows)
    sides = cells.sides.take(both, axis=2)
    on_axis = np.repeat([cuts.axis * len(both)] * 2, counts.ravel()) + np.arange(len(both))
    sides[0].ravel()[on_axis[: len(rows[0])]] = np.maximum(low, cut).take(rows[0])
    sides[1].ravel()[on_axis[len(rows[0]) :]] = np.minimum(high, cut).take(rows[1])
    half, cell = counts.nonzero()
    return Cells(
        sides=sides,
        layers=None if cells.layers is None else cells.layers.take(both),
        counts=counts[half, cell],
        fair_counts=np.minimum(cells.fair_counts / 2, counts)[half, cell],
        shares=cells.shares.take(cell) / 2,
        clipped=cells.clipped.take(cell),
    )
