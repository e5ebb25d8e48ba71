"""Which rows are wholly cut away, in much less time than their union takes.

A box is tried at its middle. If no later cut holds that point, the box survives. If one does,
the cut is taken out of the box, and the pieces that remain are tried in the same way. Boxes
that fall into too many pieces are left to the engine, which can merge the cuts.

Boxes are (6, n) ranks here: the low sides, then the high sides negated. So one box contains
another if it is nowhere greater.
"""

import numpy as np

from ..base.arrays import Flags, Floats, Ints, ranges, run_numbers, run_offsets, sort_order
from ..base.boxes import is_solid
from ..base.ranks import rank_boxes
from ..base.steps import Steps, stage
from ..csg import Operation, Rows
from ..partition.carving import subtracted
from ..subdivision.corners import corner_steps
from ..surface.quarters import FACING

_PIECES_PER_BOX = 16  # that are tried in all
_FEW_PIECES = 5_000
_PAIRS_PER_BOX = 3  # up to so many, comparing all pairs is quicker than halving a group again
_FEW_PAIRS = 20_000


def cut_away_steps(given: Rows, snap: float = 0.0) -> Steps[Ints]:
    """The adding rows that later cutters remove entirely, ascending. The rows are 3-D.

    Clips only take part in the snapping: a box outside them is not cut away, nor is a flat one.
    """
    given, _ = yield from given.snapped_steps(snap)
    in_turn = given.in_turn
    every, is_cut = given.boxes.take(in_turn, axis=0), given.does(Operation.CUT).take(in_turn)
    solid = is_solid(every)
    cut_rows, rows = np.flatnonzero(solid & is_cut), np.flatnonzero(solid & ~is_cut)
    if len(cut_rows) == 0:
        return cut_rows
    rows = rows[rows < cut_rows[-1]]
    _, low, high = rank_boxes(every.take(np.concatenate([cut_rows, rows]), axis=0))
    cuts, pieces = np.split(np.concatenate([low, -high]), [len(cut_rows)], axis=1)
    yield 0.0
    gone, doubtful = yield from _try_pieces(pieces, np.searchsorted(cut_rows, rows), cuts)
    confirmed = yield from stage(_unite_until_empty(every, rows[doubtful], cut_rows), 0.0, 0.0)
    return np.sort(in_turn.take(np.union1d(rows[gone], confirmed)))


def _try_pieces(pieces: Ints, first_cuts: Ints, cuts: Ints) -> Steps[tuple[Flags, Flags]]:
    """Which boxes the cuts from their first one on cover, and which are still in doubt."""
    owners = np.arange(len(first_cuts))
    survives = np.zeros(len(owners), bool)
    budget = _PIECES_PER_BOX * (len(owners) + cuts.shape[1]) + _FEW_PIECES
    while len(owners) and (budget := budget - len(owners)) >= 0:
        middle = (pieces[:3] - pieces[3:]) >> 1
        cut = yield from _last_around(np.concatenate([middle, -1 - middle]), cuts)
        survives[owners.compress(cut < first_cuts.take(owners))] = True
        left = np.flatnonzero(~survives.take(owners))
        # Another cut may hold all of a piece, which saves breaking it up.
        around = yield from _last_around(pieces.take(left, axis=1), cuts)
        left = left.compress(around < first_cuts.take(owners.take(left)))
        source, pieces = subtracted(pieces.take(left, axis=1), cuts.take(cut.take(left), axis=1))
        owners = owners.take(left.take(source))
    doubtful = np.bincount(owners, minlength=len(survives)) > 0
    return ~survives & ~doubtful, doubtful


def _unite_until_empty(boxes: Floats, rows: Ints, cut_rows: Ints) -> Steps[Ints]:
    """Those of `rows` that are cut away: take out each that shows, until nothing is left to see."""
    while len(rows):
        order = np.union1d(rows, cut_rows)
        corners = yield from corner_steps(
            Rows.in_sequence(boxes[order], np.isin(order, cut_rows), order)
        )
        if len(corners) == 0:
            break
        assert corners.labels is not None
        rows = np.setdiff1d(rows, corners.labels[FACING[corners.masks].T != 0])
    return rows


def _last_around(boxes: Ints, cuts: Ints) -> Steps[Ints]:
    """The last cut that contains each box, or -1.

    The boxes are halved into groups as in a k-d tree, a level at a time. Each group keeps the
    cuts that may contain one of its boxes, from the last that contains them all.
    """
    last = np.full(boxes.shape[1], -1, np.intp)
    box, sizes = np.arange(len(last)), np.array([len(last)], np.intp)
    cut, group = np.arange(cuts.shape[1]), np.zeros(cuts.shape[1], np.intp)
    while len(box):
        sides, cut_sides = boxes.take(box, axis=1), cuts.take(cut, axis=1)
        least, most = (
            extreme.reduceat(sides, run_offsets(sizes), axis=1)
            for extreme in (np.minimum, np.maximum)
        )
        around_all = np.flatnonzero((cut_sides <= least.take(group, axis=1)).all(axis=0))
        earliest = np.zeros(len(sizes), np.intp)
        earliest[group.take(around_all)] = cut.take(around_all)
        kept = (cut_sides <= most.take(group, axis=1)).all(axis=0) & (cut >= earliest.take(group))
        cut, group = cut.compress(kept), group.compress(kept)

        counts, box_group = np.bincount(group, minlength=len(sizes)), run_numbers(sizes)
        is_small = sizes * counts <= _PAIRS_PER_BOX * (sizes + counts) + _FEW_PAIRS // len(sizes)
        tries = (counts * is_small).take(box_group)
        tried = cut.take(ranges(run_offsets(counts).take(box_group), tries))
        hits = (cuts.take(tried, axis=1) <= np.repeat(sides, tries, axis=1)).all(axis=0)
        last[np.repeat(box, tries).compress(hits)] = tried.compress(hits)  # later ones overwrite

        halved = np.flatnonzero(~is_small)
        side = (most - least).argmax(axis=0)
        middle = (least + most >> 1)[side, np.arange(len(sizes))]
        rows = np.flatnonzero(~is_small.take(box_group))
        box_group, number = box_group.take(rows), np.cumsum(~is_small) - 1
        is_above = sides[side.take(box_group), rows] > middle.take(box_group)
        half = number.take(box_group) + len(halved) * is_above
        box, sizes = box.take(rows.take(sort_order(half))), np.bincount(half)
        kept = ~is_small.take(group)
        cut, group = np.tile(cut.compress(kept), 2), number.take(group.compress(kept))
        group = np.concatenate([group, group + len(halved)])
        yield 0.0
    return last
