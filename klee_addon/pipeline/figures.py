"""The volume, area and counts of a solid, in the unit of its boxes."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..core.base.snapping import FLOAT32_STEPS
from .boxset import BoxSet, Operation
from .options import Options

_FLOAT32_NOISE = 1e-6  # of the plain sum


@dataclass(frozen=True)
class Figures:
    """A figure is None if it was not worked out, or if there is nothing of its kind."""

    volume: float  # of the solid itself, without what bridging added
    boxes: int
    cutters: int | None = None
    clips: int | None = None
    joined: int | None = None  # the objects that a Boolean solver took, whose part is not exact
    crooked: int | None = None  # the boxes among those that are only slightly tilted
    crooked_tilt: float | None = None  # in radians: the most that one of these is
    dimensions: int = 3
    plain_sum: float | None = None  # the volumes of the boxes added up
    overlap: float | None = None  # the plain sum less the volume: overlaps, cuts and clips
    method: str = "auto"
    rounding: float | None = None  # how far float32 may have put a face from where it was meant

    # Of the mesh:
    area: float | None = None
    vertices: int | None = None
    faces: int | None = None
    corners: int | None = None
    materials: int | None = None
    parts: int | None = None
    shells: int | None = None
    cavities: int | None = None
    cavity_volume: float | None = None
    cavities_filled: bool = False
    bridge_growth: float | None = None
    bridge_volume: float | None = None

    # Of a cross-check:
    check_method: str | None = None
    check_volume: float | None = None
    check_difference: float | None = None

    @classmethod
    def of(
        cls, box_set: BoxSet, options: Options, volume: float, filling: float = 0.0, **others: Any
    ) -> Self:
        """The figures of boxes whose union has this volume, of which `filling` was cavities."""
        with np.errstate(over="ignore", invalid="ignore"):
            added_up = box_set.plain_sum()
        excess = float(added_up - (volume - filling))
        overlap = excess if excess > _FLOAT32_NOISE * added_up else 0.0
        return cls(
            volume=float(volume),
            boxes=box_set.count,
            cutters=int(np.count_nonzero(box_set.is_cutter)) or None,
            clips=int(np.count_nonzero(box_set.does(Operation.CLIP))) or None,
            joined=box_set.non_boxes.object_count if box_set.non_boxes else None,
            dimensions=box_set.rows.shape[2],
            plain_sum=added_up,
            rounding=box_set.tolerance / FLOAT32_STEPS if box_set.is_float32 else None,
            overlap=None if options.offset else overlap,
            **others,
        )
