"""The regions of labelled boxes that overlap.

The engine finds only what shows on a surface. So each label first cuts a gap around its boxes,
which lays all borders between labels open. The gaps lie between ranks, and rounding closes them.
"""

import numpy as np

from ..base.arrays import Flags, Floats, Ints, sort_order, starts_run
from ..base.boxes import is_solid
from ..base.inputs import Input
from ..base.ranks import rank_boxes
from ..base.steps import Steps, stage
from ..subdivision.corners import corner_steps
from ..surface.cavities import Walls
from ..surface.quarters import FACING
from .regions import IS_ODD, Inside, Regions

_GAP = np.array([[-0.25], [0.25]])
_NONE = np.empty((0, 2, 3))


def overlay_steps(
    boxes: Floats,
    labels: Ints,
    *,
    subtracts: Flags | None = None,
    cutters: Floats = _NONE,
    within: Floats | None = None,
    max_vertices: int,
) -> Steps[Regions]:
    """Where each label is that of the last row. The options are those of `corner_steps`."""
    planes, low, high = rank_boxes(
        np.concatenate([boxes, cutters, _NONE if within is None else within])
    )
    ranked = np.stack([low.T, high.T], axis=1).astype(np.float64)
    boxes, cutters, kept = np.split(ranked, np.cumsum([len(boxes), len(cutters)]))
    cuts = np.zeros(len(boxes), bool) if subtracts is None else subtracts

    # Rows that are alike and follow each other need no gaps between them.
    run = np.cumsum(starts_run(labels, cuts))
    padded = np.flatnonzero(~cuts & is_solid(boxes) & (run > 1))
    rows = np.concatenate([padded, np.arange(len(boxes))])
    order = sort_order(run.take(rows))
    rows, is_gap = rows.take(order), order < len(padded)
    corners = yield from corner_steps(
        boxes.take(rows, axis=0) + _GAP * is_gap[:, None, None],
        labels.take(rows),
        cutters,
        subtracts=is_gap | cuts.take(rows),
        within=None if within is None else kept,
        max_vertices=max_vertices,
    )
    corners = corners.take(np.flatnonzero(IS_ODD.take(corners.masks)))
    assert corners.labels is not None
    some_face = (FACING != 0).argmax(axis=1).take(corners.masks)
    ranks = np.rint(corners.positions().T).astype(np.int32)
    return Regions.of(planes, ranks, corners.labels[some_face, np.arange(len(corners))])


def rows_in_turn(given: Input, labels: Ints) -> tuple[Ints, Ints]:
    """The rows as they apply, and the label inside each: that of most of its faces."""
    faces = labels.reshape(len(labels), 6 if labels.ndim == 3 else 1)
    rows = np.arange(len(labels))
    if given.subtracts is None:
        rows = np.lexsort([*faces.T, faces.max(axis=1)])
    faces = -np.sort(-faces.astype(np.int32), axis=1)  # so that the highest wins a tie
    votes = (faces[:, :, None] == faces[:, None]).sum(axis=2)
    return rows, faces[rows, votes.argmax(axis=1).take(rows)]


def row_region_steps(given: Input, labels: Ints, max_vertices: int) -> Steps[Regions]:
    """The regions of `boundary_steps`'s rows."""
    rows, inner = rows_in_turn(given, labels)
    return overlay_steps(
        given.boxes.take(rows, axis=0),
        inner,
        subtracts=given.subtracts,
        cutters=given.cutters,
        within=given.within,
        max_vertices=max_vertices,
    )


def filled_region_steps(hollow: Inside, walls: Walls, max_vertices: int) -> Steps[Regions]:
    """Give each cavity the highest label on its wall. Islands keep their own."""
    regions = yield from stage(hollow(), 0.0, 0.3)
    solid = yield from stage(regions.partition_steps(few=False), 0.3, 0.6)
    # Walls are numbered by rising x, so one that lies within another comes after it.
    enclosed = Regions.of(walls.planes, walls.ranks, walls.numbers)
    voids = yield from stage(enclosed.partition_steps(few=False), 0.6, 0.7)
    steps = overlay_steps(
        np.concatenate([voids.boxes(), solid.boxes()]),
        np.concatenate([walls.labels.take(voids.labels), solid.labels]),
        max_vertices=max_vertices,
    )
    return (yield from stage(steps, 0.7, 1.0))
