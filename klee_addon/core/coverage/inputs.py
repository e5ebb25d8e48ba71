"""Checks on what callers hand to `DiscreteMeasure`. Each returns a new array."""

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.boxes import as_boxes
from ..base.errors import BoxError, KleeError


def as_point(point: ArrayLike, dimensions: int, name: str = "point") -> Floats:
    """One (d,) point. In one dimension a bare number will do."""
    array = np.atleast_1d(_as_reals(point, f"the {name}"))
    if array.shape != (dimensions,):
        raise KleeError(
            f"The {name} has shape {array.shape}, but the measure is {dimensions}-D. "
            f"Give one number for each axis."
        )
    if not np.isfinite(array).all():
        raise KleeError(f"The {name} {array.tolist()} has a NaN or infinite coordinate.")
    return array


def as_box(low: ArrayLike, high: ArrayLike, dimensions: int) -> Floats:
    """One (2, d) box."""
    corners = [as_point(low, dimensions, "low corner"), as_point(high, dimensions, "high corner")]
    try:
        return as_boxes([corners])[0]
    except BoxError as error:
        raise KleeError(f"The box {error.problem}") from None


def as_points(points: ArrayLike) -> Floats:
    """(m, d) points."""
    array = _as_reals(points, "points")
    if array.ndim != 2 or array.shape[1] == 0:
        raise KleeError(f"The shape of points is {array.shape}. Give (m, d): one point a row.")
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(array))[0, 0]
        raise KleeError(
            f"The point in row {row} has a NaN or infinite coordinate. Correct or remove it."
        )
    return array


def as_boxes_in(boxes: ArrayLike, dimensions: int) -> Floats:
    """(n, 2, d) boxes of the given dimension."""
    array = as_boxes(boxes)
    if len(array) and array.shape[2] != dimensions:
        raise KleeError(
            f"The boxes are {array.shape[2]}-D, but the points are {dimensions}-D. "
            "Give both the same axes."
        )
    return array.reshape(-1, 2, dimensions)


def as_probabilities(values: ArrayLike, count: int, name: str = "probability") -> Floats:
    """(count,) probabilities, from as many or from one for all."""
    array = _as_reals(values, name)
    if array.shape not in ((), (count,)):
        raise KleeError(f"The shape of {name} is {array.shape}. Give {count:,} or a single number.")
    valid = (array >= 0) & (array <= 1)
    if not valid.all():
        row = int(valid.argmin())
        place = f"Row {row} of {name}" if array.ndim else f"The {name}"
        raise KleeError(f"{place} is {array.flat[row].item()!r}. Give a number from 0 to 1.")
    return np.full(count, array)


def _as_reals(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(array.dtype)
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise KleeError(f"Give {name} as real numbers, in rows of equal length.") from error
