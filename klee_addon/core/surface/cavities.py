"""Finding and filling the voids that a solid encloses.

Boxes are closed, so a void that meets the outside only along an edge or at a point is enclosed.
"""

from dataclasses import dataclass, replace
from itertools import starmap
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, running_total, starts_run
from ..base.components import closed_part_steps
from ..base.orthants import windings
from ..base.steps import Steps, stage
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


class _Skins:
    """The closed surfaces that result when sheets wrap the void: each borders a single void.

    A skin has the number of its first copy of a corner.
    """

    def __init__(self, masks: Ints, copies: Copies, root: Ints) -> None:
        self.masks, self._copies, self._root = masks, copies, root
        self.is_skin = root == np.arange(len(root))

    def faces(self, chosen: Flags, quarters: int) -> tuple[Ints, Ints, Ints]:
        """The corner, quarter and skin of each face of the chosen skins in the first quarters."""
        corner, quarter, skin = self._faces_near(chosen.take(self._root), quarters)
        rows = np.flatnonzero(chosen.take(skin))
        return corner.take(rows), quarter.take(rows), skin.take(rows)

    def first_faces(self) -> tuple[Ints, Ints, Ints]:
        """The same for the first face across x of each skin."""
        corner, quarter, skin = self._faces_near(self.is_skin, quarters=4)
        skin, rows = np.unique(skin, return_index=True)
        return corner.take(rows), quarter.take(rows), skin

    def _faces_near(self, copies: Flags, quarters: int) -> tuple[Ints, Ints, Ints]:
        near = np.searchsorted(self._copies.first, np.flatnonzero(copies), side="right") - 1
        near = near.compress(starts_run(near))
        row, quarter = np.nonzero((FACING[:, :quarters] != 0).take(self.masks.take(near), axis=0))
        corner = near.take(row)
        return corner, quarter, self._root.take(self._copies.number(corner, quarter))


def _skin_steps(surface: Surface, polygons: Polygons) -> Steps[_Skins]:
    masks = surface.corners.masks[: surface.corner_count]
    copies = Copies.numbered(sheet_table(EVERY_HALF_AXIS), masks)

    def faces(entries: slice, sizes: Ints) -> tuple[Ints, Ints]:
        corners, quarters = polygons.corners[entries], polygons.quarters[entries]
        if len(surface.corners) > surface.corner_count:
            # Midpoints join faces around the solid, so they are passed over.
            is_corner = corners < surface.corner_count
            holders = np.searchsorted(running_total(sizes), np.flatnonzero(~is_corner), "right")
            sizes = sizes - np.bincount(holders, minlength=len(sizes))
            corners, quarters, sizes = corners[is_corner], quarters[is_corner], sizes[sizes > 0]
        return copies.number(corners, quarters), sizes

    root = yield from closed_part_steps(copies.total(), starmap(faces, polygons.in_batches()))
    return _Skins(masks, copies, root)


def cavity_steps(surface: Surface, polygons: Polygons) -> Steps["Cavities"]:
    """Count and measure the cavities of a surface."""
    corners, skins = surface.corners, (yield from _skin_steps(surface, polygons))
    yield 0.6
    corner, quarter, skin = skins.first_faces()
    # Corners are sorted by x. A skin whose first face looks up that axis has its void inside.
    looks_up = FACING[corners.masks.take(corner), quarter] > 0
    is_wall = np.zeros_like(skins.is_skin)
    is_wall[skin] = looks_up
    if not looks_up.any():
        return Cavities(0, 0.0, corners, skins, is_wall, np.zeros_like(skins.masks))

    # Any other skin is an island if the void just in front of it lies within a wall.
    void_octant = BESIDE[quarter[~looks_up], 0]
    cells = corners.ranks[:, corner[~looks_up]] - (void_octant[:, None] & OCTANT_BIT == 0).T
    corner, quarter, _ = skins.faces(is_wall, quarters=4)
    weights = FACING[corners.masks.take(corner), quarter] * (1 - 2 * (quarter & 1))
    yield 0.7
    is_inner = is_wall.copy()
    is_inner[skin[~looks_up]] = windings(cells, corners.ranks[:, corner], weights) != 0
    yield 0.8

    flooded = _flood(skins, is_inner)
    changed = np.flatnonzero(flooded)
    voids = Corners(corners.planes, corners.ranks[:, changed], flooded.take(changed))
    volume = yield from stage(voids.volume_steps(), 0.9, 1.0)
    return Cavities(int(np.count_nonzero(looks_up)), volume, corners, skins, is_wall, flooded)


@dataclass(frozen=True)
class Cavities:
    """The cavities of a surface, and how to fill them."""

    number: int
    volume: float
    _corners: Corners
    _skins: _Skins
    _is_wall: Flags  # by skin
    _flooded: Ints  # by corner: the octants that filling adds

    def fill_steps(self) -> Steps[Corners]:
        """The solid without the cavities and the islands in them."""
        changed, masks = np.flatnonzero(self._flooded), self._corners.masks.copy()
        masks[changed] |= self._flooded.take(changed)
        corners = replace(self._corners, masks=masks)
        touched, needed = corners.take(changed), np.ones(len(self._flooded), bool)
        needed[changed] = needs_vertex(touched.masks, touched.labels)
        return corners.take_steps(np.flatnonzero(needed))

    def walls(self) -> Walls:
        """Of a surface with labels."""
        corners = self._corners
        assert corners.labels is not None
        corner, quarter, skin = self._skins.faces(self._is_wall, quarters=12)
        numbers = np.searchsorted(np.flatnonzero(self._is_wall), skin)
        labels = np.zeros(self.number, corners.labels.dtype)
        np.maximum.at(labels, numbers, corners.labels[quarter, corner])
        across_x = quarter < 4
        return Walls(corners.planes, corners.ranks[:, corner[across_x]], numbers[across_x], labels)


def _flood(skins: _Skins, is_inner: Flags) -> Ints:
    """The masks of the voids that an inner skin borders."""
    masks = skins.masks
    corner, quarter, _ = skins.faces(is_inner, quarters=12)
    first = np.flatnonzero(starts_run(corner))
    beside = (1 << BESIDE).sum(axis=1).astype(np.uint8).take(quarter)
    flooded = np.zeros_like(masks)
    flooded[corner.take(first)] = np.bitwise_or.reduceat(beside, first)
    flooded &= ~masks
    # An empty octant with no face of its own is a neighbour, or next but one, of one that has.
    for _ in range(2):
        for bit, low_side in zip(OCTANT_BIT, (0x0F, 0x33, 0x55), strict=True):
            flooded |= ((flooded & low_side) << bit | (flooded >> bit & low_side)) & ~masks
    return flooded
