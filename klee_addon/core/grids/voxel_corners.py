"""The corners of voxel grids. A lattice point's eight octants are the cells around it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.errors import KleeError
from ..base.limits import require_vertex_count
from ..base.steps import Steps
from ..partition.regions import Regions
from ..surface.corners import IS_CORNER, Corners
from ..surface.quarters import needs_vertex, quarter_labels

FARTHEST = 2**52  # cells from the origin; beyond this, a float cannot tell cells apart

_BLOCK = 1 << 19  # points read together, so that their masks stay in cache
_FEW_LABELS = 1 << 16


class _Block(NamedTuple):
    """A block of lattice points. Point [i, j, k] has cell [i, j, k] as its lowest octant."""

    first: Ints  # (3,) the lowest point
    cells: Ints  # one more than points, on each axis
    done: float  # the fraction of the work that is done after this block

    def strides(self) -> tuple[int, int, int]:
        """How far apart neighbours on each axis lie in the flattened cells."""
        return self.cells[0].size, self.cells.shape[2], 1

    def masks(self) -> Ints:
        """For each point, a byte with a bit for each filled octant.

        The array is indexed like the flattened cells, so the last entry of each row and column
        belongs to no point.
        """
        masks = (self.cells != 0).view(np.uint8).ravel()
        for stride, shifted in zip(self.strides()[::-1], (2, 4, 16), strict=True):
            masks = masks[:-stride] + masks[stride:] * np.uint8(shifted)
        return masks

    def changes_along_z(self) -> Flags:
        """Laid out like the masks: whether some octant differs from the one above it."""
        changes = self.cells.ravel()[:-1] != self.cells.ravel()[1:]
        for stride in self.strides()[:2]:
            changes = changes[:-stride] | changes[stride:]
        return changes

    def points(self, chosen: Flags) -> tuple[Ints, Ints]:
        """The flat indices and the (3, k) positions in the block of the chosen points."""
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
    """3-D arrays of booleans, or of numbered labels with 0 for empty. The highest wins."""

    arrays: list[Ints]
    offsets: Ints  # (g, 3) int64, in cells from the origin
    origin: Floats
    cell_size: Floats

    def ranked(self, points: Ints, levels: list[Ints]) -> tuple[tuple[Floats, ...], Ints]:
        """The coordinates of the planes on each axis, and the (3, k) ranks of points among them.

        `points`, (3, k), and each axis's `levels` count cells from the origin.
        """
        levels = list(map(np.unique, levels))
        ranks = np.array(list(map(np.searchsorted, levels, points)), np.int32)
        return tuple(map(self._planes, range(3), levels)), ranks

    def _planes(self, axis: int, levels: Ints) -> Floats:
        with np.errstate(over="ignore"):
            planes = self.origin[axis] + levels * self.cell_size[axis] + 0.0
        if not (np.isfinite(planes).all() and (planes[1:] > planes[:-1]).all()):
            raise KleeError(
                f"64-bit floats cannot hold the cells' {'xyz'[axis]} coordinates apart. "
                "Give an origin nearer to 0, or another cell_size."
            )
        return planes

    def blocks(self) -> Iterator[_Block]:
        """Small blocks that cover the grids. Empty space between the grids is skipped."""
        shapes = np.array([array.shape for array in self.arrays], np.int64).reshape(-1, 3)
        lows, highs = self.offsets, self.offsets + shapes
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
                yield _Block(first, self._cells(rows, first - 1, last + 1), min(done, 1.0))
                continue
            # Rows along z lie together in memory, so they are the last to be cut.
            is_cut = np.arange(3) == np.argmax((last - first) / [1, 1, 8])
            middle = (first + last) // 2
            waiting.append((rows, np.where(is_cut, middle + 1, first), last, share / 2))
            waiting.append((rows, first, np.where(is_cut, middle, last), share / 2))

    def _cells(self, rows: Ints, low: Ints, high: Ints) -> Ints:
        cells = np.zeros(high - low, self.arrays[0].dtype)
        for row in rows.tolist():
            array, offset = self.arrays[row], self.offsets[row]
            start, end = np.maximum(offset, low), np.minimum(offset + array.shape, high)
            new = array[tuple(map(slice, start - offset, end - offset))]
            old = cells[tuple(map(slice, start - low, end - low))]
            np.maximum(old, new, out=old)
        return cells


def number_labels(arrays: list[Ints]) -> tuple[list[Ints], Ints | None]:
    """Copies of 3-D arrays with small indices for values, and the value of each index. 0 is 0.

    Booleans have no labels, and are not copied.
    """
    dtype = np.result_type(bool, *{array.dtype for array in arrays})
    if dtype.kind == "b":
        return arrays, None
    if dtype.kind == "f":
        raise KleeError("The grids mix signed and unsigned 64-bit labels. Use one type.")
    distinct = {id(array): array for array in arrays}  # a scene may show one model many times
    highest = max(int(array.max(initial=0)) for array in distinct.values())
    if highest < _FEW_LABELS and all(array.min(initial=0) == 0 for array in distinct.values()):
        narrow = np.min_scalar_type(highest)
        copies = {key: array.astype(narrow, order="C") for key, array in distinct.items()}
        return [copies[id(array)] for array in arrays], np.arange(highest + 1).astype(dtype)

    found = [np.unique(array[span]) for array in distinct.values() for span in _slabs(array)]
    labels = np.setdiff1d(np.concatenate(found).astype(dtype), np.zeros(1, dtype))
    copies = {}
    for key, array in distinct.items():
        copies[key] = np.empty(array.shape, np.min_scalar_type(len(labels)))
        for span in _slabs(array):
            copies[key][span] = np.searchsorted(labels, array[span], "right") * (array[span] != 0)
    return [copies[id(array)] for array in arrays], np.insert(labels, 0, 0)


def _slabs(array: Ints) -> list[slice]:
    thickness = max(_BLOCK * len(array) // max(array.size, 1), 1)
    return [slice(start, start + thickness) for start in range(0, len(array), thickness)]


def grid_corner_steps(grids: Grids, max_vertices: int, *, labelled: bool) -> Steps[Corners]:
    """The corners of the filled cells and, if `labelled`, the points where face labels meet."""
    points, masks = [np.empty((3, 0), np.int64)], [np.empty(0, np.uint8)]
    labels, count = [np.empty((12, 0), np.uint8)], 0
    # Midpoints keep clear of all planes that a voxel has, whether or not a corner lies in them.
    levels = [[np.empty(0, np.int64)] for _ in range(3)]
    for block in grids.blocks():
        every_mask = block.masks()
        at, places = block.points(every_mask + np.uint8(1) > 1)  # neither empty nor full
        for axis in range(3):
            levels[axis].append(block.first[axis] + np.flatnonzero(np.bincount(places[axis])))
        own_masks = every_mask.take(at)
        if labelled:
            octants = block.octants(at)
            rows = np.flatnonzero(_varies_on_every_axis(octants))
            shown = quarter_labels(own_masks.take(rows), octants.take(rows, axis=1))
            needed = needs_vertex(own_masks.take(rows), shown)
            rows = rows.compress(needed)
            labels.append(shown.compress(needed, axis=1))
        else:
            rows = np.flatnonzero(IS_CORNER.take(own_masks))
        points.append(places.take(rows, axis=1) + block.first[:, None])
        masks.append(own_masks.take(rows))
        count += len(rows)
        require_vertex_count(count, max_vertices)
        yield block.done
    planes, ranks = grids.ranked(np.hstack(points), list(map(np.concatenate, levels)))
    return Corners(planes, ranks, np.concatenate(masks), np.hstack(labels) if labelled else None)


def grid_region_steps(grids: Grids) -> Steps[Regions]:
    """The region that each label fills, inside the solid too."""
    points, labels = [np.empty((3, 0), np.int64)], [np.empty(0, np.int32)]
    for block in grids.blocks():
        at, places = block.points(block.changes_along_z())
        octants = block.octants(at)
        octant, row = np.nonzero((octants != 0) & _varies_on_every_axis(octants))
        own = Regions.of((), places.take(row, axis=1), octants[octant, row])
        points.append(own.ranks + block.first[:, None])
        labels.append(own.labels)
        yield block.done
    every = np.hstack(points)
    return Regions(*grids.ranked(every, list(every)), np.concatenate(labels))


def _varies_on_every_axis(octants: Ints) -> Flags:
    """Which points have (8, k) octants whose values change along all three axes."""
    cube = octants.reshape(2, 2, 2, -1)
    changes = (cube[0] != cube[1], cube[:, 0] != cube[:, 1], cube[:, :, 0] != cube[:, :, 1])
    return np.logical_and.reduce([change.any(axis=(0, 1)) for change in changes])
