"""Array types, and the few idioms that the vectorised code is built from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]  # of any integer width: each use takes the narrowest that is fast
Flags = NDArray[np.bool_]


def run_offsets(lengths: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end."""
    return np.cumsum(lengths) - lengths


def run_numbers(lengths: Ints) -> Ints:
    """For each element of such runs, the number of its run."""
    return np.repeat(np.arange(len(lengths)), lengths)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """`arange(start, start + length)` for each pair, laid end to end."""
    return np.repeat(starts - run_offsets(lengths), lengths) + np.arange(lengths.sum())


def starts_run(*keys: NDArray[Any]) -> Flags:
    """True at the first element, and wherever any key differs from the element before."""
    starts = np.zeros(len(keys[0]), bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def sort_order(*keys: Ints) -> Ints:
    """The stable order that sorts by non-negative integer keys, the first most significant.

    Sorting values is several times faster than `argsort` or `lexsort`, so keys are packed
    into one word with the index in the low bits; keys that do not fit go in a later pass.
    """
    count = len(keys[0])
    index = np.arange(count)
    if count == 0:
        return index
    index_bits = count.bit_length()
    order = None
    waiting = [(key, int(key.max()).bit_length()) for key in keys]
    while waiting:
        words, used = index, index_bits
        while waiting and used + waiting[-1][1] < 64:
            key, bits = waiting.pop()
            words = words | ((key if order is None else key[order]).astype(np.int64) << used)
            used += bits
        if words is index:
            raise OverflowError("a sort key leaves no room for the index")
        words.sort()
        words &= (1 << index_bits) - 1
        order = words if order is None else order[words]
    assert order is not None
    return order
