"""Keeping a solid valid in float32, which holds about seven digits."""

import numpy as np

from ..core.arrays import Floats
from ..core.boxes import is_solid
from ..core.errors import KleeError
from ..core.snapping import float32_step

_NEGLIGIBLE = 1e-3  # of the thinnest side
_RANGE = (1e-30, 1e38)  # of the largest coordinate, with room for the finest detail
_FAR = 16  # times the size of the whole


def require_float32_range(coordinates: Floats, holder: str) -> None:
    """Refuse coordinates that are too large for float32, or all too small."""
    if not _RANGE[0] < (reach := np.abs(coordinates).max()) < _RANGE[1]:
        raise KleeError(f"{holder} cannot hold coordinates of size {reach:.2g}. Scale them.")


def bounds_of(boxes: Floats) -> Floats:
    """The (2, 3) low and high corner around (n, 2, 3) boxes, of which there is at least one."""
    return np.stack([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def far_origin(bounds: Floats, thinnest: float) -> Floats:
    """A round point to subtract if distance alone makes float32 too coarse, and else (0, 0, 0).

    The subtraction is exact, since on each axis that moves all coordinates are close to it.
    """
    middle, size = bounds.mean(axis=0), float(np.ptp(bounds, axis=0).max())
    if np.abs(middle).max() <= _FAR * size or float32_step(bounds) <= _NEGLIGIBLE * thinnest:
        return np.zeros(3)
    grid = 10.0 ** np.ceil(np.log10(size))
    return np.where(np.abs(middle) > _FAR * size, np.round(middle / grid) * grid, 0.0)


def far_origin_of_boxes(boxes: Floats) -> Floats:
    """`far_origin` for (n, 2, 3) boxes."""
    solid = boxes[is_solid(boxes)]
    if len(solid) == 0:
        return np.zeros(3)
    return far_origin(bounds_of(solid), float((solid[:, 1] - solid[:, 0]).min()))


def has_gap_between(boxes: Floats, least: float, most: float) -> bool:
    """Whether any two neighbouring planes are at least `least` apart, but less than `most`."""
    gaps = np.concatenate([np.diff(np.unique(boxes[:, :, axis])) for axis in range(3)])
    return bool(((least <= gaps) & (gaps < most)).any())


def as_text(point: Floats) -> str:
    """A point for a message, with every digit."""
    return f"({', '.join(f'{coordinate + 0.0:.15g}' for coordinate in point.tolist())})"
