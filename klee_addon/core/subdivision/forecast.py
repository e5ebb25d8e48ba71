"""Foreseeing a volume that would take `auto` hours, as overlapping boxes in many dimensions can.

The forecast subdivides as the real run does, a level at a time, but follows only a sample of each
level's cells. Each cell followed stands for those that were dropped. It counts work and reads no
clock, so an input is accepted or refused everywhere alike.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from ..base.schedule import Outcome
from ..base.slow_runs import MAX_SECONDS, duration, too_slow
from ..base.steps import Steps
from .cells import Cells, join

# A span is one axis of one box in one cell. The time is that of the machine in docs/performance.md.
_SECONDS_PER_SPAN = 150e-9
_PATIENCE = 800  # batches times dimensions before the first forecast: about a second
# By multiples of that: the spans followed from one level to the next. A small sample can miss a
# dense cluster among many sparse boxes, so a run that goes on is foreseen again from a larger one.
_SAMPLES = {1: 100_000, 8: 400_000, 64: 1_600_000}
_SAMPLE_CELLS = 2  # followed at least, however many spans they have
_MOST_SPANS = 5_000_000  # followed in all, once the forecast is past the limit
_MOST_LEVELS = 150  # past these, the forecast would be a long run itself


class _Batch(Protocol):
    @property
    def cells(self) -> Cells: ...

    def _replace(self, *, cells: Cells) -> Self: ...


Batch = TypeVar("Batch", bound=_Batch)
Advance = Callable[[Batch], Outcome[Batch, float]]


class Forecast(NamedTuple):
    seconds: float
    is_complete: bool  # if not, the run takes longer still


def forecast_schedule(dimensions: int) -> dict[int, int]:
    """After how many batches to foresee a run, with what sample. Up to 3-D, none is hopeless."""
    first = _PATIENCE // dimensions + 1
    return {first * times: spans for times, spans in _SAMPLES.items() if dimensions > 3}


def require_feasible(root: Batch, advance: Advance[Batch], sample: int) -> Steps[None]:
    """Refuse a run that would take over MAX_SECONDS."""
    seconds, is_complete = yield from forecast_steps(root, advance, sample)
    if seconds > MAX_SECONDS:
        _, dimensions, count = root.cells.sides.shape
        length = duration(seconds) + ("" if is_complete else " or more")
        raise too_slow(
            f"These {count:,} boxes overlap in so many ways in {dimensions:,}-D that their volume "
            f"would take {length}. Give fewer boxes or dimensions",
            may_allow=True,
        )


def forecast_steps(root: Batch, advance: Advance[Batch], sample: int) -> Steps[Forecast]:
    """The time to advance `root` to its end. Here a cell's share is how many it stands for."""
    random = np.random.default_rng(0)
    dimensions = root.cells.sides.shape[1]
    batch, seconds, spans = root, 0.0, 0
    for _ in range(_MOST_LEVELS):
        seconds += _SECONDS_PER_SPAN * dimensions * float(batch.cells.shares @ batch.cells.counts)
        spans += dimensions * batch.cells.size
        if seconds > MAX_SECONDS and spans > _MOST_SPANS:
            break
        yield 0.0
        remaining = advance(batch).remaining
        halves = join(*(part.cells for part in remaining)) if remaining else None
        # Rods set apart have no share. They are a problem of fewer dimensions, and are left out.
        if halves is None or not halves.shares.any():
            return Forecast(seconds, is_complete=True)
        # A cut halves a cell's share, but each half stands for as many as the whole did.
        halves = replace(halves, shares=2 * halves.shares)
        batch = remaining[0]._replace(cells=_sampled(halves, sample / dimensions, random.random()))
    return Forecast(seconds, is_complete=False)


def _sampled(cells: Cells, boxes: float, offset: float) -> Cells:
    """Cells with about so many boxes in all, and with shares that are right on average."""
    # Work grows faster than the boxes in a cell, so a crowded one is worth more of the sample.
    priority = cells.shares * cells.counts.astype(np.float64) ** 2
    scale = max(boxes / (priority @ cells.counts), _SAMPLE_CELLS / priority.sum())
    chance = np.minimum(priority * scale, 1.0)
    kept = np.diff(np.floor(np.cumsum(chance) + offset), prepend=0.0) > 0
    return replace(cells, shares=cells.shares / np.where(kept, chance, 1.0)).keep_cells(kept)
