"""The corners in cells with so few boxes that a set of them fits in a machine word.

Two kinds of word are used. A *box set* has a bit for each box of the cell. A *column* has a
bit for each interval between the cell's z planes, and tells where a vertical line is filled.
"""

import numpy as np

from ..base.arrays import Flags, Ints, gather
from ..surface.corners import Corners
from .cells import Cells
from .layers import Palette
from .sets import Unions, box_sets, set_bits
from .shown_labels import labelled
from .sweep import SLOTS, Sweep

CAPACITY = SLOTS - 1  # boxes in a leaf: their 62 planes make 63 intervals, which fit in a column

_ONE = np.uint64(1)


def solve_leaves(cells: Cells, palette: Palette | None) -> Corners:
    """Find the vertices of cells that hold at most CAPACITY boxes."""
    sweep = Sweep(cells)
    on_x, cell, on_y = _vertical_lines(sweep)
    quadrants = (sweep.sets_at(on_x)[:, None] & sweep.sets_at(on_y)).reshape(4, -1)
    columns, held = _columns(cells, sweep, cell, quadrants)

    wanted = _at_corners(columns)
    if palette is not None:
        lines = np.flatnonzero(_may_mix_labels(cells, sweep).take(cell))
        if len(lines):
            meeting = _where_faces_meet(
                sweep, held, gather(cell, lines), gather(quadrants, lines, 1)
            )
            wanted[lines] |= meeting & _on_surface(gather(columns, lines, axis=1))
    line, height = set_bits(wanted)
    a, b, c, d = (gather(columns, line, axis=1) >> height.view(np.uint64)).astype(np.uint8) & 3
    cell = gather(cell, line)
    on_z = gather(sweep.first_planes[2], cell) + height
    ranks = gather(sweep.ranks, np.array([gather(on_x, line), gather(on_y, line), on_z]))
    corners = Corners((), ranks, a + 4 * b + 16 * c + 64 * d)
    if palette is None:
        return corners
    octants = (gather(quadrants, line, axis=1)[:, None] & sweep.sets_at(on_z)).reshape(8, -1)
    return labelled(corners, octants, cell, cells, palette)


def _vertical_lines(sweep: Sweep) -> tuple[Ints, Ints, Ints]:
    """The x plane, the cell and the y plane of each line on which a face in both may meet."""
    on_x = np.flatnonzero(sweep.is_face[: sweep.first_planes[1, 0]])
    cell = gather(sweep.cell, on_x)
    below, above = sweep.sets_at(on_x)
    # The box with the y face must touch the x plane, and the box with the x face in height.
    near = (below | above) & sweep.over_x_faces(sweep.neighbours(2)).take(on_x)
    low, high = sweep.face_bits(1)
    # And the y plane must lie between that box's own two.
    reach = sweep.over_x_faces((high << _ONE) - np.maximum(low, _ONE)).take(on_x)
    row, number = set_bits(reach & Unions(low | high).of(cell, near))
    cell = gather(cell, row)
    return gather(on_x, row), cell, gather(sweep.first_planes[1], cell) + number


def _columns(cells: Cells, sweep: Sweep, cell: Ints, quadrants: Ints) -> tuple[Ints, Unions]:
    """Where (4, k) box sets leave their lines filled. Also the table of what any set holds."""
    start, end = sweep.face_bits(2) << _ONE
    # A box that leaves through the ceiling fills all bits above: 0 - start, modulo 2**64.
    extents = end - np.maximum(start, _ONE)
    held = Unions(extents)
    filled = held if cells.only_adds else Unions(extents * sweep.by_slot(cells.adds), covers=held)
    columns = filled.of(cell, quadrants)
    if cells.clipped.any():
        within = box_sets(cells, cells.is_within).take(cell)
        everywhere = ~cells.clipped * ~np.uint64(0)
        columns &= held.of(cell, quadrants & within) | gather(everywhere, cell)
    return columns, held


def _may_mix_labels(cells: Cells, sweep: Sweep) -> Flags:
    """The cells in which labels can meet on a flat surface: a cut, or faces in one plane."""
    face_counts = np.add.reduceat(cells.face_totals, cells.offsets, dtype=np.intp)
    plane_counts = np.add.reduceat(sweep.is_face, sweep.first_planes.ravel(), dtype=np.intp)
    shares_planes = face_counts > plane_counts.reshape(3, -1).sum(axis=0)
    return shares_planes | ~cells.per_cell(np.minimum, cells.adds)


def _where_faces_meet(sweep: Sweep, held: Unions, cell: Ints, quadrants: Ints) -> Ints:
    """The z planes at which a line has a face of some box across each of the three axes."""
    a, b, c, d = quadrants
    across_x, across_y = held.of(cell, np.array([(a ^ c) | (b ^ d), (a ^ b) | (c ^ d)]))
    low, high = sweep.face_bits(2)
    across_z = Unions(low | high).of(cell, a | b | c | d)
    return (across_x | across_x >> _ONE) & (across_y | across_y >> _ONE) & across_z


def _at_corners(columns: Ints) -> Ints:
    """The z planes at which the four columns around a line change along all three axes."""
    a, b, c, d = columns
    along_x, along_y = (a ^ c) | (b ^ d), (a ^ b) | (c ^ d)
    along_z = (a ^ a >> _ONE) | (b ^ b >> _ONE) | (c ^ c >> _ONE) | (d ^ d >> _ONE)
    return (along_x | along_x >> _ONE) & (along_y | along_y >> _ONE) & along_z << _ONE >> _ONE


def _on_surface(columns: Ints) -> Ints:
    """The z planes at which some of the eight octants around a line are filled, but not all."""
    a, b, c, d = columns
    some, every = a | b | c | d, a & b & c & d
    return (some | some >> _ONE) & ~(every & every >> _ONE)
