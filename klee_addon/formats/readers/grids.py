"""From dense grids, whatever their format, to a box set that keeps them as grids."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.errors import LimitError
from ...core.base.limits import MAX_CELLS
from ...core.base.snapping import rounding_noise
from ...pipeline.boxset import BoxSet
from ...pipeline.materials import Material, named_material
from ...pipeline.voxels import Voxels
from ..source import Source
from .conditions import chosen_cells

MAX_MATERIALS = 1024
CELLS_A_VOXEL = 100  # a voxel as a box costs roughly as much as this many cells of a grid

_FEW_VALUES = 2**16
_SLAB = 2**20  # cells

Slab = tuple[Ints, Ints]  # a 3-D array, and the (3,) indices of its first cell


def require_cells(shape: Sequence[int], source: Source, earlier: int = 0) -> int:
    """The number of cells in a shape. Raises if these and `earlier` ones are past the limit."""
    if (count := math.prod(shape)) + earlier > MAX_CELLS:
        raise LimitError(
            f"{source.path}: Its grid of {' × '.join(map(str, shape))} cells takes it past the "
            f"limit of {MAX_CELLS:,}. Crop it, or save it at a lower resolution."
        )
    return count


def boxes_of_grid(grid: Ints, source: Source) -> BoxSet:
    """One grid of booleans or labels, indexed [x, y, z], with a corner at the origin."""
    grid, is_filtered = chosen_cells(grid, source)
    source.require_rows(int(np.count_nonzero(grid)), "voxels")
    slabs = [trimmed(grid, 0)] if grid.any() else []
    values = labels_of(slabs[0][0], source, is_filtered) if slabs else None
    return boxes_of_slabs(slabs, values, np.zeros(3), 1.0, source)


def trimmed(grid: Ints, x: int) -> Slab:
    """A grid that starts at this x and has filled cells, cut down to their bounds."""
    used = [np.flatnonzero(grid.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    inner = grid[tuple(slice(levels[0], levels[-1] + 1) for levels in used)]
    return inner, np.array([x + used[0][0], used[1][0], used[2][0]], np.int64)


def boxes_of_slabs(
    slabs: list[Slab], values: Ints | None, origin: Floats, side: float, source: Source
) -> BoxSet:
    """Disjoint parts of one grid. Its cells have this side unless the user gives another."""
    if not slabs:
        return BoxSet(source.path.stem, np.empty((0, 2, 3)), str)
    grids, offsets = zip(*slabs, strict=True)
    voxels = Voxels(grids, np.array(offsets), values, origin, sides_of(source, side))
    materials = [] if values is None else list(map(numbered_material, values.tolist()))
    return boxes_of_voxels(voxels, sum(int(np.count_nonzero(g)) for g in grids), materials, source)


def sides_of(source: Source, default: float = 1.0) -> Floats:
    """The (3,) sides of a grid's cells."""
    sides = source.cell_size()
    return np.full(3, default) if sides is None else sides


def cell_noise(rows: Floats, source: Source) -> float:
    """The tolerance for cells of the user's size: three times 0.1 should meet a cutter at 0.3."""
    sides = source.cell_size()
    return 0.0 if sides is None or not len(rows) else rounding_noise(np.append(rows, sides))


def boxes_of_voxels(
    voxels: Voxels, count: int, materials: Sequence[Material | None], source: Source
) -> BoxSet:
    """A box set that holds these grids, which have `count` filled cells in all."""
    rows = voxels.boxes_at(voxels.end_cells())
    return BoxSet(
        name=source.path.stem,
        rows=rows,
        tolerance=cell_noise(rows, source),
        place=lambda _: f"{source.path}, voxel",
        labels=None if voxels.values is None else np.full(2, len(materials) - 1),
        materials=materials,
        voxels=voxels,
        is_voxel_model=True,
        box_count=count,
    )


def labels_of(grid: Ints, source: Source, is_filtered: bool) -> Ints | None:
    """The sorted distinct values other than 0, or None if the grid is only a mask.

    One value is a mask, unless `where` picked it from several.
    """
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
    return values[values != 0] if len(values) > 2 or is_filtered else None


def numbered_material(number: int) -> Material:
    """The material of a label that is a whole number."""
    return named_material(f"Label {number}", number % 2**20)._replace(priority=number)
