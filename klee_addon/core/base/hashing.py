"""Hashes whose sums tell quickly whether many things cancel out, such as a surface's edges."""

import numpy as np

from .arrays import Floats, Ints


def scrambled(keys: Ints) -> Ints:
    """A 64-bit hash of each integer."""
    bits = keys.astype(np.uint64) + np.uint64(1)
    for _ in range(3):
        bits *= np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio
        bits ^= bits >> np.uint64(32)
    return bits


def edge_hashes(tails: Ints, heads: Ints) -> Ints:
    """From the hashes of its ends, a hash for each edge that cancels with that of its reverse."""
    shift = np.uint64(32)
    return tails * (heads >> shift) - heads * (tails >> shift)


def row_hashes(table: Floats) -> Ints:
    """A 64-bit hash of each row of (n, m) numbers."""
    hashes = np.zeros(len(table), np.uint64)
    for column in np.ascontiguousarray(table + 0.0, np.float64).view(np.uint64).T:
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ column) * np.uint64(0x9E3779B97F4A7C15)
    return hashes
