"""From dense grids, whatever their format, to a box set that keeps them as grids."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.errors import LimitError
from ...core.base.limits import MAX_CELLS
from ...pipeline.boxset import BoxSet
from ...pipeline.materials import Material
from ...pipeline.voxels import Voxels
from ..source import Source
from .records import MAX_MATERIALS, numbered_material

_FEW_VALUES = 2**16
_SLAB = 2**20  # cells


def require_cells(shape: Sequence[int], source: Source, earlier: int = 0) -> int:
    """The number of cells in a shape. Raises if these and `earlier` ones are past the limit."""
    if (count := math.prod(shape)) + earlier > MAX_CELLS:
        raise LimitError(
            f"{source.path}: Its grid of {' × '.join(map(str, shape))} cells takes it past the "
            f"limit of {MAX_CELLS:,}. Crop it, or save it at a lower resolution."
        )
    return count


def boxes_of_grid(
    grid: Ints, source: Source, origin: Floats | None = None, cell_size: float = 1.0
) -> BoxSet:
    """One grid of booleans or labels, indexed [x, y, z]."""
    count = int(np.count_nonzero(grid))
    source.require_rows(count, "voxels")
    if count == 0:
        return BoxSet(source.path.stem, np.empty((0, 2, 3)), str)
    used = [np.flatnonzero(grid.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    grid = grid[tuple(slice(levels[0], levels[-1] + 1) for levels in used)]
    offsets = np.array([[levels[0] for levels in used]], np.int64)
    values = _labels(grid, source)
    voxels = Voxels(
        [grid], offsets, values, np.zeros(3) if origin is None else origin, np.full(3, cell_size)
    )
    materials = [] if values is None else list(map(numbered_material, values.tolist()))
    return boxes_of_voxels(voxels, count, materials, source)


def boxes_of_voxels(
    voxels: Voxels, count: int, materials: Sequence[Material], source: Source
) -> BoxSet:
    """A box set that holds these grids, which have `count` filled cells in all."""
    return BoxSet(
        name=source.path.stem,
        rows=voxels.boxes_at(voxels.end_cells()),
        place=lambda _: f"{source.path}, voxel",
        labels=None if voxels.values is None else np.full(2, len(materials) - 1),
        materials=materials,
        voxels=voxels,
        is_voxel_model=True,
        box_count=count,
    )


def _labels(grid: Ints, source: Source) -> Ints | None:
    """The sorted distinct values other than 0, or None if the grid is only a mask."""
    if grid.dtype == bool:
        return None
    is_narrow = grid.min() >= 0 and grid.max() < _FEW_VALUES
    values, step = np.zeros(1, grid.dtype), max(_SLAB // grid[0].size, 1)
    for start in range(0, len(grid), step):
        slab = grid[start : start + step].ravel()
        own = np.flatnonzero(np.bincount(slab.astype(np.intp))) if is_narrow else slab
        values = np.union1d(values, own.astype(grid.dtype))
        if len(values) > MAX_MATERIALS + 1:
            source.warn(f"Ignored the labels: over {MAX_MATERIALS:,} are too many to be materials.")
            return None
    return values[values != 0] if len(values) > 2 else None
