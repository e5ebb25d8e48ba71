"""The summed weight of the boxes that hold a point, which a new point needs (Lemma 3).

A box is a point in 2d dimensions, its *key* (low, −high), and it holds p if its key is at most
(p, −p) on every axis. A k-d tree over the keys sums such a range in O(n^(1−1/(2d))) time, and
stores each box once. The paper's multi-level segment tree is faster in theory, but stores it
log^(d−1) n times.

The static trees are made dynamic by the logarithmic method: the newest boxes wait in a buffer, and
blocks of like size merge. A deleted box is entered again with its weight negated.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints


class Tuning(NamedTuple):
    """Tests make these small, so that a few boxes reach every part of the structure."""

    width: int = 32  # children of a node; a power of two
    buffer: int = 2048  # boxes that wait to become a block
    smallest_tree: int = 150_000  # among fewer boxes, one NumPy scan is faster than a search
    patience: int = 1000  # scans of a block before it gets a tree, which costs about 300


class _Level(NamedTuple):
    """The nodes at one depth, in rows of siblings. Node i's children are row i of the next."""

    least: Floats  # (2d, rows, width) of the keys below each node
    greatest: Floats
    weights: Ints  # (channels, rows, width) summed over the boxes below each node


class Block:
    """(2d, n) keys with (channels, n) weights.

    It is scanned until the scans have cost more than its tree will. So a few points never pay for
    a tree, and boxes cost next to nothing while no point comes.
    """

    def __init__(self, keys: Floats, weights: Ints, tuning: Tuning) -> None:
        self._width = tuning.width
        self.keys, self.weights = self._padded(keys, np.inf), self._padded(weights, 0)
        self.size = keys.shape[1]
        self._scans_left = tuning.patience if self.size >= tuning.smallest_tree else np.inf
        self._levels: list[_Level] = []  # from the root's children down to the leaves

    def stab(self, limit: Floats) -> Ints:
        """The summed weight of the keys that are at most the (2d, 1) `limit`."""
        if self._scans_left:
            self._scans_left -= 1
            return scan(self.keys, self.weights, limit)
        self._levels = self._levels or self._build()
        total, nodes = np.zeros(len(self.weights), np.int64), np.zeros(1, np.int64)
        for level in self._levels:
            least, greatest, weights = (_children(field, nodes) for field in level)
            inside = (greatest <= limit).all(axis=0)
            total += weights @ inside
            crossed = np.flatnonzero((least <= limit).all(axis=0) & ~inside)
            nodes = nodes[crossed // self._width] * self._width + crossed % self._width
        if 3 * len(nodes) * self._width > self.size:  # gathering them would cost more
            return scan(self.keys, self.weights, limit)
        keys, weights = (_children(self._rows(field), nodes) for field in (self.keys, self.weights))
        return total + scan(keys, weights, limit)

    def _build(self) -> list[_Level]:
        order = _kd_order(self.keys, self._width)
        for row in *self.keys, *self.weights:  # a row at a time, so as not to copy the whole
            row[:] = row[order]
        least = greatest = self._rows(self.keys)
        weights = self._rows(self.weights)
        levels: list[_Level] = []
        while not levels or least.shape[1] > 1:
            least = self._rows(self._padded(least.min(axis=2), np.inf))
            greatest = self._rows(self._padded(greatest.max(axis=2), np.inf))
            weights = self._rows(self._padded(weights.sum(axis=2, dtype=np.int64), 0))
            levels.insert(0, _Level(least, greatest, weights))
        return levels

    def _padded(self, columns: np.ndarray, filler: float) -> np.ndarray:
        """A copy that fills whole rows of siblings. No point is under an infinite key."""
        rows, count = columns.shape
        padded = np.full((rows, count + -count % self._width), filler, columns.dtype)
        padded[:, :count] = columns
        return padded

    def _rows(self, columns: np.ndarray) -> np.ndarray:
        return columns.reshape(len(columns), -1, self._width)


def _children(rows: np.ndarray, nodes: Ints) -> np.ndarray:
    return rows.take(nodes, axis=1).reshape(len(rows), -1)


def scan(keys: Floats, weights: Ints, limit: Floats) -> Ints:
    """`Block.stab`, by looking at every key."""
    inside = (keys <= limit).all(axis=0)
    if len(weights) == 1:  # then each is 1 or -1, and to count is quicker than to add
        signs = weights[0] * inside.view(np.int8)
        return np.array([2 * np.count_nonzero(signs > 0) - np.count_nonzero(signs)], np.int64)
    if 8 * np.count_nonzero(inside) < inside.size:  # then picking them out is quicker
        return weights.take(np.flatnonzero(inside), axis=1).sum(axis=1)
    return np.einsum("ij,j->i", weights, inside.astype(np.int64))


def _kd_order(keys: Floats, leaf: int) -> Ints:
    """An order in which each aligned run of 2^k keys, from `leaf` up, is a node of a k-d tree."""
    count = keys.shape[1]
    order = np.arange(count)
    for axis, bits in enumerate(range((count - 1).bit_length(), leaf.bit_length() - 1, -1)):
        half, end = 1 << bits - 1, count >> bits << bits
        # The whole runs, then the short one at the end. Both are views of `order`.
        for runs in order[:end].reshape(-1, 2 * half), order[None, end:]:
            if runs.shape[1] > half:
                parted = keys[axis % len(keys)][runs].argpartition(half, axis=1)
                runs[:] = np.take_along_axis(runs, parted, axis=1)
    return order


class StabbingCounter:
    """Weighted boxes under insertion. `size` counts every entry, cancelled or not."""

    def __init__(self, dimensions: int, channels: int, tuning: Tuning) -> None:
        self.size = 0
        self.channels, self._tuning = channels, tuning
        self._blocks: list[Block] = []  # each more than twice the size of the next
        self._keys = np.empty((2 * dimensions, tuning.buffer))
        self._weights = np.empty((channels, tuning.buffer), np.int8 if channels == 1 else np.int64)
        self._buffered = 0

    def add(self, boxes: Floats, weights: Ints) -> None:
        """Enter (n, 2, d) boxes with (channels, n) weights. In a single channel each is 1 or -1."""
        keys = np.concatenate([boxes[:, 0].T, -boxes[:, 1].T])
        weights = weights.astype(self._weights.dtype, copy=False)
        self.size += len(boxes)
        start, end = self._buffered, self._buffered + len(boxes)
        if end <= self._tuning.buffer:
            self._keys[:, start:end], self._weights[:, start:end] = keys, weights
            self._buffered = end
            return
        merging = [(keys, weights), self._newest()]
        while self._blocks and self._blocks[-1].size <= 2 * end:
            block = self._blocks.pop()
            merging.append((block.keys, block.weights))
            end += block.size
        keys, weights = (np.concatenate(parts, axis=1) for parts in zip(*merging, strict=True))
        self._blocks.append(Block(keys, weights, self._tuning))
        self._buffered = 0

    def stab(self, point: Floats) -> Ints:
        """The (channels,) summed weight of the boxes that hold a (d,) point."""
        limit = np.concatenate([point, -point])[:, None]
        return sum((block.stab(limit) for block in self._blocks), scan(*self._newest(), limit))

    def _newest(self) -> tuple[Floats, Ints]:
        return self._keys[:, : self._buffered], self._weights[:, : self._buffered]
