"""Boxes, grids and points from NumPy's .npy files. Nothing is ever unpickled."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from sys import maxunicode
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...pipeline.boxset import BoxSet
from ..source import Source
from .columns import ColumnPlan, box_plan, point_plan, unnamed_box_plan
from .conditions import (
    ColumnCells,
    kept_rows,
    matching_cells,
    refuse_cell_size,
    refuse_table_options,
    text_of,
)
from .grids import boxes_of_grid, require_cells
from .records import PointSet, Records, boxes_of, points_of

_NUMBERS = "iuf"
_MOST_COLUMNS = 2**16


def read_npy_boxes(source: Source) -> BoxSet:
    """An array of shape (n, 2, d) or (n, 2d), one with fields named as columns are, or a grid."""
    array = _load(source)
    if _is_grid(array, source):
        refuse_table_options(source, "columns")
        grid = _whole_numbers(array, source)
        if array.dtype.kind == "f" and grid.dtype == bool:  # `where` has made it a mask already
            source = replace(source, options=replace(source.options, where=""))
        return boxes_of_grid(grid, source)
    if array.dtype.names:
        names = list(array.dtype.names)
        plan = box_plan(source.columns[: len(names)] or names, source, "")
    elif array.ndim == 2 or (array.shape[1:-1] == (2,) and array.shape[2] <= _MOST_COLUMNS):
        if array.ndim == 3:
            refuse_cell_size(source)
        plan = unnamed_box_plan(math.prod(array.shape[1:]), source, "row 0")
    else:
        problem = f"The shape is {array.shape}. Save boxes as (n, 2, d) or (n, 2d)"
        if array.ndim == 3:
            raise source.error(f"{problem}, or say that it is a grid", option="array")
        raise source.error(f"{problem}, or voxels as a 3-D grid.")
    return boxes_of(_records(array, plan, source), plan, source)


def read_npy_points(source: Source) -> PointSet:
    """An array of shape (m, d), or one whose fields are named as columns are."""
    array = _load(source)
    if array.dtype.names:
        plan = point_plan(list(array.dtype.names), source, "")
    elif array.ndim == 2 and array.shape[1]:
        plan = ColumnPlan(list(range(array.shape[1])))
    else:
        raise source.error(f"The shape is {array.shape}. Save points as (m, d).")
    return points_of(_records(array, plan, source), source)


def _is_grid(array: NDArray, source: Source) -> bool:
    """By default, a 3-D array of integers is a grid unless it is a valid list of boxes."""
    if source.options.array != "AUTO":
        return source.options.array == "GRID"
    if array.ndim != 3 or array.dtype.kind not in "biu":
        return False
    if array.dtype == bool or array.shape[1] != 2 or array.shape[2] > _MOST_COLUMNS:
        return True
    if source.columns or not (inverted := (array[:, 0] > array[:, 1]).any(axis=1)).any():
        return False
    row = int(inverted.argmax())
    if array.shape[2] == 3:  # more likely a mistake in a box than a grid of n × 2 × 3
        problem = "The box has a low above its high. Swap the two, or say that the array is a grid"
        raise source.error(problem, f"row {row}", "array")
    source.warn(f"Took the array for a grid of voxels: as a box, row {row} would be inverted.")
    return True


def _whole_numbers(array: NDArray, source: Source) -> NDArray:
    if array.ndim != 3 or array.dtype.names:
        raise source.error(f"The shape is {array.shape}, but a grid has three axes. Save it so.")
    if array.dtype.kind != "f":
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    with np.errstate(invalid="ignore"):
        labels = array.astype(np.int32)
        if np.array_equal(labels, array):
            return labels
    if source.options.where.strip():
        return matching_cells(array, source)
    problem = "The grid holds fractions. Compare them with a level, as in label>0.5"
    raise source.error(problem, option="where")


def _records(array: NDArray, plan: ColumnPlan, source: Source) -> Records:
    names = array.dtype.names or ()
    for text in (array[name] for name in names if array[name].dtype.kind == "U"):
        if np.frombuffer(text.tobytes(), text.dtype.byteorder + "u4").max(initial=0) > maxunicode:
            raise source.error("A field of text is damaged. Save or copy the file again.")
    table = array if names else array.reshape(len(array), math.prod(array.shape[1:]))

    def cells(row: int) -> ColumnCells:
        both, values = (names, source.columns), table[row].tolist()
        return {name: cell for each in both for name, cell in zip(each, values, strict=False)}

    kept: Sequence[int] = range(len(table))
    if source.options.where.strip():
        kept = kept_rows(len(table), cells, source)
    chosen = table if isinstance(kept, range) else table[kept]

    def field(column: int) -> NDArray:
        return chosen[names[column]] if names else chosen[:, column]

    fields = list(map(field, plan.coordinates))
    if any(each.ndim != 1 or each.dtype.kind not in _NUMBERS for each in fields):
        raise source.error("A coordinate field is not one number a row. Save it as floats.")
    extras = {role: [*map(text_of, field(column).tolist())] for role, column in plan.extras.items()}
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.stack(fields, axis=1).astype(np.float64)
    return Records(values, extras, lambda row: f"row {kept[row]}", lambda row: cells(kept[row]))


def _load(source: Source) -> NDArray:
    """The array, once its header has been checked against the limit and the file's size."""
    try:
        with source.path.open("rb") as file:
            try:
                is_first = npy.read_magic(file) == (1, 0)
                read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
                shape, _, dtype = read_header(file)
            except (ValueError, TypeError, SyntaxError, TokenError) as error:
                problem = "This is not a .npy file, or it is damaged. Save it with numpy.save."
                raise source.error(problem) from error
            may_be_grid = len(shape) == 3 and not dtype.names
            if dtype.hasobject or not (dtype.names or dtype.kind in _NUMBERS + "b" * may_be_grid):
                raise source.error(f"The array holds {dtype}, not numbers. Save it as floats.")
            is_wide = not may_be_grid and math.prod(shape[1:]) > _MOST_COLUMNS
            if not shape or min(shape) < 0 or is_wide or dtype.shape or not dtype.itemsize:
                raise source.error(f"The shape is {shape}. Save one row for each box or point.")
            if not may_be_grid or (shape[1] == 2 and source.options.array != "GRID"):
                source.require_rows(shape[0])
            if may_be_grid:
                require_cells([max(side, 1) for side in shape], source)
            wanted = math.prod(shape) * dtype.itemsize
            if wanted > (held := os.fstat(file.fileno()).st_size - file.tell()):
                raise source.error(
                    f"The file is cut short: it declares {wanted:,} bytes of data and holds "
                    f"{held:,}. Save or copy it again."
                )
            file.seek(0)
            return npy.read_array(file, allow_pickle=False)
    except OSError as error:
        raise source.unreadable(error) from error
