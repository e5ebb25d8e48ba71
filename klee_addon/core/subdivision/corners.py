"""The corners of a 3-D union: cut cells until each is empty, covered, or small enough to solve."""

import itertools
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, batches
from ..limits import MAX_VERTICES, require_vertex_count
from ..ranks import rank_boxes
from ..schedule import Outcome, work_through
from ..steps import Steps, stage
from ..surface.corners import Corners
from .cells import CUTTER, Cells, join, root_cell
from .cuts import choose_cuts, halve
from .leaves import CAPACITY, Found, solve_leaves
from .rods import drop_idle_rods
from .simplify import drop_contained, drop_cornerless, shrink, thin_out

_BATCH = 50_000  # clipped boxes subdivided together
_LEAF_BATCH = 3_000  # and solved together, so that their tables stay in cache
_SHAPES_AT_A_POINT = 27  # on each axis a box lies below the point, above it, or both
_WORTH_FORESEEING = 1_000_000  # corners found
_SAMPLE_CELLS = 64
_ODDS = 50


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
    count, done, foreseen = 0, 0.0, False
    advance = partial(_advance, labelled=labels is not None)
    for found, share in work_through([everything] if len(boxes) else [], advance, executor):
        parts += found
        count += sum(len(part.masks) for part in found)
        require_vertex_count(count, max_vertices)
        done = min(done + share, 1.0)
        yield done
        if not foreseen and count > max(max_vertices * done, max_vertices / 16, _WORTH_FORESEEING):
            foreseen = True
            yield from stage(_refuse_if_hopeless(everything, max_vertices), done, done)
    ranks, masks, octant_labels = (
        np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)
    )
    return Corners(planes, ranks, masks, None if labels is None else octant_labels)


def _refuse_if_hopeless(everything: Cells, max_vertices: int) -> Steps[None]:
    """Refuse now, rather than at the limit, if samples put the union far past it.

    Each estimate is unbiased, so even a contrived union within the limit reaches these odds
    at most once in _ODDS times.
    """
    odds = 1.0
    for seed in itertools.count():
        estimate = yield from _estimate_corners(everything, np.random.default_rng(seed))
        if estimate < 3 * max_vertices:
            return
        odds *= estimate / max(max_vertices, 1)
        if odds >= _ODDS:
            require_vertex_count(round(estimate), max_vertices, estimated=True)


def _estimate_corners(cells: Cells, random: np.random.Generator) -> Steps[float]:
    """Follow a random few cells of each level, and let them stand for the rest."""
    weight, estimate = 1.0, 0.0
    while len(cells):
        chance = min(1.0, max(_SAMPLE_CELLS / len(cells), _BATCH / cells.size))
        cells, weight = cells.keep_cells(random.random(len(cells)) < chance), weight / chance
        leaves, cells = _subdivide(cells)
        if len(leaves):
            estimate += weight * len(solve_leaves(leaves, labelled=False).masks)
        yield 0.0
    return estimate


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
    crowded = cells.stalled & (cells.counts > CAPACITY)
    if crowded.any():
        cells = join(cells.keep_cells(~crowded), thin_out(cells.keep_cells(crowded)))
    cells = drop_cornerless(drop_idle_rods(cells))
    is_leaf = cells.counts <= CAPACITY
    leaves, cells = cells.keep_cells(is_leaf), cells.keep_cells(~is_leaf)
    if len(cells) == 0:
        return _Level(leaves, cells)
    cuts = choose_cuts(cells)
    if not cuts.possible.all():
        at_a_point = drop_contained(cells.keep_cells(~cuts.possible), _SHAPES_AT_A_POINT)
        leaves = join(leaves, at_a_point)
    return _Level(leaves, halve(cells, cuts))
