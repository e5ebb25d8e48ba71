"""The box array that every method starts from."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Flags, Floats
from .errors import BoxError, KleeError

_SHAPES = "(n, 2, d) or (n, 2d): each box's low corner, then its high corner"


def as_boxes(boxes: ArrayLike, argument: str = "boxes") -> Floats:
    """Check `boxes` and return a new (n, 2, d) float64 array. A bare `[]` counts as 3-D."""
    array = _as_floats(boxes, argument)
    if array.shape == (0,):
        return np.empty((0, 2, 3))
    if array.ndim == 2 and array.shape[1] % 2 == 0:
        array = array.reshape(len(array), 2, array.shape[1] // 2)
    if array.ndim != 3 or array.shape[1] != 2 or array.shape[2] == 0:
        raise KleeError(
            f"The shape of {argument} is {np.shape(boxes)}, so row 0 is not a box. Give {_SHAPES}."
        )
    if not np.isfinite(array).all():
        row = int(np.argwhere(~np.isfinite(array))[0, 0])
        raise BoxError(row, "has a NaN or infinite coordinate. Correct or remove it.", argument)
    inverted = array[:, 0] > array[:, 1]
    if inverted.any():
        row, axis = map(int, np.argwhere(inverted)[0])
        low, high = array[row, :, axis].tolist()
        name = "xyz"[axis] if array.shape[2] <= 3 else f"axis {axis}"
        problem = f"has its low {low!r} above its high {high!r} on {name}. Swap the two."
        raise BoxError(row, problem, argument)
    return array


def is_solid(boxes: Floats) -> Flags:
    """Which of (n, 2, d) boxes have thickness on every axis."""
    solid = np.ones(len(boxes), bool)
    for axis in range(boxes.shape[2]):
        solid &= boxes[:, 0, axis] < boxes[:, 1, axis]
    return solid


def grown(boxes: Floats, margins: Floats | float) -> Floats:
    """(n, 2, d) boxes with every side moved out: all by one margin, or by (n, d) margins."""
    return np.stack([boxes[:, 0] - margins, boxes[:, 1] + margins], axis=1)


def bounds(points: Floats) -> Floats:
    """The (2, d) box around (n, d) points, of which there is at least one."""
    return np.stack([points.min(axis=0), points.max(axis=0)])


def bounds_of(boxes: Floats) -> Floats:
    """The (2, d) box around (n, 2, d) boxes, of which there is at least one."""
    return np.stack([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def plain_sum(boxes: Floats) -> float:
    """The volumes of (n, 2, d) boxes added up, overlaps counted as often as they occur."""
    return float(np.prod(boxes[:, 1] - boxes[:, 0], axis=1).sum())


def _as_floats(boxes: ArrayLike, argument: str) -> Floats:
    try:
        if np.iscomplexobj(array := np.asarray(boxes)):
            raise TypeError("complex coordinates")
        # The sum is a copy, and turns -0.0 into 0.0 so that equal planes have equal bits.
        return np.asarray(array, np.float64) + 0.0
    except (TypeError, ValueError, OverflowError) as error:
        if isinstance(boxes, list | tuple | np.ndarray) and np.iterable(boxes):
            _blame_row(boxes, argument)
        raise KleeError(f"Give {argument} as real numbers of shape {_SHAPES}.") from error


def _blame_row(rows: list | tuple | np.ndarray, argument: str) -> None:
    """Raise for the first row that is not numbers, or not shaped like the first."""
    first = None
    for row, box in enumerate(rows):
        try:
            shape = np.asarray(box).astype(np.float64, casting="same_kind").shape
        except (TypeError, ValueError):
            problem = "is not two corners of real numbers. Correct or remove it."
            raise BoxError(row, problem, argument) from None
        first = shape if first is None else first
        if shape != first:
            problem = f"has shape {shape}, but row 0 has {first}. Give every box the same shape."
            raise BoxError(row, problem, argument)


def meetings(boxes: Floats, others: Floats) -> Flags:
    """(n, m) whether each of (n, 2, d) boxes meets each of the others."""
    meets = np.ones((len(boxes), len(others)), bool)
    for axis in range(boxes.shape[2]):
        meets &= boxes[:, :1, axis] <= others[:, 1, axis]
        meets &= boxes[:, 1:, axis] >= others[:, 0, axis]
    return meets
