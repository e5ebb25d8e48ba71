"""Growing a solid by a hair, so that parts which only touched now overlap."""

import itertools
from functools import cache

import numpy as np

from ..base.arrays import Ints, chunks
from ..base.errors import KleeError
from ..base.snapping import float32_step
from ..base.steps import Steps
from .corners import IS_CORNER, Corners
from .quarters import BESIDE, BETWEEN, needs_vertex

_OCTANTS = list(itertools.product((0, 1), repeat=3))


def bridge_steps(corners: Corners) -> Steps[tuple[Corners, float]]:
    """The corners of the solid grown on all sides, and how far it grew.

    Each plane becomes two: faces that look down move to the lower, and those that look up to
    the higher. No plane then holds both kinds, and without that nothing can merely touch.
    """
    planes, ranks = [], np.empty(corners.ranks.shape, np.int32)
    for axis, old_ranks in enumerate(corners.ranks):
        yield 0.0
        is_used = np.bincount(old_ranks, minlength=len(corners.planes[axis])) > 0
        planes.append(corners.planes[axis][is_used])
        ranks[axis] = (np.cumsum(is_used, dtype=np.int32) - 1).take(old_ranks)
    smallest_gap = min(float(np.diff(coordinates).min()) for coordinates in planes)
    hair = min(float32_step(np.concatenate(planes)), smallest_gap / 3)
    doubled = tuple(np.add.outer(coordinates, [-hair, hair]).ravel() for coordinates in planes)
    if any((np.diff(coordinates) <= 0).any() for coordinates in doubled):
        raise KleeError(
            f"Two planes are only {smallest_gap:.3g} apart, which leaves no room to bridge "
            "contacts. Snap them together, or choose another kind of contact."
        )

    parts = []
    for chunk, side in itertools.product(chunks(len(corners)), _OCTANTS):
        yield chunk.start / len(corners)
        sources, old_masks = _sources(side), corners.masks[chunk]
        masks = np.packbits(sources >= 0, axis=0, bitorder="little")[0].take(old_masks)
        labels = None
        if corners.labels is not None:
            # A new face continues the old one that looks the same way from its octant's source.
            behind = sources[BESIDE].max(axis=1)
            quarters = BETWEEN[behind, np.arange(12)[:, None] // 4].astype(np.uint8)
            labels = np.take_along_axis(corners.labels[:, chunk], quarters.take(old_masks, 1), 0)
        moved = 2 * ranks[:, chunk] + np.array(side, np.int32)[:, None]
        part = Corners(doubled, moved, masks, labels)
        parts.append(part.take(np.flatnonzero(needs_vertex(masks, labels))))
    return (yield from Corners.join_steps(parts)), hair


def bridged_corner_counts() -> Ints:
    """(256,): by mask, the number of corners that bridging makes of a point."""
    masks = [np.packbits(_sources(side) >= 0, axis=0, bitorder="little")[0] for side in _OCTANTS]
    return IS_CORNER.take(masks).sum(axis=0, dtype=np.int64)


@cache
def _sources(side: tuple[int, ...]) -> Ints:
    """(8, 256): by mask, the old octant that grows into each octant of a new corner, or -1.

    The new corner lies a hair to this side of the old one on each axis.
    """
    sources = np.full((8, 256), -1, np.int8)
    for new, new_sides in enumerate(_OCTANTS):
        # Looking back at the old plane, an octant is reached from both of its sides.
        for old, old_sides in enumerate(_OCTANTS):
            if all(n != s or o == s for n, o, s in zip(new_sides, old_sides, side, strict=True)):
                sources[new, np.arange(256) >> old & 1 == 1] = old
    return sources
