"""The corners of voxel grids. They need no subdivision: a point's octants are eight cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Ints
from .errors import KleeError
from .limits import require_vertex_count
from .steps import Steps
from .surface.corners import IS_CORNER, Corners
from .surface.quarters import needs_vertex, quarter_labels

FARTHEST = 2**52  # cells from the origin: a float tells no further ones apart

_BLOCK = 1 << 19  # points read together, so that their masks stay in cache
_FEW_LABELS = 1 << 16


class _Block(NamedTuple):
    """Some points of the grid. Point [i, j, k] has cell [i, j, k] as its lowest octant."""

    first: Ints  # (3,) the lowest point
    cells: Ints  # one more than points, on each axis
    done: float  # the part of all blocks that ends with this one

    def strides(self) -> tuple[int, int, int]:
        """How far apart neighbours on each axis lie in the flattened cells."""
        return self.cells[0].size, self.cells.shape[2], 1

    def masks(self) -> Ints:
        """Flat, by lowest octant. The last cell of a row or column is that of no point."""
        masks = (self.cells != 0).view(np.uint8).ravel()
        for stride, shifted in zip(self.strides()[::-1], (2, 4, 16), strict=True):
            masks = masks[:-stride] + masks[stride:] * np.uint8(shifted)
        return masks

    def points(self, chosen: Flags) -> tuple[Ints, Ints]:
        """The flat indices and the (3, k) places of the chosen points."""
        at = np.flatnonzero(chosen)
        places = np.array(np.unravel_index(at, self.cells.shape))
        rows = np.flatnonzero((np.subtract(self.cells.shape[1:], 1) > places[1:].T).all(axis=1))
        return at.take(rows), places.take(rows, axis=1)

    def octants(self, at: Ints) -> Ints:
        """The (8, k) cells around the points at these flat indices."""
        offsets = np.indices((2, 2, 2)).reshape(3, 8).T @ self.strides()
        return np.array([self.cells.ravel()[offset:].take(at) for offset in offsets])


@dataclass(frozen=True)
class Grids:
    """3-D arrays of labels, 0 where empty. Where they overlap, the highest label wins."""

    arrays: list[Ints]
    offsets: Ints  # (g, 3) int64, in cells from the origin
    origin: Floats
    cell_size: Floats

    @property
    def dtype(self) -> np.dtype:
        """The type that holds the labels of all."""
        dtype = np.result_type(bool, *{array.dtype for array in self.arrays})
        if dtype.kind == "f":
            raise KleeError("The grids mix signed and unsigned 64-bit labels. Use one type.")
        return dtype

    def planes(self, axis: int, levels: Ints) -> Floats:
        """The coordinates of these ascending, distinct numbers of cells from the origin."""
        with np.errstate(over="ignore"):
            planes = self.origin[axis] + levels * self.cell_size[axis] + 0.0
        if not (np.isfinite(planes).all() and (planes[1:] > planes[:-1]).all()):
            raise KleeError(
                f"64-bit floats cannot hold the cells' {'xyz'[axis]} coordinates apart. "
                "Give an origin nearer to 0, or another cell_size."
            )
        return planes

    def blocks(self) -> Iterator[_Block]:
        """Halve space, and shrink each half to the grids in it, until it is small."""
        shapes = np.array([array.shape for array in self.arrays], np.int64).reshape(-1, 3)
        lows, highs, dtype = self.offsets, self.offsets + shapes, self.dtype
        far = np.full(3, 2 * FARTHEST, np.int64)
        waiting, done = [(np.flatnonzero(shapes.all(axis=1)), -far, far, 1.0)], 0.0
        while waiting:
            rows, first, last, share = waiting.pop()
            rows = rows[((lows[rows] <= last) & (highs[rows] >= first)).all(axis=1)]
            if len(rows) == 0:
                done += share
                continue
            first = np.maximum(first, lows[rows].min(axis=0))
            last = np.minimum(last, highs[rows].max(axis=0))
            if np.prod(last - first + 1.0) <= _BLOCK:
                done += share
                yield _Block(first, self._cells(rows, first - 1, last + 1, dtype), min(done, 1.0))
                continue
            # Rows along z lie together in memory, so they are the last to be cut.
            is_cut = np.arange(3) == np.argmax((last - first) / [1, 1, 8])
            middle = (first + last) // 2
            waiting.append((rows, np.where(is_cut, middle + 1, first), last, share / 2))
            waiting.append((rows, first, np.where(is_cut, middle, last), share / 2))

    def _cells(self, rows: Ints, low: Ints, high: Ints, dtype: np.dtype) -> Ints:
        cells = np.zeros(high - low, dtype)
        for row in rows.tolist():
            array, offset = self.arrays[row], self.offsets[row]
            start, end = np.maximum(offset, low), np.minimum(offset + array.shape, high)
            new = array[tuple(map(slice, start - offset, end - offset))]
            old = cells[tuple(map(slice, start - low, end - low))]
            wins = True if row == rows[0] else (new != 0) & ((old == 0) | (new > old))
            np.copyto(old, new, where=wins)
        return cells


def grid_corner_steps(grids: Grids, max_vertices: int) -> Steps[tuple[Corners, Ints | None]]:
    """The corners, and the labels that theirs are indices into."""
    is_labelled = grids.dtype != bool
    points, masks = [np.empty((3, 0), np.int64)], [np.empty(0, np.uint8)]
    octants, count = [np.empty((8, 0), grids.dtype)], 0
    # Midpoints keep clear of all planes that a voxel has, whether or not a corner lies in them.
    levels = [[np.empty(0, np.int64)] for _ in range(3)]
    for block in grids.blocks():
        every_mask = block.masks()
        at, places = block.points(every_mask + np.uint8(1) > 1)  # neither empty nor full
        for axis in range(3):
            levels[axis].append(block.first[axis] + np.flatnonzero(np.bincount(places[axis])))
        own_masks = every_mask.take(at)
        if is_labelled:
            around = block.octants(at)
            rows = np.flatnonzero(varies_on_every_axis(around))
            labels = _numbered(around.take(rows, axis=1))[1]
            rows = rows.compress(
                needs_vertex(own_masks[rows], quarter_labels(own_masks[rows], labels))
            )
            octants.append(around.take(rows, axis=1))
        else:
            rows = np.flatnonzero(IS_CORNER.take(own_masks))
        points.append(places.take(rows, axis=1) + block.first[:, None])
        masks.append(own_masks.take(rows))
        count += len(rows)
        require_vertex_count(count, max_vertices)
        yield block.done
    used = [np.unique(np.concatenate(own)) for own in levels]
    ranks = np.array(list(map(np.searchsorted, used, np.hstack(points))), np.int32)
    planes = tuple(map(grids.planes, range(3), used))
    found = np.concatenate(masks)
    if not is_labelled:
        return Corners(planes, ranks, found), None
    values, numbers = _numbered(np.hstack(octants))
    return Corners(planes, ranks, found, quarter_labels(found, numbers)), values


def varies_on_every_axis(octants: Ints) -> Flags:
    """Which points have (8, k) octants whose values change along all three axes."""
    cube = octants.reshape(2, 2, 2, -1)
    changes = (cube[0] != cube[1], cube[:, 0] != cube[:, 1], cube[:, :, 0] != cube[:, :, 1])
    return np.logical_and.reduce([change.any(axis=(0, 1)) for change in changes])


def _numbered(labels: Ints) -> tuple[Ints, Ints]:
    """Ascending values that include all labels, and each label's index among them."""
    highest = int(labels.max(initial=0))
    if labels.min(initial=0) >= 0 and highest < _FEW_LABELS:  # a palette needs no sorting
        return np.arange(highest + 1).astype(labels.dtype), labels.astype(np.int32)
    values = np.unique(labels)
    return values, np.searchsorted(values, labels).astype(np.int32)
