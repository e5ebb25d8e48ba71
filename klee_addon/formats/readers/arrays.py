"""Boxes and points from NumPy's .npy files. Nothing is ever unpickled."""

import math
import os
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...pipeline.boxset import BoxSet
from ..source import Source
from .columns import ColumnPlan, box_plan, point_plan, unnamed_box_plan
from .records import PointSet, Records, boxes_of, points_of

_NUMBERS = "iuf"


def read_npy_boxes(source: Source) -> BoxSet:
    """An array of shape (n, 2, d) or (n, 2d), or one whose fields are named as columns are."""
    array = _load(source)
    if array.dtype.names:
        plan = box_plan(list(array.dtype.names), source, "")
    elif array.ndim == 2 or (array.ndim == 3 and array.shape[1] == 2):
        plan = unnamed_box_plan(math.prod(array.shape[1:]), source, "row 0")
    else:
        raise source.error(f"The shape is {array.shape}. Save boxes as (n, 2, d) or (n, 2d).")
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


def _records(array: NDArray, plan: ColumnPlan, source: Source) -> Records:
    names = array.dtype.names
    if names is None:
        values = array.reshape(len(array), len(plan.coordinates)).astype(np.float64)
        return Records(values, {}, "row {}".format)
    fields = [array[names[column]] for column in plan.coordinates]
    if any(field.ndim != 1 or field.dtype.kind not in _NUMBERS for field in fields):
        raise source.error("A coordinate field is not one number a row. Save it as floats.")
    extras = {
        role: [
            cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
            for cell in array[names[column]].tolist()
        ]
        for role, column in plan.extras.items()
    }
    return Records(np.stack(fields, axis=1).astype(np.float64), extras, "row {}".format)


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
            if dtype.hasobject or not (dtype.names or dtype.kind in _NUMBERS):
                raise source.error(f"The array holds {dtype}, not numbers. Save it as floats.")
            if not shape or min(shape) < 0 or math.prod(shape[1:]) > 2**16:
                raise source.error(f"The shape is {shape}. Save one row for each box or point.")
            source.require_rows(shape[0])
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
