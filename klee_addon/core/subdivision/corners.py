"""The corners of a 3-D union: cut cells until each is empty, covered, or small enough to solve."""

import itertools
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Flags, Floats, Ints, batches
from ..limits import MAX_VERTICES, require_vertex_count
from ..ranks import rank_boxes
from ..schedule import Outcome, work_through
from ..steps import Steps, stage
from ..surface.corners import Corners
from .cells import Cells, join, root_cell
from .cuts import choose_cuts, halve
from .layers import Palette, stack_boxes
from .leaves import CAPACITY, solve_leaves
from .points import solve_points
from .rods import drop_idle_rods
from .simplify import drop_cornerless, drop_overruled, shrink
from .thinning import thin_out

_BATCH = 50_000  # clipped boxes subdivided together
_LEAF_BATCH = 3_000  # and solved together, so that their tables stay in cache
_WORTH_FORESEEING = 1_000_000  # corners found
_SAMPLE_CELLS = 64
_ODDS = 50


def corner_steps(
    boxes: Floats,
    labels: Ints | None = None,
    cutters: Floats | None = None,
    *,
    subtracts: Flags | None = None,
    paints: Flags | None = None,
    within: Floats | None = None,
    executor: Executor | None = None,
    max_vertices: int = MAX_VERTICES,
) -> Steps[Corners]:
    """The corners of (n, 2, 3) boxes, with `boundary_steps`'s options. Labels count from 0."""
    boxes, layers, palette = stack_boxes(
        boxes, labels=labels, subtracts=subtracts, paints=paints, cutters=cutters, within=within
    )
    planes, low, high = rank_boxes(boxes)
    everything = root_cell(2 * np.stack([low, high]) + 2, layers, clipped=within is not None)

    parts: list[Corners] = []
    count, done, foreseen = 0, 0.0, False
    advance = partial(_advance, palette=palette)
    for found, share in work_through([everything] if len(boxes) else [], advance, executor):
        parts += found
        count += sum(map(len, found))
        require_vertex_count(count, max_vertices)
        done = min(done + share, 1.0)
        yield done
        if not foreseen and count > max(max_vertices * done, max_vertices / 16, _WORTH_FORESEEING):
            foreseen = True
            yield from stage(_refuse_if_hopeless(everything, palette, max_vertices), done, done)
    nothing = Corners(planes, low[:, :0], np.empty(0, np.uint8))
    corners = Corners.joined([nothing, *parts])
    if labels is not None and corners.labels is None:
        return replace(corners, labels=np.zeros((12, len(corners)), np.uint8))
    return corners


def _refuse_if_hopeless(
    everything: Cells, palette: Palette | None, max_vertices: int
) -> Steps[None]:
    """Refuse now, rather than at the limit, if samples put the union far past it.

    Each estimate is unbiased, so even a contrived union within the limit reaches these odds
    at most once in _ODDS times.
    """
    odds = 1.0
    for seed in itertools.count():
        estimate = yield from _estimate_corners(everything, palette, np.random.default_rng(seed))
        if estimate < 3 * max_vertices:
            return
        odds *= estimate / max(max_vertices, 1)
        if odds >= _ODDS:
            require_vertex_count(round(estimate), max_vertices, estimated=True)


def _estimate_corners(
    cells: Cells, palette: Palette | None, random: np.random.Generator
) -> Steps[float]:
    """Follow a random few cells of each level, and let them stand for the rest."""
    weight, estimate = 1.0, 0.0
    while len(cells):
        chance = min(1.0, max(_SAMPLE_CELLS / len(cells), _BATCH / cells.size))
        cells, weight = cells.keep_cells(random.random(len(cells)) < chance), weight / chance
        found, _, remaining = _advance(cells, palette=palette)
        estimate += weight * sum(map(len, found))
        if not remaining:
            break
        cells = join(*remaining)
        yield 0.0
    return estimate


def _advance(cells: Cells, *, palette: Palette | None) -> Outcome[Cells, list[Corners]]:
    """Take a batch of cells one level down."""
    share = cells.shares.sum()
    cells = drop_overruled(shrink(cells))
    crowded = cells.stalled & (cells.counts > CAPACITY)
    if crowded.any():
        cells = join(cells.keep_cells(~crowded), thin_out(cells.keep_cells(crowded), palette))
    cells = drop_cornerless(drop_idle_rods(cells))
    is_leaf = cells.counts <= CAPACITY
    leaves, cells = cells.keep_cells(is_leaf), cells.keep_cells(~is_leaf)
    found = [
        solve_leaves(leaves.part(*span), palette) for span in batches(leaves.counts, _LEAF_BATCH)
    ]
    if len(cells):
        cuts = choose_cuts(cells)
        if not cuts.possible.all():
            found.append(solve_points(cells.keep_cells(~cuts.possible), palette))
        cells = halve(cells, cuts)
    remaining = [cells.part(*span) for span in batches(cells.counts, _BATCH)]
    return Outcome(found, float(share - cells.shares.sum()), remaining)
