"""Finding what meets what by sorting, where testing every pair would be too slow."""

from collections.abc import Iterator

import numpy as np

from .arrays import Floats, Ints, batches, packed, ranges, run_numbers

_FEW = 16  # candidates for each box, at which sorting on one axis is good enough
_BATCH_PAIRS = 1_000_000


def meeting_pairs(boxes: Floats, groups: Ints | None = None) -> tuple[Ints, Ints]:
    """The two rows of each pair of (n, 2, d) boxes that meet, and are in one of the (n,) groups.

    Boxes are sorted along the first axis. While that leaves many candidates, the groups are cut
    into strips along a further axis.
    """
    rows = np.arange(len(boxes), dtype=np.int64)
    groups = np.zeros(len(boxes), np.int64) if groups is None else groups
    lows, highs = np.ascontiguousarray(boxes.transpose(1, 2, 0))
    for axis in range(1, len(lows) + 1):
        starts, ends = _sort_keys(groups, lows[0].take(rows), highs[0].take(rows))
        order = np.argsort(starts)
        after = np.arange(1, len(rows) + 1, dtype=np.int64)
        counts = np.searchsorted(starts.take(order), ends.take(order), "right") - after
        if axis == len(lows) or counts.sum() <= _FEW * len(rows):
            break
        copies, groups = _in_strips(lows[axis].take(rows), highs[axis].take(rows), groups)
        rows = rows.take(copies)
    rows, found = rows.take(order), [np.empty(0, np.int64)]
    for a, b in _in_batches(after, counts):
        a, b = rows.take(a), rows.take(b)
        for low, high in zip(lows[::-1], highs[::-1], strict=True):
            meet = np.flatnonzero((low.take(a) <= high.take(b)) & (low.take(b) <= high.take(a)))
            a, b = a.take(meet), b.take(meet)
        found.append(packed(np.minimum(a, b), np.maximum(a, b)))
    pairs = np.concatenate(found) if axis == 1 else np.unique(np.concatenate(found))
    return pairs >> 32, pairs & 0xFFFFFFFF


def stabbing_pairs(
    values: Floats, value_groups: Ints, lows: Floats, highs: Floats, groups: Ints
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of intervals, and of the values of the same group that lie in [low, high)."""
    span = np.append(lows, highs)
    keys = _sort_keys(value_groups, values, within=span)[0]
    starts, ends = _sort_keys(groups, lows, highs, within=span)
    order = np.argsort(keys)
    first = np.searchsorted(keys.take(order), starts)
    for intervals, places in _in_batches(
        first, np.searchsorted(keys.take(order), ends, "right") - first
    ):
        held = order.take(places)
        value = values.take(held)
        is_held = (lows.take(intervals) <= value) & (value < highs.take(intervals))
        yield intervals[is_held], held[is_held]


def _sort_keys(groups: Ints, *values: Floats, within: Floats | None = None) -> list[Floats]:
    """Floats that sort by group and then by value. Rounding may only make two of them equal."""
    every = np.concatenate(values) if within is None else within
    low, high = every.min(initial=0.0), every.max(initial=0.0)
    return [groups + (each - low) / (2 * (high - low) or 1.0) for each in values]


def _in_strips(lows: Floats, highs: Floats, groups: Ints) -> tuple[Ints, Ints]:
    """A copy of each interval for each strip that it reaches into, and the new group of each."""
    start = lows.min()
    width = max(2 * (highs - lows).mean(), (highs.max() - start) / len(lows)) or 1.0
    first, last = (((side - start) / width).astype(np.int64) for side in (lows, highs))
    copies, strips = run_numbers(last - first + 1), ranges(first, last - first + 1)
    return copies, np.unique(packed(groups.take(copies), strips), return_inverse=True)[1]


def _in_batches(firsts: Ints, counts: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Each row, paired with every number in its range."""
    for part, _ in batches(counts, _BATCH_PAIRS):
        yield run_numbers(counts[part]) + part.start, ranges(firsts[part], counts[part])
