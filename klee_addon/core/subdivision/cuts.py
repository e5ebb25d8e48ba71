"""Where to cut each cell in two."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints
from .cells import Cells, join

_STALLED = 0.8  # a half that keeps more than this share of the boxes has stalled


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
    halves = []
    for side, clip in enumerate((np.maximum, np.minimum)):
        sides = cells.sides.copy()
        moved = clip(sides[side].take(on_axis), cut)
        sides[side].ravel()[on_axis] = moved  # several times as fast as `put`
        fixed = sides[1 - side].take(on_axis)
        reaches = possible & (moved < fixed if side == 0 else moved > fixed)
        counts = np.add.reduceat(reaches, cells.offsets, dtype=np.intp)
        stalled = counts > _STALLED * cells.counts
        half = replace(cells, sides=sides, stalled=stalled, shares=cells.shares / 2)
        halves.append(half.keep_boxes(reaches))
    return join(*halves)
