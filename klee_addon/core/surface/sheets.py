"""Vertices from corners: one copy for each sheet of surface that passes through."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from .corners import Corners
from .quarters import AROUND, FACING, IS_PINCHED, MIRRORED, OCTANT_BIT, sheet_table, sheets

WELDED = np.where(FACING != 0, 0, -1).astype(np.int8)


@dataclass(frozen=True)
class Copies:
    """Numbers the copies of corners, one for each sheet."""

    table: Ints  # (m, 12) a sheet for each quarter
    rows: Ints  # (k,) each corner's row of the table
    first: Ints  # (k,) the number of its first copy

    @staticmethod
    def numbered(table: Ints, rows: Ints) -> "Copies":
        """Copies numbered from 0, corner by corner."""
        counts = (table.max(axis=1) + 1).astype(np.int32).take(rows)
        return Copies(table, rows, np.cumsum(counts, dtype=np.int32) - counts)

    def counts(self) -> Ints:
        """How many copies each corner has."""
        return (self.table.max(axis=1) + 1).take(self.rows)

    def total(self) -> int:
        """How many copies there are, if they are numbered from 0."""
        return int(self.first[-1] + self.table[self.rows[-1]].max()) + 1 if len(self.rows) else 0

    def take(self, corners: Ints) -> "Copies":
        """The copies of these corners, with the numbers they have now."""
        return Copies(self.table, self.rows.take(corners), self.first.take(corners))

    def number(self, corners: Ints, quarters: Ints) -> Ints:
        """The copy that the face in each of these quarters uses."""
        corners = corners.astype(np.intp, copy=False)
        entries = self.rows.take(corners).astype(np.intp) * 12 + quarters
        return self.first.take(corners) + self.table.take(entries)


class Parted(NamedTuple):
    corners: Corners  # those given, then the midpoints
    copies: Copies


def part_sheets(corners: Corners, along: list[Ints]) -> Parted:
    """Make the surface a 2-manifold. `along[axis]` lists the corners line by line on an axis.

    Copying a corner for each sheet does nearly all of it. But the two copies of a pinched
    edge with both ends on one sheet would join the same two vertices, so one gets a midpoint.
    """
    table = sheet_table()
    sheets_around = table[:, AROUND]
    pinched_on_one_sheet = IS_PINCHED & (sheets_around == sheets_around[..., :1]).all(axis=2)
    count = len(corners)
    around_void = np.zeros(count, np.uint8)
    if pinched_on_one_sheet.any(axis=1).take(corners.masks).any():
        for axis, order in enumerate(along):
            masks = corners.masks.take(order)
            doubled = pinched_on_one_sheet[:, 2 * axis + 1].take(masks[:-1])
            doubled &= pinched_on_one_sheet[:, 2 * axis].take(masks[1:])
            low, high = order[:-1].compress(doubled), order[1:].compress(doubled)
            corners, fits = _add_midpoints(corners, axis, low, high)
            # Between neighbouring floats there is no midpoint. Wrapping the void there
            # instead of the solid parts the sheet in two at both ends, which serves as well.
            around_void[low[~fits]] |= 1 << (2 * axis + 1)
            around_void[high[~fits]] |= 1 << (2 * axis)
    rows = corners.masks
    if len(special := np.flatnonzero(around_void)):
        own_rows = list(map(sheets, rows[special].tolist(), around_void[special].tolist()))
        table, rows = np.concatenate([table, np.array(own_rows, np.int8)]), rows.astype(np.int32)
        rows[special] = 256 + np.arange(len(special))
    return Parted(corners, Copies.numbered(table, rows))


def _add_midpoints(corners: Corners, axis: int, low: Ints, high: Ints) -> tuple[Corners, Flags]:
    """Append a point on one wedge of each edge from `low` to `high`; say where one fitted."""
    if len(low) == 0:
        return corners, np.zeros(0, bool)
    old_planes = corners.planes[axis]
    ends = old_planes[corners.ranks[axis, low]], old_planes[corners.ranks[axis, high]]
    middle = _nearest_stop(old_planes, ends[0] / 2 + ends[1] / 2)
    fits = (ends[0] < middle) & (middle < ends[1])
    planes = list(corners.planes)
    planes[axis] = np.union1d(old_planes, middle[fits])

    count = len(corners)
    grown = corners.take(np.concatenate([np.arange(count), low[fits]]))
    grown.ranks[axis] = np.searchsorted(planes[axis], old_planes).take(grown.ranks[axis])
    grown.ranks[axis, count:] = np.searchsorted(planes[axis], middle[fits])
    # The midpoint's solid is the first filled octant along the edge, and its mirror image.
    bit = OCTANT_BIT[axis]
    beyond = [octant for octant in range(8) if octant & bit]
    wedge = grown.masks[count:] & sum(1 << octant for octant in beyond)
    wedge &= ~wedge + 1
    grown.masks[count:] = wedge | wedge >> bit
    if grown.labels is not None:
        grown.labels[AROUND[2 * axis], count:] = grown.labels[MIRRORED[axis], count:]
    return Corners(tuple(planes), grown.ranks, grown.masks, grown.labels), fits


def _nearest_stop(planes: Floats, wanted: Floats) -> Floats:
    """The nearest plane, or middle of a gap between planes.

    Any other place might lie so close to a plane that float32 would merge the two.
    """
    stops = np.union1d(planes, planes[:-1] / 2 + planes[1:] / 2)
    above = np.clip(np.searchsorted(stops, wanted), 1, len(stops) - 1)
    return stops[above - (wanted - stops[above - 1] < stops[above] - wanted)]
