"""Assigns materials to the faces of a solid's boxes, so that their union looks like the solid.

Space is halved into cells until the faces in each have one material, or are whole sides of the
cell. Where the cell has a face on one of its sides, its boxes get that material on that side. On
their other sides they get the material with the most area in the cell.
"""

import numpy as np

from ..base.arrays import Flags, Ints, reduce_runs, run_offsets, sort_order, starts_run
from .planes import Planes, rank_within
from .rectangles import Rectangles


def paint_boxes(boxes: Ints, planes: Planes, faces: Rectangles, slots: Ints) -> tuple[Ints, Ints]:
    """Cut (n, 2, 3) ranked boxes into boxes in doubled ranks, with (n, 2, 3) material slots.

    Ranks are doubled so that a cut can lie between two planes. `slots` (s,) has a default for
    each solid, which is used in cells that have no face.
    """
    cells, cell_of = 2 * planes.bounds, planes.solids_of(boxes)
    boxes = 2 * boxes
    faces = faces._replace(boxes=2 * faces.boxes)  # from here on, `solids` holds their cells
    done_boxes, done_slots = [], []
    while True:
        counts = np.bincount(faces.solids, minlength=len(cells))
        slots = _commonest_slots(faces, planes, slots)
        is_mixed = reduce_runs(np.logical_or, faces.slots != slots[faces.solids], counts)
        axes, cuts = _cuts(cells, faces, counts)
        is_cut = is_mixed & (cuts >= 0)
        is_done = ~is_cut[cell_of]
        done_boxes.append(boxes[is_done])
        by_side = np.repeat(slots, 6).reshape(-1, 2, 3)
        by_side[faces.solids, faces.faces_up.astype(np.intp), faces.axes] = faces.slots
        done_slots.append(by_side[cell_of[is_done]])
        if not is_cut.any():
            return np.concatenate(done_boxes), np.concatenate(done_slots)

        number = np.cumsum(is_cut) - 1
        cells, slots, axes, cuts = cells[is_cut], slots[is_cut], axes[is_cut], cuts[is_cut]
        boxes, cell_of, _ = _halved(boxes[~is_done], number[cell_of[~is_done]], axes, cuts)
        faces = faces.take(is_cut[faces.solids])
        pieces, halves, rows = _halved(
            faces.boxes, number[faces.solids], axes, cuts, faces.faces_up
        )
        faces = faces.take(rows)._replace(boxes=pieces, solids=halves)
        cells, _, rows = _halved(cells, np.arange(len(cells)), axes, cuts)
        slots = slots[rows]


def _commonest_slots(faces: Rectangles, planes: Planes, defaults: Ints) -> Ints:
    """For each cell, the slot whose faces have most area there."""
    sides = np.diff(planes.at_half_ranks(faces.boxes), axis=1)[:, 0]
    sides[np.arange(len(sides)), faces.axes] = 1
    kinds, rows = rank_within(faces.solids, faces.slots)
    rows = rows[np.lexsort((-np.bincount(kinds, sides.prod(axis=1)), faces.solids[rows]))]
    largest = rows[starts_run(faces.solids[rows])]
    slots = defaults.copy()
    slots[faces.solids[largest]] = faces.slots[largest]
    return slots


def _cuts(cells: Ints, faces: Rectangles, counts: Ints) -> tuple[Ints, Ints]:
    """For each cell, an axis and a place to cut it, or -1 where no cut would separate its faces."""
    around = cells[faces.solids]
    is_inner = (faces.boxes > around[:, :1]) & (faces.boxes < around[:, 1:])
    inner_counts = reduce_runs(np.add, is_inner.sum(axis=1), counts)
    axes, sizes = inner_counts.argmax(axis=1), inner_counts.max(axis=1)
    rows, sides = np.nonzero(is_inner[np.arange(len(around)), :, axes[faces.solids]])
    places = faces.boxes[rows, sides, axes[faces.solids[rows]]]
    places = places[sort_order(faces.solids[rows], places)]
    cuts = np.full(len(cells), -1)
    cuts[sizes > 0] = places[(run_offsets(sizes) + sizes // 2)[sizes > 0]]

    # All other faces are whole sides of their cell. Opposite ones can still be cut apart midway.
    side_bits = reduce_runs(np.bitwise_or, 1 << (2 * faces.axes + faces.faces_up), counts)
    for axis in range(3):
        is_slab = (sizes == 0) & (side_bits == 3 << 2 * axis)
        axes[is_slab], cuts[is_slab] = axis, cells[is_slab, :, axis].sum(axis=1) // 2
    return axes, cuts


def _halved(
    boxes: Ints, cell_of: Ints, axes: Ints, cuts: Ints, faces_up: Flags | None = None
) -> tuple[Ints, Ints, Ints]:
    """The pieces of boxes on each side of their cell's cut, their new cells and their old rows.

    Cell c has the halves c and c + len(cuts). A face on the cut goes with the space behind it.
    """
    axis, cut = axes[cell_of], cuts[cell_of]
    low, high = boxes[np.arange(len(boxes)), :, axis].T
    is_below, is_above = low < cut, high > cut
    if faces_up is not None:
        is_on_cut = ~(is_below | is_above)
        is_below, is_above = is_below | is_on_cut & faces_up, is_above | is_on_cut & ~faces_up
    below, above = np.flatnonzero(is_below), np.flatnonzero(is_above)
    lower, upper = boxes[below], boxes[above]
    lower[np.arange(len(below)), 1, axis[below]] = np.minimum(high, cut)[below]
    upper[np.arange(len(above)), 0, axis[above]] = np.maximum(low, cut)[above]
    halves = np.concatenate([cell_of[below], cell_of[above] + len(cuts)])
    return np.concatenate([lower, upper]), halves, np.concatenate([below, above])
