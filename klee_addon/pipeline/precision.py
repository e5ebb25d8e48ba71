"""Keeping a solid valid in float32, which holds about seven digits, by origins and snapping."""

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.boxes import bounds_of, is_solid
from ..core.base.errors import KleeError
from ..core.base.snapping import FLOAT32_STEPS, float32_step, float32_tolerance, rounding_noise
from .boxset import BoxSet
from .options import Options
from .storage import Storage

_NEGLIGIBLE = 1e-3  # of the thinnest side
_RANGE = (1e-30, 1e38)  # of the largest coordinate, with room for the finest detail
_FAR = 16  # times the size of the whole


def snap_distance(box_set: BoxSet, options: Options, storage: Storage) -> tuple[float, list[str]]:
    """How far to snap, and a warning if that merges planes that the options would keep apart.

    The distance is at least the precision of the storage, since rounding would otherwise merge
    planes and leave a broken mesh.
    """
    wanted = box_set.tolerance if options.snap == "AUTO" else options.snap_distance
    if not storage.is_float32 or not (solid := is_solid(box_set.boxes)).any():
        return wanted, []
    reach = np.abs(bounds_of(box_set.boxes[solid]) - storage.origin) + options.offset
    least = float32_tolerance(reach)
    if wanted >= least or not _has_gap(
        box_set.rows, max(wanted, rounding_noise(box_set.rows)), least
    ):
        return max(wanted, least), []
    return least, [
        f"{storage.name} holds about seven digits, so planes closer than {least:.2g} were merged. "
        "OBJ, PLY and 3MF keep them apart."
    ]


def face_margins(box_set: BoxSet, origin: Floats) -> Floats:
    """(n, d): how far outside a face rounding may have put a point that was meant to be on it.

    `origin` is that of the points. Each row has its own margins, so moving one changes no other.
    """
    rows = box_set.rows
    if not box_set.is_float32:
        return np.full(rows[:, 0].shape, box_set.tolerance)
    longest = np.ptp(rows, axis=1).max(axis=1, keepdims=True)
    reach = np.maximum(np.maximum(np.abs(rows).max(axis=1), longest), np.abs(origin))
    if (
        box_set.rotation is not None
    ):  # rounding along one axis of the world shows along all of these
        reach[:] = reach.max(axis=1, keepdims=True)
    return FLOAT32_STEPS * np.spacing(reach.astype(np.float32)).astype(np.float64)


def require_float32_range(coordinates: Floats, holder: str) -> None:
    """Refuse coordinates that are too large for float32, or all too small."""
    if not _RANGE[0] < (reach := np.abs(coordinates).max()) < _RANGE[1]:
        raise KleeError(f"{holder} cannot hold coordinates of size {reach:.2g}. Scale them.")


def object_origin(bounds: Floats) -> Floats:
    """An origin for an object within (2, 3) bounds, so that float32 loses nothing to distance.

    It is 0 on each axis where the mesh lies near 0, and a round number near its middle otherwise.
    """
    middle, size = bounds.mean(axis=0), float(np.ptp(bounds, axis=0).max())
    grid = 2.0 ** (np.frexp(size)[1] - 2)
    rounded = (np.round(middle / grid) * grid).astype(np.float32).astype(np.float64)
    return np.where(np.abs(middle) > 2 * size, rounded, 0.0)


def far_origin(bounds: Floats, thinnest: float) -> Floats:
    """A round point to subtract if distance alone makes float32 too coarse, and else (0, 0, 0).

    `bounds` is (2, 3), and `thinnest` the shortest side of any box. A format without an origin
    of its own then has the solid moved, so this is done only where detail would be lost.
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


def _has_gap(boxes: Floats, least: float, most: float) -> bool:
    """Whether any two neighbouring planes are at least `least` apart, but less than `most`."""
    gaps = np.concatenate([np.diff(np.unique(boxes[:, :, axis])) for axis in range(3)])
    return bool(((least <= gaps) & (gaps < most)).any())


def as_text(point: Floats) -> str:
    """A point for a message, with every digit."""
    return f"({', '.join(f'{coordinate + 0.0:.15g}' for coordinate in point.tolist())})"
