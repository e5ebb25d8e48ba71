"""The regions of labelled boxes that overlap.

The engine finds only what shows on a surface. So each label first cuts a gap around its boxes,
which lays all borders between labels open. The gaps lie between ranks, and rounding closes them.
"""

import numpy as np

from ..base.arrays import sort_order, starts_run
from ..base.boxes import is_solid
from ..base.ranks import rank_boxes
from ..base.steps import Steps, stage
from ..csg import Operation, Rows
from ..subdivision.corners import corner_steps
from ..surface.cavities import Walls
from ..surface.quarters import FACING
from .regions import IS_ODD, Inside, Regions

_GAP = np.array([[-0.25], [0.25]])


def label_region_steps(rows: Rows, max_vertices: int) -> Steps[Regions]:
    """For each label of 3-D rows, counted from 0, the part of the solid that has it inside."""
    planes, low, high = rank_boxes(rows.boxes)
    ranked = np.stack([low.T, high.T], axis=1).astype(np.float64)
    boxes, labels = ranked.take(rows.in_turn, axis=0), rows.inner_labels().take(rows.in_turn)
    cuts = rows.does(Operation.CUT).take(rows.in_turn)
    # Rows that are alike and follow each other need no gaps between them.
    run = np.cumsum(starts_run(labels, cuts))
    padded = np.flatnonzero(~cuts & is_solid(boxes) & (run > 1))
    twice = np.concatenate([padded, np.arange(len(boxes))])
    order = sort_order(run.take(twice))
    twice, is_gap = twice.take(order), order < len(padded)
    with_gaps = Rows.in_sequence(
        boxes.take(twice, axis=0) + _GAP * is_gap[:, None, None],
        is_gap | cuts.take(twice),
        labels.take(twice),
    )
    if rows.is_clipped:
        with_gaps = with_gaps.within(ranked[rows.does(Operation.CLIP)])
    corners = yield from corner_steps(with_gaps, max_vertices=max_vertices)
    corners = corners.take(np.flatnonzero(IS_ODD.take(corners.masks)))
    assert corners.labels is not None
    some_face = (FACING != 0).argmax(axis=1).take(corners.masks)
    ranks = np.rint(corners.positions().T).astype(np.int32)
    return Regions.of(planes, ranks, corners.labels[some_face, np.arange(len(corners))])


def filled_region_steps(hollow: Inside, walls: Walls, max_vertices: int) -> Steps[Regions]:
    """Give each cavity the highest label on its wall. Islands keep their own."""
    regions = yield from stage(hollow(), 0.0, 0.3)
    solid = yield from stage(regions.partition_steps(few=False), 0.3, 0.6)
    # Walls are numbered by rising x, so one that lies within another comes after it.
    enclosed = Regions.of(walls.planes, walls.ranks, walls.numbers)
    voids = yield from stage(enclosed.partition_steps(few=False), 0.6, 0.7)
    boxes = np.concatenate([voids.boxes(), solid.boxes()])
    labels = np.concatenate([walls.labels.take(voids.labels), solid.labels])
    rows = Rows(boxes, orders=np.arange(len(boxes)), labels=labels)
    return (yield from stage(label_region_steps(rows, max_vertices), 0.7, 1.0))
