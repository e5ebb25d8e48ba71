"""Cubes of similar size and bounded depth (the end of section 4.2, corollary 4): no sweep at all.

In a grid of the smallest cube's size, a cube holds a corner of each cell it meets. So a cell meets
O(1) cubes, and brute force finds its vertices in O(1). The one sort into cells is O(n log n).
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Ints, ranges, run_numbers, sort_order, starts_run
from ...base.steps import Steps
from .depth import MAX_DEPTH
from .perturbation import PerturbedCubes
from .true_corners import VertexLog

MAX_CUBES_IN_CELL = 8 * MAX_DEPTH  # a cell has eight corners; at most 64, to be bits of a word
_BATCH = 1_000_000  # pieces of cells painted at once


class _Axis(NamedTuple):
    """The cubes along one axis. Each array is (2, n): the low faces, then the high ones."""

    cells: Ints  # the grid slab that the face is in
    order: Ints  # its place among all perturbed faces
    faces: Ints  # its code in `PerturbedCubes.faces`


class CubeGrid:
    """The cubes sorted into the cells that they meet."""

    def __init__(self, cubes: PerturbedCubes) -> None:
        grid = cubes.grid()
        self._axes = [_lay_out(cubes, axis, *grid) for axis in range(3)]
        first, last = np.stack([axis.cells for axis in self._axes], axis=1)
        members, all_cells = _cells_met(first, last)
        order = sort_order(*all_cells)
        self._members = members[order]  # cell after cell
        self._starts = np.flatnonzero(starts_run(*all_cells[:, order]))
        self._cells = all_cells[:, order[self._starts]]
        self._counts = np.diff(self._starts, append=len(order))

    def has_bounded_depth(self) -> bool:
        """True whenever the depth is at most MAX_DEPTH, and never above MAX_CUBES_IN_CELL."""
        return bool(self._counts.max() <= MAX_CUBES_IN_CELL)

    def vertex_steps(self, log: VertexLog) -> Steps[None]:
        """Add every vertex of the union to the log. Cells with equally many cubes go together."""
        done = 0
        for count in np.unique(self._counts).tolist():
            alike = np.flatnonzero(self._counts == count)
            batch = _BATCH // (count + 1) ** 3
            for start in range(0, len(alike), batch):
                cells = alike[start : start + batch]
                log.add(self._vertices(cells, count))
                done += len(cells)
                yield done / len(self._counts)

    def _vertices(self, cells: Ints, count: int) -> Ints:
        """The (3, k) vertices in these cells, each of which meets `count` cubes."""
        members = self._members[self._starts[cells, None] + np.arange(count)]
        (x, y, z), faces, inside = zip(
            *(_slabs(axis, members, self._cells[a, cells]) for a, axis in enumerate(self._axes)),
            strict=True,
        )
        # A piece is filled if one cube covers its slab on all three axes. In general position
        # a point is a vertex if an odd number of the eight pieces around it are filled.
        odd = (x[:, :, None, None] & y[:, None, :, None] & z[:, None, None, :]) != 0
        for axis in 1, 2, 3:
            odd = np.diff(odd, axis=axis)
        cell, *places = np.nonzero(odd)
        kept = np.all([inside[a][cell, places[a]] for a in range(3)], axis=0)
        return np.stack([faces[a][cell[kept], places[a][kept]] for a in range(3)])


def _lay_out(cubes: PerturbedCubes, axis: int, spacing: int, offset: int) -> _Axis:
    # The integers may be of any size, so they stay Python's until they are ranked.
    values = np.array(cubes.lows[axis] + cubes.highs[axis], object)
    by_value = np.argsort(values)
    # A gap longer than any cube is empty. Shortening it keeps the slabs' numbers within 64 bits.
    longest = int(np.diff(values.reshape(2, -1), axis=0).max()) // spacing + 1
    gaps = np.minimum(np.diff((values[by_value] - offset) // spacing), longest).astype(np.int64)
    order = np.argsort(by_value)
    cells = np.append(0, np.cumsum(gaps))[order]
    faces = np.array([cubes.faces[axis][value] for value in values])
    return _Axis(cells.reshape(2, -1), order.reshape(2, -1), faces.reshape(2, -1))


def _cells_met(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Each of k pairs of a cube and a cell in its (3, n) range: (k,) cubes and (3, k) cells."""
    members, cells = np.arange(first.shape[1]), np.empty((0, first.shape[1]), np.int64)
    for starts, lengths in zip(first, last - first + 1, strict=True):
        copies = run_numbers(lengths[members])
        cells = np.vstack([cells[:, copies], ranges(starts[members], lengths[members])])
        members = members[copies]
    return members, cells


def _slabs(axis: _Axis, members: Ints, cells: Ints) -> tuple[Ints, Ints, Flags]:
    """Cut c cells of k cubes along one axis, at the one face that each cube may have there.

    Returns the (c, k + 1) cubes that cover each slab, as bits; then the (c, k) codes of the
    faces in order, and whether each is inside its cell.
    """
    is_high = (axis.cells[0, members] != cells[:, None]).astype(np.int64)
    by_place = np.argsort(axis.order[is_high, members], axis=1)
    bits = np.uint64(1) << np.arange(members.shape[1], dtype=np.uint64)
    below_all = np.bitwise_or.reduce(bits * is_high.astype(np.uint64), axis=1)
    covers = np.bitwise_xor.accumulate(np.column_stack([below_all, bits[by_place]]), axis=1)
    is_high, members = (np.take_along_axis(a, by_place, axis=1) for a in (is_high, members))
    return covers, axis.faces[is_high, members], axis.cells[is_high, members] == cells[:, None]
