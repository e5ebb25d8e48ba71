"""Estimating the size of a union from samples, to refuse a hopeless one early."""

import itertools
import statistics
from collections.abc import Callable

import numpy as np

from ..base.arrays import batches
from ..base.limits import require_vertex_count
from ..base.schedule import Outcome
from ..base.steps import Steps
from ..surface.corners import Corners
from .cells import Cells, join

Advance = Callable[[Cells], Outcome[Cells, list[Corners]]]

_SAMPLE_CELLS = 128
_BATCH = 200_000  # clipped boxes in one step
_ODDS = 50


def refuse_if_hopeless(cells: Cells, advance: Advance, max_vertices: int) -> Steps[None]:
    """Refuse now, rather than at the limit, if samples put the union far past it.

    Each estimate is unbiased, so even a contrived union within the limit reaches these odds
    at most once in _ODDS times.
    """
    odds, estimates = 1.0, []
    for seed in itertools.count():
        estimate = yield from estimate_corners(cells, advance, np.random.default_rng(seed))
        if estimate < 3 * max_vertices:
            return
        estimates.append(estimate)
        odds *= estimate / max(max_vertices, 1)
        if odds >= _ODDS:
            require_vertex_count(round(statistics.fmean(estimates)), max_vertices, estimated=True)


def estimate_corners(cells: Cells, advance: Advance, random: np.random.Generator) -> Steps[float]:
    """Follow a few cells of each level, and let each stand for some others."""
    estimate, by_weight = 0.0, {1: cells}
    while by_weight:
        sample, by_weight = _sample(by_weight, random), {}
        for weight, drawn in sample:
            remaining = []
            for span in batches(drawn.counts, _BATCH):
                outcome = advance(drawn.part(*span))
                estimate += weight * sum(map(len, outcome.result))
                remaining += outcome.remaining
                yield 0.0
            if remaining:
                by_weight[weight] = join(*remaining)
    return estimate


def _sample(by_weight: dict[int, Cells], random: np.random.Generator) -> list[tuple[int, Cells]]:
    """Drop every other one of the lesser cells, and double the weight of the rest.

    A cell can hold the square of its boxes in corners, so a few large ones may hold nearly all.
    Drawing all cells alike would miss or overcount those.
    """
    total = sum(weight * (cells.counts**2.0).sum() for weight, cells in by_weight.items())
    sample, weight = [], min(by_weight)
    cells = by_weight[weight]
    while len(cells) or weight < max(by_weight):
        is_major = weight * cells.counts**2.0 * _SAMPLE_CELLS >= total
        sample.append((weight, cells.keep_cells(is_major)))
        minor = np.flatnonzero(~is_major)
        is_drawn = np.zeros(len(cells), bool)
        is_drawn[minor[np.argsort(cells.counts[minor])][random.integers(2) :: 2]] = True
        cells, weight = cells.keep_cells(is_drawn), 2 * weight
        cells = join(cells, by_weight[weight]) if weight in by_weight else cells
    return sample
