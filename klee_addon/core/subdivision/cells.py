"""Cells of 3-D space, each with the boxes that reach into it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Flags, Ints, run_offsets
from .layers import WITHIN


@dataclass(frozen=True)
class Cells:
    """Boxes clipped to cells, listed cell by cell and within a cell by falling layer.

    A face of rank r has the even coordinate 2r + 2, and cell walls are odd. So no corner lies
    on a wall, and a clipped box tells by parity which of its sides are faces. No cell is empty.
    """

    sides: Ints  # (2, 3, p) int32: low and high, by axis
    layers: Ints | None  # (p,) as in layers.py
    counts: Ints  # (c,) boxes in each cell
    fair_counts: np.ndarray  # (c,) its boxes, had no cut since it was thinned out copied any
    shares: np.ndarray  # (c,) the part of the whole job that each cell stands for
    clipped: Flags  # (c,) whether only what lies in its WITHIN boxes is kept

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def size(self) -> int:
        """The number of clipped boxes."""
        return self.sides.shape[2]

    @cached_property
    def offsets(self) -> Ints:
        """Where each cell's boxes begin."""
        return run_offsets(self.counts)

    @cached_property
    def is_face(self) -> Ints:
        """(2, 3, p): 1 where a side is a face of its box, 0 where it is a wall of the cell."""
        return ~self.sides.astype(np.int8) & 1

    @cached_property
    def face_counts(self) -> Ints:
        """(3, p): how many faces each box has in its cell, across each axis."""
        return self.is_face[0] + self.is_face[1]

    @cached_property
    def face_totals(self) -> Ints:
        """(p,): how many faces each box has in its cell. With none, it covers the cell."""
        return self.face_counts[0] + self.face_counts[1] + self.face_counts[2]

    @cached_property
    def is_within(self) -> Flags:
        """(p,): which boxes mark what is kept."""
        return np.zeros(self.size, bool) if self.layers is None else self.layers == WITHIN

    @cached_property
    def adds(self) -> Flags:
        """(p,): which boxes add to the solid."""
        if self.layers is None:
            return np.ones(self.size, bool)
        return (self.layers & 1 == 0) & ~self.is_within

    @cached_property
    def only_adds(self) -> bool:
        """Whether nothing is subtracted or clipped in any of the cells."""
        return self.layers is None or not (self.clipped.any() or (self.layers & 1).any())

    @cached_property
    def hull(self) -> tuple[Ints, Ints]:
        """(d, c) twice: the low and high bounds of each cell's boxes."""
        return self.per_cell(np.minimum, self.sides[0]), self.per_cell(np.maximum, self.sides[1])

    def per_box(self, values: np.ndarray) -> np.ndarray:
        """Repeat a value of each cell, on the last axis, for each of its boxes."""
        return np.repeat(values, self.counts, axis=-1)

    def per_cell(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce a value of each box, on the last axis, over each cell."""
        is_whole_sum = operation is np.add and values.dtype.kind != "f"
        dtype = np.int64 if is_whole_sum else None
        return operation.reduceat(values, self.offsets, axis=-1, dtype=dtype)

    def with_sides(self, sides: Ints) -> "Cells":
        """The same cells, with the boxes reshaped."""
        return replace(self, sides=sides)

    def sharing_nothing(self) -> "Cells":
        """The same cells, counting for none of the progress."""
        return replace(self, shares=np.zeros(len(self)))

    def keep_boxes(self, kept: Flags) -> "Cells":
        """Only these boxes, and the cells that still hold one."""
        if kept.all():
            return self
        rows = kept.nonzero()[0]
        counts = rows.searchsorted(self.offsets + self.counts) - rows.searchsorted(self.offsets)
        alive = counts > 0
        layers = None if self.layers is None else self.layers.take(rows)
        sides = self.sides.take(rows, axis=2)
        return self._of(alive, sides, layers, counts)

    def keep_cells(self, kept: Flags) -> "Cells":
        """Only these cells."""
        return self if kept.all() else self.keep_boxes(self.per_box(kept))

    def part(self, cells: slice, boxes: slice) -> "Cells":
        """A run of cells, given with the run of their boxes."""
        layers = None if self.layers is None else self.layers[boxes]
        sides = np.ascontiguousarray(self.sides[:, :, boxes])
        return self._of(cells, sides, layers, self.counts)

    def _of(self, cells: Flags | slice, sides: Ints, layers: Ints | None, counts: Ints) -> "Cells":
        fields = counts, self.fair_counts, self.shares, self.clipped
        return Cells(sides, layers, *(field[cells] for field in fields))


def root_cell(sides: Ints, layers: Ints | None, *, clipped: bool = False) -> Cells:
    """One cell that holds all the boxes."""
    counts = np.array([sides.shape[2]], np.intp)
    return Cells(sides, layers, counts, np.zeros(1), np.ones(1), np.array([clipped]))


def join(*groups: Cells) -> Cells:
    """Several groups of cells as one."""
    filled = [group for group in groups if len(group)]
    if len(filled) <= 1:
        return (filled or groups)[0]
    layers = [group.layers for group in groups if group.layers is not None]
    return Cells(
        np.concatenate([group.sides for group in groups], axis=2),
        np.concatenate(layers) if layers else None,
        np.concatenate([group.counts for group in groups]),
        np.concatenate([group.fair_counts for group in groups]),
        np.concatenate([group.shares for group in groups]),
        np.concatenate([group.clipped for group in groups]),
    )
