"""The corners of voxel grids. A lattice point's eight octants are the cells around it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.errors import KleeError
from ..base.limits import require_vertex_count
from ..base.steps import Steps, stage
from ..partition.regions import Regions
from ..surface.corners import Corners
from ..surface.quarters import needs_vertex, quarter_labels

FARTHEST = 2**52  # cells from the origin; beyond this, a float cannot tell cells apart

_BLOCK = 1 << 19  # points read together, so that their masks stay in cache
_FEW_LABELS = 1 << 16


class _Block(NamedTuple):
    """A block of lattice points. Point [i, j, k] has cell [i, j, k] as its lowest octant."""

    first: Ints  # (3,) the lowest point
    cells: Ints  # one more than points, on each axis
    done: float  # the fraction of the work that is done after this block

    @property
    def own_cells(self) -> Ints:
        """The cells from `first` on. No other block has them as its own."""
        return self.cells[1:, 1:, 1:]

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

    def is_point(self) -> Flags:
        """Laid out like the masks: which entries belong to a point."""
        flags = np.zeros(self.cells.shape, bool)
        flags[:, :-1, :-1] = True
        return flags.ravel()[: -sum(self.strides())]

    def varies(self) -> Flags:
        """Laid out like the masks: the points whose octants differ along all three axes."""
        flat, chosen = self.cells.ravel(), self.is_point()
        for along in range(3):
            step, *others = np.roll(self.strides(), -along).tolist()
            changes = flat[:-step] != flat[step:]
            for stride in others:
                changes = changes[:-stride] | changes[stride:]
            chosen &= changes
        return chosen

    def places(self, at: Ints) -> Ints:
        """The (3, k) positions, in cells from the origin, of the points at these flat indices."""
        return np.array(np.unravel_index(at, self.cells.shape)) + self.first[:, None]

    def surface_levels(self, masks: Ints) -> list[Ints]:
        """For each axis, the planes, in cells from the origin, that have a point on the surface."""
        flags = np.zeros(self.cells.shape, bool)
        flags.ravel()[: len(masks)] = masks + np.uint8(1) > 1  # neither empty nor full
        flags[:, -1] = flags[:, :, -1] = False
        across_x = np.asarray(flags.any(axis=0))
        used = flags.any(axis=(1, 2)), across_x.any(axis=1), across_x.any(axis=0)
        return [first + np.flatnonzero(each) for first, each in zip(self.first, used, strict=True)]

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


def grid_corner_steps(
    grids: Grids, max_vertices: int, vertex_counts: Ints, *, labelled: bool
) -> Steps[Corners]:
    """The corners of the filled cells and, if `labelled`, the points where face labels meet.

    `vertex_counts` is the least number of vertices that a point of each of the 256 masks will get.
    """
    points, masks = [np.empty((3, 0), np.int64)], [np.empty(0, np.uint8)]
    labels, count, is_counted = [np.empty((12, 0), np.uint8)], 0, False
    # Midpoints keep clear of all planes that a voxel has, whether or not a corner lies in them.
    levels = [[np.empty(0, np.int64)] for _ in range(3)]
    for block in grids.blocks():
        every_mask = block.masks()
        for axis, own_levels in enumerate(block.surface_levels(every_mask)):
            levels[axis].append(own_levels)
        at = np.flatnonzero(block.varies() & (every_mask != 255))
        if labelled:
            shown = quarter_labels(every_mask.take(at), block.octants(at))
            needed = needs_vertex(every_mask.take(at), shown)
            at = at.compress(needed)
            labels.append(shown.compress(needed, axis=1))
        points.append(block.places(at))
        masks.append(every_mask.take(at))
        count += int(np.maximum(vertex_counts, 1).take(masks[-1]).sum(dtype=np.int64))
        require_vertex_count(count, max_vertices)
        if not is_counted and count > max_vertices * block.done:
            is_counted = True
            yield from stage(
                _count_steps(grids, max_vertices, vertex_counts), block.done, block.done
            )
        yield block.done
    planes, ranks = grids.ranked(np.hstack(points), list(map(np.concatenate, levels)))
    return Corners(planes, ranks, np.concatenate(masks), np.hstack(labels) if labelled else None)


def _count_steps(grids: Grids, max_vertices: int, vertex_counts: Ints) -> Steps[None]:
    """Refuse too many vertices by the masks alone, which is much quicker than listing corners."""
    count = 0
    for block in grids.blocks():
        count += int(np.bincount(block.masks()[block.is_point()], minlength=256) @ vertex_counts)
        require_vertex_count(count, max_vertices)
        yield block.done


def grid_region_steps(grids: Grids) -> Steps[Regions]:
    """The region that each label fills, inside the solid too."""
    points, labels = [np.empty((3, 0), np.int64)], [np.empty(0, np.int32)]
    for block in grids.blocks():
        at = np.flatnonzero(block.varies())
        octants = block.octants(at)
        octant, row = np.nonzero(octants)
        own = Regions.of((), at.take(row)[None], octants[octant, row])
        points.append(block.places(own.ranks[0]))
        labels.append(own.labels)
        yield block.done
    every = np.hstack(points)
    return Regions(*grids.ranked(every, list(every)), np.concatenate(labels))
