"""The corners of a 3-D union: cut cells until each is empty, covered, or small enough to solve."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, batches
from ..corners import Corners
from ..limits import MAX_VERTICES, require_vertex_count
from ..ranks import rank_boxes
from ..steps import Steps
from .cells import CUTTER, Cells, join, root_cell
from .cuts import choose_cuts, halve
from .leaves import CAPACITY, Found, solve_leaves
from .schedule import Outcome, work_through
from .simplify import drop_contained, drop_cornerless, merge_runs, shrink

_BATCH = 50_000  # clipped boxes subdivided together
_LEAF_BATCH = 3_000  # and solved together, so that their tables stay in cache
_SHAPES_AT_A_POINT = 27  # on each axis a box lies below the point, above it, or both


class _Level(NamedTuple):
    leaves: Cells
    halves: Cells


def corner_steps(
    boxes: Floats,
    labels: Ints | None = None,
    cutters: Floats | None = None,
    *,
    executor: Executor | None = None,
    max_vertices: int = MAX_VERTICES,
) -> Steps[Corners]:
    """The corners of solid (n, 2, 3) boxes less cutters. Labels are counted from 0."""
    layers = None
    if labels is not None:
        falling = np.argsort(-labels, kind="stable")
        boxes, layers = boxes[falling], labels[falling].astype(np.int32)
    if cutters is not None and len(cutters):
        layers = np.zeros(len(boxes), np.int32) if layers is None else layers
        layers = np.concatenate([np.full(len(cutters), CUTTER, np.int32), layers])
        boxes = np.concatenate([cutters, boxes])
    planes, low, high = rank_boxes(boxes)
    everything = root_cell(2 * np.stack([low, high]) + 2, layers)

    label_rows = 0 if labels is None else 8
    parts = [Found(low[:, :0], np.empty(0, np.uint8), np.empty((label_rows, 0), np.int32))]
    count, done = 0, 0.0
    advance = partial(_advance, labelled=labels is not None)
    for found, share in work_through([everything] if len(boxes) else [], advance, executor):
        parts += found
        count += sum(len(part.masks) for part in found)
        require_vertex_count(count, max_vertices)
        done += share
        yield min(done, 1.0)
    ranks, masks, octant_labels = (
        np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)
    )
    return Corners(planes, ranks, masks, None if labels is None else octant_labels)


def _advance(cells: Cells, *, labelled: bool) -> Outcome[Cells, list[Found]]:
    """Take a batch of cells one level down."""
    leaves, halves = _subdivide(cells)
    found = [
        solve_leaves(leaves.part(*span), labelled=labelled)
        for span in batches(leaves.counts, _LEAF_BATCH)
    ]
    remaining = [halves.part(*span) for span in batches(halves.counts, _BATCH)]
    return Outcome(found, float(cells.shares.sum() - halves.shares.sum()), remaining)


def _subdivide(cells: Cells) -> _Level:
    cells = shrink(cells)
    crowded = cells.stalled & (cells.counts > 2 * CAPACITY)
    if crowded.any():
        thinned = drop_contained(cells.keep_cells(crowded), rounds=2)
        for axis in range(3):
            thinned = merge_runs(thinned, axis)
        cells = join(cells.keep_cells(~crowded), shrink(thinned))
    if len(cells):
        cells = drop_cornerless(cells)
    is_leaf = cells.counts <= CAPACITY
    leaves, cells = cells.keep_cells(is_leaf), cells.keep_cells(~is_leaf)
    if len(cells) == 0:
        return _Level(leaves, cells)
    cuts = choose_cuts(cells)
    if not cuts.possible.all():
        at_a_point = drop_contained(cells.keep_cells(~cuts.possible), _SHAPES_AT_A_POINT)
        leaves = join(leaves, at_a_point)
    return _Level(leaves, halve(cells, cuts))
