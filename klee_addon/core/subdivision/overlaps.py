"""The volume of boxes that each meet only a few others, by inclusion and exclusion.

A grid finds the pairs that overlap. Two overlaps that share their first box give a triple where
they meet, and so on. Each set counts with alternating sign if its earliest row adds, and not at
all if that subtracts. Crowded boxes have too many such sets, which shows before they are made.
"""

import math

import numpy as np

from ..base.arrays import (
    Floats,
    Ints,
    batches,
    ranges,
    run_lengths,
    run_numbers,
    running_total,
    sort_steps,
    starts_run,
)
from ..base.exact import partial_sums
from ..base.steps import Steps, stage

MOST_DIMENSIONS = 3

_CELL = 1.5  # times the mean side of a box
_MOST_CELLS = 1 << 20  # on an axis
_COPIES = 8  # cells that the average box may reach into
_TRIALS = 100  # pairs that may be tried for the average box, once in the grid and once in sets
_CANCELLING = 500  # times that the terms may outweigh their sum: each is off by at most 6e-16
_BATCH = 1 << 15  # pairs tried together
_MOST_AT_ONCE = 1 << 21  # pairs, of which one box that meets very many others has more


def sparse_volume_steps(boxes: Floats, layers: Ints | None) -> Steps[float | None]:
    """The volume of solid boxes by falling layer, or None if this is no quick and precise way."""
    pairs = yield from pair_steps(boxes[::-1])
    if pairs is None:
        return None
    sides = _sides(boxes[::-1])
    adds = np.ones(len(boxes), bool) if layers is None else layers[::-1] & 1 == 0
    first, second = pairs.compress(adds.take(pairs[0]), axis=1)
    order = yield from stage(sort_steps(first), 0.0, 0.0)
    first, second = first.take(order), second.take(order)

    singles = _volumes(sides.compress(adds, axis=1))
    terms, weight, allowance = partial_sums(singles), singles.sum(), _TRIALS * len(boxes)
    for _, span in batches(np.bincount(first), _BATCH // 8):
        _, shared = _overlaps(sides, first[span], second[span])
        family, sign = first[span], -1.0
        while len(family):
            volumes = _volumes(shared)
            terms += partial_sums(sign * volumes)
            weight += volumes.sum()
            later = _later_in_run(family)
            trials = int(later.sum())
            if trials > _MOST_AT_ONCE or (allowance := allowance - trials) < 0:
                return None
            one, other = run_numbers(later), ranges(np.arange(1, len(later) + 1), later)
            rows, shared = _overlaps(shared, one, other)
            family = one.take(rows)
            sign = -sign
        yield span.stop / len(first)
    volume = math.fsum(terms)
    # Whole numbers must come out exact below 2**53, even where a cut took most of a huge box.
    if weight > _CANCELLING * volume or (volume <= 2.0**54 and singles.max() >= 2.0**53):
        return None
    return volume


def pair_steps(boxes: Floats) -> Steps[Ints | None]:
    """(2, p): each pair of boxes that overlap once, the earlier first. None if too crowded."""
    sides = _sides(boxes)
    low, high = np.split(sides, 2)
    origin, count = low.min(axis=1, keepdims=True), sides.shape[1]
    low, high = low - origin, -high - origin
    size = np.maximum(_CELL * (high - low).mean(axis=1), high.max(axis=1) / _MOST_CELLS)[:, None]
    start, end = (low / size).astype(np.int64), (high / size).astype(np.int64) + 1
    if (end - start).prod(axis=0, dtype=np.float64).sum() > _COPIES * count:
        return None
    # One entry for each cell that a box reaches, with a bit for each axis on which it begins there.
    box, cell, begins = np.arange(count), np.zeros(count, np.int64), np.zeros(count, np.uint8)
    for axis in range(len(low)):
        yield 0.0
        spans = (end[axis] - start[axis]).take(box)
        entry, step = run_numbers(spans), ranges(np.zeros_like(spans), spans)
        box = box.take(entry)
        cell = cell.take(entry) * end[axis].max() + start[axis].take(box) + step
        begins = 2 * begins.take(entry) + (step == 0)
    order = yield from stage(sort_steps(cell), 0.0, 0.0)
    box, begins, later = box.take(order), begins.take(order), _later_in_run(cell.take(order))
    if later.sum() > _TRIALS * count:
        return None
    pairs = [np.empty((2, 0), np.intp)]
    for span, _ in batches(later, _BATCH):
        entries = np.arange(span.start, span.stop)
        one, other = np.repeat(entries, later[span]), ranges(entries + 1, later[span])
        # A pair counts only in the cell where its overlap would begin.
        here = np.flatnonzero(begins.take(one) | begins.take(other) == 2 ** len(low) - 1)
        tried = np.stack([box.take(one.take(here)), box.take(other.take(here))])
        pairs.append(tried.take(_overlaps(sides, *tried)[0], axis=1))
        yield 0.0
    return np.hstack(pairs)


def _sides(boxes: Floats) -> Floats:
    """(2d, n): the lows, and the highs negated, so that the maximum of two is their overlap."""
    return np.ascontiguousarray(np.hstack([boxes[:, 0], -boxes[:, 1]]).T)


def _later_in_run(keys: Ints) -> Ints:
    """For each of the sorted keys, how many equal ones follow it."""
    lengths = run_lengths(starts_run(keys))
    return np.repeat(running_total(lengths), lengths) - np.arange(1, len(keys) + 1)


def _overlaps(sides: Floats, one: Ints, other: Ints) -> tuple[Ints, Floats]:
    """Which of these pairs of boxes overlap, and in what boxes."""
    shared = np.maximum(sides.take(one, axis=1), sides.take(other, axis=1))
    rows = np.flatnonzero((np.add(*np.split(shared, 2)) < 0).all(axis=0))
    return rows, shared.take(rows, axis=1)


def _volumes(sides: Floats) -> Floats:
    return (-np.add(*np.split(sides, 2))).prod(axis=0)
