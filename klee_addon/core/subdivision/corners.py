"""The corners of a 3-D union: cut cells until each is empty, covered, or small enough to solve."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from ..base.arrays import batches
from ..base.limits import MAX_VERTICES, require_vertex_count
from ..base.ranks import rank_steps
from ..base.schedule import Outcome, work_through
from ..base.steps import Steps, stage
from ..csg import Rows
from ..surface.corners import Corners
from .bucketing import grid_steps
from .cells import Cells, join, root_cell
from .cuts import choose_cuts, halve
from .layers import Palette, stack_boxes
from .leaves import CAPACITY, solve_leaves
from .point_cells import solve_points
from .rods import drop_idle_rods
from .sampling import refuse_if_hopeless
from .simplify import drop_cornerless, drop_overruled, shrink
from .thinning import merge_runs, thin_out

_BATCH = 50_000  # clipped boxes subdivided together
_LEAF_BATCH = 200  # leaves solved together, so that their tables stay in cache
_TILED = 100  # boxes whose planes make fewer cells than this for each, as voxels do, merge well
_STALLED = 2  # cuts that have multiplied the boxes by so much call for thinning out
_HEAD_START = 0.125  # the share of the progress that comes before the first round
_WORTH_FORESEEING = 1_000_000  # corners found


def corner_steps(
    rows: Rows, *, executor: Executor | None = None, max_vertices: int = MAX_VERTICES
) -> Steps[Corners]:
    """The corners of the solid that 3-D rows give. Their labels count from 0."""
    boxes, layers, palette = stack_boxes(rows)
    planes, low, high = yield from stage(rank_steps(boxes), 0.0, 0.05)
    cells = root_cell(2 * np.stack([low, high]) + 2, layers, clipped=rows.is_clipped)
    if cells.size > CAPACITY and math.prod(map(len, planes)) < _TILED * cells.size:
        for axis in range(3):
            cells = merge_runs(cells, axis)
            yield 0.05
    cells = yield from stage(grid_steps(cells), 0.05, _HEAD_START)

    parts = [Corners(planes, low[:, :0], np.empty(0, np.uint8))]
    count, done, foreseen = 0, 0.0, False
    advance = partial(_advance, palette=palette)
    for found, share in work_through(_in_batches(cells), advance, executor):
        parts += found
        count += sum(map(len, found))
        require_vertex_count(count, max_vertices)
        done = min(done + share, 1.0)
        fraction = _HEAD_START + done * (1 - _HEAD_START)
        yield fraction
        if not foreseen and count > max(max_vertices * done, max_vertices / 16, _WORTH_FORESEEING):
            foreseen = True
            yield from stage(refuse_if_hopeless(cells, advance, max_vertices), fraction, fraction)
    corners = yield from Corners.join_steps(parts)
    if rows.labels is not None and corners.labels is None:
        return replace(corners, labels=np.zeros((12, len(corners)), np.uint8))
    return corners


def _in_batches(cells: Cells) -> list[Cells]:
    return [cells.part(*span) for span in batches(cells.counts, _BATCH)]


def _advance(cells: Cells, *, palette: Palette | None) -> Outcome[Cells, list[Corners]]:
    """Take a batch of cells one level down."""
    share = cells.shares.sum()
    cells = drop_overruled(shrink(cells))
    crowded = cells.counts > np.maximum(_STALLED * cells.fair_counts, CAPACITY)
    if crowded.any():
        thinned = thin_out(cells.keep_cells(crowded), palette)
        thinned = replace(thinned, fair_counts=thinned.counts)
        cells = join(cells.keep_cells(~crowded), thinned)
    cells = drop_cornerless(drop_idle_rods(cells))
    is_leaf = cells.counts <= CAPACITY
    leaves, cells = cells.keep_cells(is_leaf), cells.keep_cells(~is_leaf)
    found = []
    if len(cells):
        cuts = choose_cuts(cells)
        if not cuts.possible.all():
            found.append(solve_points(cells.keep_cells(~cuts.possible), palette))
        cells = halve(cells, cuts)
    if len(cells) and len(leaves) < _LEAF_BATCH // 2:
        cells = join(cells, leaves)  # a few cost as much as many, so they wait for more
    else:
        # Each leaf takes the same room, however few boxes it has.
        for span, _ in batches(np.ones_like(leaves.counts), _LEAF_BATCH):
            first, end = leaves.offsets[span.start], (leaves.offsets + leaves.counts)[span.stop - 1]
            found.append(solve_leaves(leaves.part(span, slice(first, end)), palette))
    return Outcome(found, float(share - cells.shares.sum()), _in_batches(cells))
