"""The brute-force truth: boxes painted into a dense grid over all their coordinates."""

import itertools
import math
from fractions import Fraction

import numpy as np


class Grid:
    """`cells` holds the highest label in each cell, or -1, and has an empty border."""

    def __init__(self, boxes, labels=None, cutters=()):
        boxes = np.asarray(boxes, float)
        boxes = boxes if boxes.ndim == 3 else boxes.reshape(len(boxes), 2, -1)
        self.dimensions = boxes.shape[2]
        cutters = np.asarray(cutters, float).reshape(-1, 2, self.dimensions)
        both = np.concatenate([boxes, cutters])
        self.planes = [np.unique(both[:, :, axis]) for axis in range(self.dimensions)]
        self.cells = np.full([len(planes) + 1 for planes in self.planes], -1)
        labels = np.zeros(len(boxes), int) if labels is None else np.asarray(labels)
        for row in np.argsort(labels):
            self.cells[self._span(boxes[row])] = labels[row]
        for cutter in cutters:
            self.cells[self._span(cutter)] = -1

    def _span(self, box):
        return tuple(
            slice(*np.searchsorted(planes, box[:, axis]) + 1)
            for axis, planes in enumerate(self.planes)
        )

    @property
    def filled(self):
        return self.cells >= 0

    def _measure(self, counts, axes):
        """The exact sum of counts, each times its cell's widths along `axes`."""
        total, scale = counts.astype(int).astype(object), 1
        for axis in reversed(axes):
            widths = [Fraction(b) - Fraction(a) for a, b in itertools.pairwise(self.planes[axis])]
            unit = math.lcm(*(width.denominator for width in widths))
            whole = [0, *(int(width * unit) for width in widths), 0][: total.shape[-1]]
            total, scale = np.dot(total, np.array(whole, object)), scale * unit
        return Fraction(int(total), scale)

    def volume(self):
        return float(self._measure(self.filled, range(self.dimensions)))

    def area(self):
        total = 0
        for axis in range(3):
            faces = np.diff(self.filled, axis=axis).sum(axis=axis)
            total += self._measure(faces, [other for other in range(3) if other != axis])
        return float(total)

    def corners(self):
        """{(x, y, z): mask} for each point whose octants change along all three axes."""
        around = np.lib.stride_tricks.sliding_window_view(self.filled, (2, 2, 2))
        changes = [np.diff(around, axis=axis).any(axis=(3, 4, 5)) for axis in (3, 4, 5)]
        return {
            tuple(float(planes[i]) for planes, i in zip(self.planes, index, strict=True)): int(
                around[tuple(index)].ravel() @ (1 << np.arange(8))
            )
            for index in np.argwhere(np.all(changes, axis=0))
        }


def tied_boxes(seed, count, size=6, longest=3, dimensions=3):
    """Whole-number boxes on a small grid, so that shared planes and contacts abound."""
    random = np.random.default_rng(seed)
    low = random.integers(0, size, (count, dimensions))
    high = low + random.integers(1, longest + 1, (count, dimensions))
    return np.stack([low, high], axis=1).astype(float)


def tied_scene(seed):
    """Tied boxes whose number, crowding and size all vary with the seed."""
    random = np.random.default_rng(seed)
    count, longest = random.choice([3, 10, 30, 80, 200, 500]), random.choice([1, 1, 2, 3, 6])
    return tied_boxes(seed, count, random.integers(2, 9), longest)
