"""Disjoint boxes straight from the rows, for large, loose scenes that are slow to sweep.

Each row loses what later ones hold. Among rows that are alike, the larger count as later, and so
stay whole. Boxes are (6, n) ranks here: the low sides, then the high sides negated.
"""

import math

import numpy as np

from ..base.arrays import Ints, run_offsets, sort_order, starts_run
from ..base.boxes import is_solid
from ..base.ranks import rank_boxes
from ..base.steps import Steps, stage
from ..csg import Operation, Rows
from ..subdivision.overlaps import pair_steps
from .regions import Partition

# With fewer of either, the sweeps that prove the count of boxes are worth their time.
_LEAST_CORNERS, _LEAST_CELLS = 20_000, 50_000_000
_CORNERS_A_ROW = 4  # where fewer show, as among voxels, sweeping merges better
_TRIALS = 100  # of a piece against a later row, for the average row
_ROUND = 1_000  # trials that cost as much as the NumPy calls of one round


def carved_steps(rows: Rows, corner_count: int) -> Steps[Partition | None]:
    """The solid of 3-D rows, which has so many corners, or None if it is better swept."""
    if rows.is_clipped or corner_count <= max(_LEAST_CORNERS, _CORNERS_A_ROW * len(rows)):
        return None
    inner = np.where(rows.does(Operation.CUT), -1, rows.inner_labels().astype(np.int32))
    boxes, inner = rows.boxes.take(rows.in_turn, axis=0), inner.take(rows.in_turn)
    with np.errstate(over="ignore"):
        volumes = np.prod(boxes[:, 1] - boxes[:, 0], axis=1)
    last_first = np.lexsort((volumes, np.cumsum(starts_run(inner))))[::-1]
    last_first = last_first[is_solid(boxes)[last_first]]
    boxes, inner = boxes.take(last_first, axis=0), inner.take(last_first)

    planes, low, high = rank_boxes(boxes)
    if math.prod(map(len, planes)) <= _LEAST_CELLS:
        return None
    pairs = yield from stage(pair_steps(np.stack([low.T, high.T], axis=1) * 1.0), 0.0, 0.0)
    if pairs is None:
        return None
    carved = yield from _piece_steps(
        np.concatenate([low, -high]), pairs, np.flatnonzero(inner >= 0)
    )
    if carved is None:
        return None
    pieces, owners = carved
    return Partition(planes, np.stack([pieces[:3].T, -pieces[3:].T], axis=1), inner.take(owners))


def _piece_steps(sides: Ints, pairs: Ints, owners: Ints) -> Steps[tuple[Ints, Ints] | None]:
    """What is left of these boxes, and whose each piece is. A round takes one neighbour of each."""
    neighbours = pairs[0].take(sort_order(pairs[1], pairs[0]))
    counts = np.bincount(pairs[1], minlength=sides.shape[1])
    offsets, pieces = run_offsets(counts), sides.take(owners, axis=1)
    finished, allowance = [], _TRIALS * len(counts)
    for turn in range(counts.max() + 1):
        is_done = counts.take(owners) == turn
        finished.append(np.vstack([pieces.compress(is_done, axis=1), owners.compress(is_done)]))
        pieces, owners = pieces.compress(~is_done, axis=1), owners.compress(~is_done)
        if len(owners) == 0:
            break
        if (allowance := allowance - len(owners) - _ROUND * (turn > _TRIALS)) < 0:
            return None
        cuts = sides.take(neighbours.take(offsets.take(owners) + turn), axis=1)
        meets = (np.add(*np.split(np.maximum(cuts, pieces), 2)) < 0).all(axis=0)
        source, rest = subtracted(pieces.compress(meets, axis=1), cuts.compress(meets, axis=1))
        pieces = np.hstack([pieces.compress(~meets, axis=1), rest])
        owners = np.append(owners.compress(~meets), owners.compress(meets).take(source))
        yield 0.0
    table = np.hstack(finished)
    return table[:6], table[6]


def subtracted(boxes: Ints, cuts: Ints) -> tuple[Ints, Ints]:
    """The pieces of each box that lie outside its cut, after the box that each comes from."""
    sources, pieces, rest = [], [], boxes.copy()
    for side in (0, 3, 1, 4, 2, 5):
        source = np.flatnonzero(rest[side] < cuts[side])
        piece = rest.take(source, axis=1)
        piece[side - 3] = -cuts[side].take(source)
        np.maximum(rest[side], cuts[side], out=rest[side])
        sources.append(source)
        pieces.append(piece)
    return np.concatenate(sources), np.hstack(pieces)
