"""The corners in cells with so few boxes that a set of them fits in a machine word.

Two kinds of word are used. A *box set* has a bit for each box of the cell. A *column* has a
bit for each interval between the cell's z planes, and tells where a vertical line is filled.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Ints, run_numbers, run_offsets, sort_order, starts_run
from ..surface.corners import Corners
from .cells import Cells
from .labels import labelled
from .layers import Palette
from .sets import box_sets

CAPACITY = 31  # boxes in a leaf: their 62 planes make 63 intervals, which fit in a column

_ONE = np.uint64(1)


class _Planes(NamedTuple):
    """The distinct planes of faces across one axis, cell by cell and ascending."""

    cell: Ints
    coordinate: Ints
    below: Ints  # the box set just below the plane
    above: Ints
    counts: Ints  # (c,)
    passed: Ints  # (2, p): for each side of each box, the cell's planes up to and including it


def solve_leaves(cells: Cells, palette: Palette | None) -> Corners:
    """Find the vertices of cells that hold at most CAPACITY boxes."""
    cell = run_numbers(cells.counts)
    slot = np.arange(cells.size) - cells.per_box(cells.offsets)
    bit = np.uint32(1) << slot.astype(np.uint32)
    x, y, z = (_planes(cells.sides[:, axis], cell, bit) for axis in range(3))
    on_x, on_y = _vertical_lines(x, y)
    line_cell = x.cell.take(on_x)
    x_sets, y_sets = ((p.below.take(on), p.above.take(on)) for p, on in ((x, on_x), (y, on_y)))
    quadrants = [x_set & y_set for x_set in x_sets for y_set in y_sets]

    start, end = _ONE << z.passed.astype(np.uint64)
    # A box that leaves through the ceiling fills all bits above: 0 - start, modulo 2**64.
    end *= cells.is_face[1, 2].astype(np.uint64)
    columns = _columns(cells, end - start, cell, slot, line_cell, quadrants)

    if palette is None:
        wanted = _at_corners(columns)
    else:
        faces = _Unions((start | end) >> _ONE, cell, slot)
        touching = quadrants[0] | quadrants[1] | quadrants[2] | quadrants[3]
        wanted = _on_surface(columns) & faces.of(line_cell, touching)
    line, height = _set_bits(wanted)
    masks = np.zeros(len(line), np.uint8)
    for quadrant, column in enumerate(columns):
        masks |= ((column.take(line) >> height).astype(np.uint8) & 3) << 2 * quadrant

    on_z = run_offsets(z.counts).take(line_cell.take(line)) + height.astype(np.intp)
    sides = [x.coordinate.take(on_x.take(line)), y.coordinate.take(on_y.take(line))]
    corners = Corners((), (np.stack([*sides, z.coordinate.take(on_z)]) >> 1) - 1, masks)
    if palette is None:
        return corners
    z_sets = z.below.take(on_z), z.above.take(on_z)
    octants = np.array([boxes.take(line) & z_set for boxes in quadrants for z_set in z_sets])
    return labelled(corners, octants, line_cell.take(line), cells, palette)


def _columns(
    cells: Cells, extents: Ints, cell: Ints, slot: Ints, line_cell: Ints, quadrants: list[Ints]
) -> list[Ints]:
    """Where the boxes of each of these sets leave a vertical line filled."""
    held = _Unions(extents, cell, slot)
    if cells.only_adds:
        return [held.of(line_cell, boxes) for boxes in quadrants]
    filled = _Unions(extents * cells.adds, cell, slot, over=extents)
    columns = [filled.of(line_cell, boxes, held) for boxes in quadrants]
    if cells.clipped.any():
        within = box_sets(cells, cells.is_within).take(line_cell)
        everywhere = (cells.clipped - _ONE).take(line_cell)
        for column, boxes in zip(columns, quadrants, strict=True):
            column &= held.of(line_cell, boxes & within) | everywhere
    return columns


def _planes(sides: Ints, cell: Ints, bit: Ints) -> _Planes:
    """Sweep all cells along one axis. Each side of a box flips its bit in a running set."""
    coordinate, cell = sides.ravel(), np.tile(cell, 2)
    order = sort_order(cell, coordinate)
    coordinate, cell = coordinate.take(order), cell.take(order)
    running = np.bitwise_xor.accumulate(np.tile(bit, 2).take(order))
    is_face = (coordinate & 1) == 0
    starts = starts_run(cell, coordinate)
    opens = starts & is_face
    first, last = np.flatnonzero(opens), np.flatnonzero(np.roll(starts, -1) & is_face)
    counts = np.bincount(cell.take(first), minlength=cell[-1] + 1)
    passed = np.empty(len(order), np.intp)
    passed[order] = np.cumsum(opens, dtype=np.int32) - run_offsets(counts).take(cell)
    # The set is empty after each cell, so index -1 rightly gives an empty one too.
    below, above = running.take(first - 1), running.take(last)
    return _Planes(
        cell.take(first), coordinate.take(first), below, above, counts, passed.reshape(2, -1)
    )


def _vertical_lines(x: _Planes, y: _Planes) -> tuple[Ints, Ints]:
    """The pairs of an x and a y plane where a face in each touches the other."""
    width = int(y.counts.max())
    used = np.arange(width) < y.counts[:, None]
    y_faces, y_touching = np.zeros((2, *used.shape), np.uint32)
    y_faces[used], y_touching[used] = y.below ^ y.above, y.below | y.above
    meets = np.logical_and(
        y_touching.take(x.cell, axis=0) & (x.below ^ x.above)[:, None],
        y_faces.take(x.cell, axis=0) & (x.below | x.above)[:, None],
    )
    pair = np.flatnonzero(meets)
    on_x = pair // width
    return on_x, pair + (run_offsets(y.counts).take(x.cell) - width * np.arange(len(x.cell))).take(
        on_x
    )


class _Unions:
    """The OR of one word a box over any box set, looked up eight boxes at a time.

    With `over`, each box first clears those bits of what the boxes of lower layers have set.
    """

    def __init__(self, words: Ints, cell: Ints, slot: Ints, over: Ints | None = None) -> None:
        self._cell_count = int(cell[-1]) + 1
        by_slot = np.zeros((2, (slot.max() >> 3) + 1, 8, self._cell_count), np.uint64)
        by_slot[0, slot >> 3, slot & 7, cell] = words
        if over is not None:
            by_slot[1, slot >> 3, slot & 7, cell] = over
        self._tables = np.zeros((by_slot.shape[1], 256, self._cell_count), np.uint64)
        for place in reversed(range(8)):
            added, cleared = by_slot[:, :, place, None]
            without = self._tables[:, :: 2 << place]
            with_box = self._tables[:, 1 << place :: 2 << place]
            np.bitwise_or(without if over is None else without & ~cleared, added, out=with_box)

    def of(self, cell: Ints, boxes: Ints, over: "_Unions | None" = None) -> Ints:
        union = np.zeros(len(boxes), np.uint64)
        set_bytes = boxes.astype("<u4", copy=False).view(np.uint8).reshape(-1, 4).T
        for byte in reversed(range(len(self._tables))):
            entry = np.multiply(set_bytes[byte], self._cell_count, dtype=np.intp)
            entry += cell
            if over is not None:
                union &= ~over._tables[byte].take(entry)
            union |= self._tables[byte].take(entry)
        return union


def _at_corners(columns: list[Ints]) -> Ints:
    """The z planes at which the four columns around a line change along all three axes."""
    a, b, c, d = columns
    along_x, along_y = (a ^ c) | (b ^ d), (a ^ b) | (c ^ d)
    along_z = (a ^ a >> _ONE) | (b ^ b >> _ONE) | (c ^ c >> _ONE) | (d ^ d >> _ONE)
    return (along_x | along_x >> _ONE) & (along_y | along_y >> _ONE) & along_z << _ONE >> _ONE


def _on_surface(columns: list[Ints]) -> Ints:
    """The z planes at which some of the eight octants around a line are filled, but not all."""
    a, b, c, d = columns
    some, every = a | b | c | d, a & b & c & d
    return (some | some >> _ONE) & ~(every & every >> _ONE)


def _set_bits(words: Ints) -> tuple[Ints, Ints]:
    """The index of the word and the place in it, for every set bit."""
    indices, lowest_bits = [np.empty(0, np.intp)], [np.empty(0, np.uint64)]
    index = np.arange(len(words))
    while len(left := np.flatnonzero(words != 0)):
        index, words = index.take(left), words.take(left)
        rest = words & (words - _ONE)
        indices.append(index)
        lowest_bits.append(words ^ rest)
        words = rest
    # A power of two has its place in the exponent field of a float.
    exponents = np.concatenate(lowest_bits).view(np.int64).astype(float).view(np.uint64)
    return np.concatenate(indices), (exponents >> np.uint64(52)) - np.uint64(1023)
