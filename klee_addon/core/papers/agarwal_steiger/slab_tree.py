"""The shape shared by a wall structure and its corner structure.

All updates are known before the sweep starts, so the trees never change shape. The root is node
1 and the children of v are 2v and 2v + 1. Each inner node splits at one of the x coordinates,
and the leaves, numbered from `len(splits)`, are the slabs between them.
"""

from collections.abc import Iterable
from math import inf

from .rectangles import Coordinate

ROOT = 1


def balanced_splits(coordinates: Iterable[Coordinate]) -> list[Coordinate]:
    """Where each inner node splits, for distinct coordinates. Spare nodes split at infinity."""
    ordered = sorted(coordinates)
    stride = 1 << len(ordered).bit_length()
    ordered += [inf] * (stride - 1 - len(ordered))
    splits = [inf]  # there is no node 0
    while stride > 1:
        splits += ordered[stride // 2 - 1 :: stride]
        stride //= 2
    return splits
