"""Array types, and the few idioms that the vectorised code is built from.

On Windows, NumPy 1 counts in 32 bits wherever no dtype is named: in `arange`, `cumsum`, `sum`,
`reduceat`, and arrays of Python integers. The functions here return 64 bits on every system.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .steps import Steps, run, stage

Floats = NDArray[np.float64]
Ints = NDArray[Any]  # of any integer width: each use takes the narrowest that is fast
Flags = NDArray[np.bool_]

_SORTED_IN_CACHE = 600_000
CHUNK = 500_000  # elements handled between two chances to cancel


def gather(values: NDArray[Any], indices: Ints, axis: int | None = None) -> NDArray[Any]:
    """`take` for hot loops: wrapping indices is a third quicker than checking their bounds."""
    return values.take(indices, axis, mode="wrap")


def running_total(values: Ints | Flags) -> Ints:
    """`cumsum`, in 64 bits."""
    return np.cumsum(values, dtype=np.int64)


def packed(high: Ints, low: Ints | int) -> Ints:
    """Pairs of numbers from 0 to 2**31 as single keys, which sort as the pairs do."""
    return high.astype(np.int64, copy=False) << 32 | low


def run_offsets(lengths: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end."""
    return running_total(lengths) - lengths


def run_numbers(lengths: Ints) -> Ints:
    """For each element of such runs, the number of its run."""
    return np.repeat(np.arange(len(lengths), dtype=np.int64), lengths)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """`arange(start, start + length)` for each pair, laid end to end."""
    shifts = np.repeat(starts - run_offsets(lengths), lengths)
    return shifts + np.arange(len(shifts))


def reduce_runs(operation: np.ufunc, values: NDArray[Any], lengths: Ints) -> NDArray[Any]:
    """Reduce each run of rows to one row. An empty run gives zeros."""
    reduced = np.zeros((len(lengths), *values.shape[1:]), values.dtype)
    filled = lengths > 0
    reduced[filled] = operation.reduceat(values, run_offsets(lengths)[filled])
    return reduced


def starts_run(*keys: NDArray[Any]) -> Flags:
    """True at the first element, and wherever any key differs from the element before."""
    starts = np.zeros(len(keys[0]), bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def first_equal(keys: NDArray[Any]) -> Ints:
    """For each of the n columns of (d, n) keys, the first column that equals it."""
    order = np.lexsort(keys)
    is_first = starts_run(*keys[:, order])
    first = np.empty(len(order), np.int64)
    first[order] = order[is_first][running_total(is_first) - 1]
    return first


def grouped(rows: Ints, keys: Ints) -> list[Ints]:
    """The rows of each key, by rising key and otherwise in their order."""
    order = np.argsort(keys, kind="stable")
    return np.split(rows[order], np.flatnonzero(starts_run(keys[order])))[1:]


def sort_order(*keys: Ints) -> Ints:
    """The stable order that sorts by non-negative integer keys, the first most significant.

    NumPy radix-sorts 16-bit values, so a pass for each 16-bit digit is several times
    faster than `lexsort`, or than `argsort` on the whole key.
    """
    return _radix_order(keys) if len(keys[0]) <= _SORTED_IN_CACHE else run(sort_steps(*keys))


def sort_steps(*keys: Ints) -> Steps[Ints]:
    """`sort_order` in steps.

    A long array is dealt out by the first key's top bits, so that the other passes stay in cache.
    """
    if len(keys[0]) <= _SORTED_IN_CACHE:
        return _radix_order(keys)
    if not (bits := int(keys[0].max()).bit_length()):
        return (yield from sort_steps(*keys[1:])) if keys[1:] else _radix_order(keys)
    shift = max(bits - 8, 0)
    bucket = (keys[0] >> shift).astype(np.uint8)
    order, ends = np.argsort(bucket, kind="stable"), running_total(np.bincount(bucket))
    for rows, done in zip(np.split(order, ends[:-1]), (ends / len(order)).tolist(), strict=True):
        yield done
        first, *others = (key.take(rows) for key in keys)
        within = sort_steps(first - (first >> shift << shift), *others)
        rows[:] = rows.take((yield from stage(within, done, done)))
    return order


def _radix_order(keys: tuple[Ints, ...]) -> Ints:
    order = None
    for key in reversed(keys):
        bits = int(key.max(initial=0)).bit_length()
        for shift in range(0, bits, 16):
            digits = (key >> shift).astype(np.uint8 if bits - shift <= 8 else np.uint16)
            if order is None:
                order = np.argsort(digits, kind="stable")
            else:
                order = gather(order, np.argsort(gather(digits, order), kind="stable"))
    return np.arange(len(keys[0]), dtype=np.int64) if order is None else order


def run_lengths(starts: Flags) -> Ints:
    """The length of each run, given where runs start."""
    return np.diff(np.flatnonzero(starts), append=len(starts))


def chunks(count: int) -> Iterator[slice]:
    """Slices of a long array, each short enough for one step."""
    return (slice(start, start + CHUNK) for start in range(0, count, CHUNK))


def concatenate_steps(parts: Sequence[np.ndarray], axis: int = 0) -> Steps[np.ndarray]:
    """`np.concatenate` in steps, since filling a gigabyte of fresh memory takes a second."""
    lengths = [part.shape[axis] for part in parts]
    if sum(lengths) <= CHUNK:
        return np.concatenate(parts, axis)
    shape = list(parts[0].shape)
    shape[axis] = sum(lengths)
    whole = np.empty(shape, np.result_type(*{part.dtype for part in parts}))
    for part, room in zip(
        parts, np.split(whole, running_total(np.array(lengths))[:-1], axis), strict=True
    ):
        room[...] = part
        yield 1.0
    return whole


def batches(lengths: Ints, size: int) -> Iterator[tuple[slice, slice]]:
    """Group whole runs into batches of about `size` elements: slices of runs and of elements."""
    offsets = np.append(0, running_total(lengths))
    if offsets[-1] <= size:  # the usual case, which needs no search
        yield from [(slice(0, len(lengths)), slice(0, int(offsets[-1])))] if offsets[-1] else []
        return
    first_runs = np.searchsorted(offsets, np.arange(0, offsets[-1], size, dtype=np.int64))
    first_runs = first_runs[offsets[first_runs] < offsets[-1]]
    for first, end in pairwise(np.unique(np.append(first_runs, len(lengths))).tolist()):
        yield slice(first, end), slice(int(offsets[first]), int(offsets[end]))
