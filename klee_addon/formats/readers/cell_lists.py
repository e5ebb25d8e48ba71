"""Lists that give each box a position but no size: regular block models, and lists of voxels."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.errors import KleeError
from ...pipeline.boxset import BoxSet, Place
from ...pipeline.voxels import Voxels
from ..source import Source
from .columns import ColumnPlan
from .grids import CELLS_A_VOXEL, boxes_of_voxels

_OFF_LATTICE = 1e-3  # of a cell: positions may be written with few decimals
_FARTHEST = 2**40  # cells
_MOST_STEPS = 4  # of the lattice between the two nearest planes that hold positions
_AS_CELLS = "set Cell Size (--cell-size 1)"
_AS_BOXES = "set Columns (--columns xmin,ymin,zmin,xmax,ymax,zmax)"


class Lattice(NamedTuple):
    """Boxes of one size that are cells of one grid."""

    cells: Ints  # (n, d) int64, counted from the origin
    origin: Floats  # (d,)
    size: Floats  # (d,)


def cell_boxes(
    positions: Floats, plan: ColumnPlan, source: Source, place: Place
) -> tuple[Floats, Lattice | None]:
    """The (n, 2, d) boxes at (n, d) positions, and their lattice if they lie on one."""
    dimensions, role = positions.shape[1], plan.roles[0]
    if len(positions) == 0:
        return np.empty((0, 2, dimensions)), None
    size = source.cell_size(dimensions, 1.0 if plan.has_unit_cells else None)
    if size is None:
        raise _no_size_error(positions, plan, source, place(0))
    if role == "index":
        positions, role = positions * size, "low"
    elif role == "position":
        role = _role_of(positions, size, source)
        _warn_of_indices(positions, size, source)
    lows = positions - size / 2 if role == "centre" else positions
    # Planes come from whole numbers of cells, so that neighbours share them exactly.
    for origin in (np.zeros(dimensions), lows.min(axis=0)):
        if _is_whole(steps := (lows - origin) / size):
            cells = np.rint(steps).astype(np.int64)
            boxes = origin + np.stack([cells, cells + 1], axis=1) * size
            return boxes, Lattice(cells, origin, size)
    return np.stack([lows, lows + size], axis=1), None


def as_grid(box_set: BoxSet, lattice: Lattice, source: Source) -> BoxSet:
    """The set as a grid, unless that would be nearly empty, or lose what some row says."""
    cells, first = lattice.cells, lattice.cells.min(axis=0)
    shape = (cells.max(axis=0) - first + 1).tolist()
    is_plain = box_set.adds.all() and box_set.orders is None and box_set.names is None
    if not is_plain or len(shape) != 3 or math.prod(shape) > CELLS_A_VOXEL * len(cells):
        return box_set
    labels, count = box_set.labels, len(box_set.materials)
    grid = np.zeros(shape, bool if labels is None else np.min_scalar_type(count))
    grid[tuple((cells - first).T)] = True if labels is None else labels + 1
    if np.count_nonzero(grid) != len(cells):  # a cell is listed twice
        return box_set
    values = None if labels is None else np.arange(1, count + 1)
    voxels = Voxels([grid], first[None], values, lattice.origin, lattice.size)
    kept = boxes_of_voxels(voxels, len(cells), box_set.materials, source)
    return replace(kept, tolerance=box_set.tolerance, metres=box_set.metres)


def advice_on_six_numbers(values: Floats) -> str:
    """What to tell the user if (n, 6) unnamed columns look like x y z r g b. Otherwise empty.

    Such cells are distinct, and either touch each other or repeat their colours. Read as boxes
    they would be flat, inverted, or far larger than the steps between them.
    """
    if len(values) < 2 or values.shape[1] != 6:
        return ""
    cells, colours = values[:, :3], values[:, 3:]
    if colours.min() < 0 or not 32 <= colours.max() <= 255 or (values != np.rint(values)).any():
        return ""
    if 1 <= np.median((colours - cells).min(axis=1)) <= 3 or np.ptp(cells) >= 2**17:
        return ""
    strides = np.array([2**36, 2**18, 1], np.int64)
    keys = np.unique((cells - cells.min()).astype(np.int64) @ strides)
    touches = np.isin(keys[:, None] + np.append(strides, -strides), keys).any(axis=1)
    repeats = 2 * len(np.unique(colours @ [2**16, 2**8, 1])) <= len(values)
    if len(keys) < 0.9 * len(values) or not (touches.mean() >= 0.5 or repeats):
        return ""
    return (
        "The six columns were read as two corners, but look like cells with colours, x y z r g b. "
        f"If they are cells, {_AS_CELLS}. If they are boxes, {_AS_BOXES}."
    )


def check_unnamed_colours(values: Floats, source: Source) -> None:
    """Warn if a cell size has made cells with colours of (n, 6) numbers that look like boxes."""
    if (values[:, 3:] > values[:, :3]).all() and not advice_on_six_numbers(values):
        source.warn(
            "With a cell size, the six columns were read as x y z r g b. If they are two corners, "
            "leave the cell size out. If they are cells, set Columns (--columns x,y,z,r,g,b)."
        )


def _is_whole(values: Floats) -> bool:
    is_near = np.abs(values - np.rint(values)) <= _OFF_LATTICE
    return bool((is_near & (np.abs(values) < _FARTHEST)).all())


def _role_of(positions: Floats, size: Floats, source: Source) -> str:
    """Unless the user says, the reading that puts the planes at multiples of the size."""
    if role := {"CENTRE": "centre", "CORNER": "low"}.get(source.options.position):
        return role
    for role, shift in (("low", 0.0), ("centre", 0.5)):
        if _is_whole(positions / size - shift):
            return role
    problem = "The positions could be each cell's centre or its low corner. Say which"
    if _are_indices(positions, size):
        problem = f"{problem}, or name the columns i,j,k if they are indices"
    raise source.error(problem, option="position")


def _are_indices(positions: Floats, size: Floats) -> bool:
    """Whether positions go in steps of 1 on an axis where cells have another size."""
    axes = positions.T[size != 1]
    return any(_is_whole(each) and _spacing(each) == 1 for each in axes)


def _warn_of_indices(positions: Floats, size: Floats, source: Source) -> None:
    if _are_indices(positions, size):
        source.warn(
            "The positions were read as coordinates, but go in steps of 1, unlike the cell size. "
            "If they are indices, set Columns (--columns i,j,k)."
        )


def _spacing(coordinates: Floats) -> float | None:
    """The step of the lattice that (n,) coordinates lie on: 0 if they are all equal, or None."""
    planes = np.unique(coordinates)
    if len(planes) == 1:
        return 0.0
    gaps, span = np.diff(planes), float(planes[-1] - planes[0])
    for parts in range(1, _MOST_STEPS + 1):
        # The whole span gives the step more precisely than one rounded gap does.
        step = span / np.rint(gaps / gaps.min() * parts).sum()
        if _is_whole((planes - planes[0]) / step):
            return float(step)
    return None


def _no_size_error(positions: Floats, plan: ColumnPlan, source: Source, place: str) -> KleeError:
    steps, seen = list(map(_spacing, positions.T)), ""
    if None not in steps and (known := list(filter(None, steps))):
        sizes = [f"{step or min(known):.10g}" for step in steps]
        seen = f" They lie on a lattice of {sizes[0] if len({*sizes}) == 1 else ','.join(sizes)}"
        flat = [axis for axis, step in zip("xyzw", steps, strict=False) if not step]
        seen += f", though all have the same {' and '.join(flat)}." if flat else "."
    if not plan.is_unnamed:
        problem = f"The rows give positions but no sizes.{seen} Name columns of sizes, or give the"
        return source.error(f"{problem} cell size", option="cell_size")
    problem = "A box needs an even count of numbers, lows then highs, but here are 3."
    if seen:
        problem = f"{problem}{seen} If they are positions, give the cell size"
        return source.error(problem, place, "cell_size")
    problem = f"{problem} Give a cell size if they are positions, or say what the columns are"
    return source.error(problem, place, "columns")
