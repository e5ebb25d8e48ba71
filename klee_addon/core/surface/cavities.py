"""Finding and filling the voids that a solid encloses.

Boxes are closed, so a void that meets the outside only along an edge or at a point is enclosed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, run_numbers, run_offsets
from ..components import connected_parts
from ..recognition.orthants import windings
from .batch import Polygons
from .corners import Corners
from .mesher import Surface
from .quarters import BESIDE, EVERY_HALF_AXIS, FACING, OCTANT_BIT, needs_vertex, sheet_table
from .sheets import Copies


class Walls(NamedTuple):
    """The walls of cavities, each with an entry for every quarter that it fills across x."""

    planes: tuple[Floats, ...]
    ranks: Ints  # (3, k)
    numbers: Ints  # (k,) of the wall, counted from 0 by rising x
    labels: Ints  # the highest on each wall


class Cavities(NamedTuple):
    number: int
    volume: float
    filled: Corners  # the solid without them
    walls: Walls | None = None  # if there are any, and they have labels


class _Skins:
    """The closed surfaces that result when sheets wrap the void: each borders a single void."""

    def __init__(self, surface: Surface, polygons: Polygons) -> None:
        self.corners = surface.corners.take(np.arange(surface.corner_count))
        self._copies = Copies.numbered(sheet_table(EVERY_HALF_AXIS), self.corners.masks)
        self.id_limit = int(self._copies.counts().sum())
        # Midpoints join faces around the solid, so they are passed over.
        is_corner = polygons.corners < surface.corner_count
        sizes = np.add.reduceat(is_corner, run_offsets(polygons.sizes), dtype=np.intp)
        members = self._copies.number(polygons.corners[is_corner], polygons.quarters[is_corner])
        self._root = connected_parts(self.id_limit, members, sizes[sizes > 0])

    def at(self, corners: Ints, quarters: Ints) -> Ints:
        """The skin that each of these faces belongs to."""
        return self._root.take(self._copies.number(corners, quarters))

    def corners_on(self, chosen: Flags) -> Ints:
        """The corners that the chosen skins pass through."""
        return run_numbers(self._copies.counts()).compress(chosen.take(self._root))


def find_cavities(surface: Surface, polygons: Polygons) -> Cavities:
    """Count and measure the cavities of a surface, and fill them and the islands in them."""
    if len(polygons.sizes) == 0:
        return Cavities(0, 0.0, surface.corners)
    skins = _Skins(surface, polygons)
    corners = skins.corners
    corner, quarter = _faces_at(corners.masks, quarters=4)  # those across x
    facing, skin = FACING[corners.masks.take(corner), quarter], skins.at(corner, quarter)

    # Corners are sorted by x. A skin whose first face looks up that axis has its void inside.
    first = np.full(skins.id_limit, len(skin))
    np.minimum.at(first, skin, np.arange(len(skin)))
    first = first[first < len(skin)]
    is_wall = np.zeros(skins.id_limit, bool)
    is_wall[skin[first]] = facing[first] > 0
    if not is_wall.any():
        return Cavities(0, 0.0, corners)

    on_wall = is_wall.take(skin)
    weights = facing[on_wall] * (1 - 2 * (quarter[on_wall] & 1))
    # Any other skin is an island if the void just in front of it lies within a wall.
    outer = first[facing[first] < 0]
    void_octant = BESIDE[quarter[outer], 0]
    cells = corners.ranks[:, corner[outer]] - (void_octant[:, None] & OCTANT_BIT == 0).T
    is_inner = is_wall.copy()
    is_inner[skin[outer]] = windings(cells, corners.ranks[:, corner[on_wall]], weights) != 0

    masks = _flood(skins, is_inner)
    changed = np.flatnonzero(masks != corners.masks)
    added = replace(corners, masks=masks & ~corners.masks).take(changed)
    filled = replace(corners, masks=masks)
    needed = np.flatnonzero(needs_vertex(masks, corners.labels))
    return Cavities(int(is_wall.sum()), added.volume(), filled.take(needed), _walls(skins, is_wall))


def _walls(skins: _Skins, is_wall: Flags) -> Walls | None:
    corners = skins.corners
    if corners.labels is None:
        return None
    near = np.unique(skins.corners_on(is_wall))
    corner, quarter = _faces_at(corners.masks.take(near), quarters=12)
    corner = near.take(corner)
    skin = skins.at(corner, quarter)
    corner, quarter, skin = np.array([corner, quarter, skin]).compress(is_wall.take(skin), axis=1)
    numbers = np.searchsorted(np.flatnonzero(is_wall), skin)
    labels = np.zeros(np.count_nonzero(is_wall), corners.labels.dtype)
    np.maximum.at(labels, numbers, corners.labels[quarter, corner])
    return Walls(
        corners.planes, corners.ranks[:, corner[quarter < 4]], numbers[quarter < 4], labels
    )


def _faces_at(masks: Ints, quarters: int) -> tuple[Ints, Ints]:
    """The corner and the quarter of each face among the first few quarters."""
    return np.divmod(np.flatnonzero((FACING[:, :quarters] != 0).take(masks, axis=0)), quarters)


def _flood(skins: _Skins, is_inner: Flags) -> Ints:
    """The masks with every void filled that an inner skin borders."""
    masks = skins.corners.masks
    near = skins.corners_on(is_inner)
    corner, quarter = _faces_at(masks.take(near), quarters=12)
    corner = near.take(corner)
    inner = is_inner.take(skins.at(corner, quarter))
    corner, quarter = corner[inner], quarter[inner]
    flooded = np.zeros_like(masks)
    np.bitwise_or.at(flooded, corner, (1 << BESIDE).sum(axis=1).astype(np.uint8)[quarter])
    flooded &= ~masks
    # An empty octant with no face of its own is a neighbour, or next but one, of one that has.
    for _ in range(2):
        for bit, low_side in zip(OCTANT_BIT, (0x0F, 0x33, 0x55), strict=True):
            flooded |= ((flooded & low_side) << bit | (flooded >> bit & low_side)) & ~masks
    return masks | flooded
