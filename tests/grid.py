"""The brute-force truth: boxes painted into a dense grid over all their coordinates."""

import itertools
import math
from fractions import Fraction

import numpy as np


class Grid:
    """`cells` holds the label in each cell, or -1, and has an empty border.

    The arguments are those of `boundary_steps`. With a label for each face of a box, `cells`
    holds that of the first, and only `faces` tells them apart.
    """

    def __init__(self, boxes, labels=None, cutters=(), *, subtracts=None, within=None, paints=None):
        boxes = np.asarray(boxes, float)
        boxes = boxes if boxes.ndim == 3 else boxes.reshape(len(boxes), 2, -1)
        self.dimensions = boxes.shape[2]
        cutters, kept = (
            np.asarray(() if rows is None else rows, float).reshape(-1, 2, self.dimensions)
            for rows in (cutters, within)
        )
        every = np.concatenate([boxes, cutters, kept])
        self.planes = [np.unique(every[:, :, axis]) for axis in range(self.dimensions)]
        self._rows = np.full([len(planes) + 1 for planes in self.planes], -1)
        self._labels, paints = (
            _for_each_face(values, boxes.shape).astype(int) for values in (labels, paints)
        )
        # For the side of each cell: the label painted on it, and whether it has been inside the
        # solid since a box was last added next to it.
        self._paint = np.full((2, self.dimensions, *self._rows.shape), -1) if paints.any() else None
        self._closed = None if self._paint is None else np.zeros(self._paint.shape, bool)

        by_label = np.argsort(self._labels.max(axis=(1, 2), initial=0), kind="stable")
        for row in by_label if subtracts is None else range(len(boxes)):
            if (boxes[row, 0] == boxes[row, 1]).any():
                continue
            span = self._span(boxes[row])
            if subtracts is not None and subtracts[row]:
                self._cut(span, self._labels[row], paints[row])
            else:
                self._add(span, row)
        for cutter in cutters:
            self._rows[self._span(cutter)] = -1
        if within is not None:
            inside = np.zeros(self._rows.shape, bool)
            for box in kept:
                inside[self._span(box)] = True
            self._rows[~inside] = -1
        self.cells = np.append(self._labels[:, 0, 0], -1)[self._rows]

    def _add(self, span, row):
        self._rows[span] = row
        if self._paint is None:
            return
        added = np.zeros(self._rows.shape, bool)
        added[span] = True
        for side, axis in np.ndindex(2, self.dimensions):
            near = added | np.roll(added, 1 - 2 * side, axis)
            closed = (self._rows >= 0) & (np.roll(self._rows, 1 - 2 * side, axis) >= 0)
            self._paint[side, axis][near] = -1
            self._closed[side, axis][near] = closed[near]

    def _cut(self, span, labels, paints):
        self._rows[span] = -1
        for side, axis in np.argwhere(paints):
            beyond = list(span)
            beyond[axis] = span[axis].stop if side else span[axis].start - 1
            facing = (1 - side, axis, *beyond)
            self._paint[facing][self._closed[facing]] = labels[side, axis]

    def faces(self, axis):
        """Plane by plane, 1 + the label of each face across an axis; negative if it looks down."""
        shown = []
        for side in (0, 1):
            labels = self.cells
            if (self._labels != self._labels[:, :1, :1]).any():
                labels = np.append(self._labels[:, side, axis], -1)[self._rows]
            if self._paint is not None:
                labels = np.where(self._paint[side, axis] >= 0, self._paint[side, axis], labels)
            shown.append(np.moveaxis(labels + 1, axis, 0))
        filled = np.moveaxis(self.filled, axis, 0)
        below, above = filled[:-1], filled[1:]
        return (below & ~above) * shown[1][:-1] - (above & ~below) * shown[0][1:]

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


def _for_each_face(values, shape):
    values = np.zeros(shape) if values is None else np.asarray(values)
    return np.broadcast_to(values[:, None, None] if values.ndim == 1 else values, shape)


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


def layered_scene(seed, count, size):
    """Tied boxes, and a mix of `boundary_steps`'s options for them that varies with the seed."""
    random = np.random.default_rng(seed)
    boxes, options = tied_boxes(seed, count, size, random.choice([1, 2, 3, size])), {}
    run = random.choice([1, 1, 4])  # of rows that are alike

    def for_each_row(values):
        return np.repeat(values, run, axis=0)[:count]

    if seed % 8:
        options["subtracts"] = for_each_row(random.random(count) < random.choice([0.2, 0.5]))
    if random.random() < 0.3:
        options["cutters"] = tied_boxes(seed + 1, count // 10, size)
    if random.random() < 0.4:
        options["within"] = tied_boxes(seed + 2, random.choice([1, 3, count // 2]), size, size)
    if seed % 4 != 1:
        shape = (count, 2, 3) if seed % 2 and "subtracts" in options else (count,)
        options["labels"] = for_each_row(random.integers(0, 3, shape))
        if "subtracts" in options and random.random() < 0.7:
            options["paints"] = for_each_row(random.random(shape) < 0.7)
    return boxes, options
