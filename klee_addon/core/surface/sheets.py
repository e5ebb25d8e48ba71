"""Vertices from corners: one copy for each sheet of surface that passes through."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, gather, sort_order
from .corners import Corners
from .quarters import AROUND, FACING, IS_PINCHED, MIRRORED, OCTANT_BIT, sheet_table, sheets

WELDED = np.where(FACING != 0, 0, -1).astype(np.int8)
_HAS_PINCH = IS_PINCHED.any(axis=1)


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

    def originals(self) -> Ints:
        """The corner of each copy, if they are numbered from 0."""
        opens = np.zeros(self.total(), bool)
        opens[self.first[1:]] = True
        return np.cumsum(opens, dtype=np.intp)

    def total(self) -> int:
        """How many copies there are, if they are numbered from 0."""
        return int(self.first[-1] + self.table[self.rows[-1]].max()) + 1 if len(self.rows) else 0

    def take(self, corners: Ints) -> "Copies":
        """The copies of these corners, with the numbers they have now."""
        return Copies(self.table, gather(self.rows, corners), gather(self.first, corners))

    def number(self, corners: Ints, quarters: Ints) -> Ints:
        """The copy that the face in each of these quarters uses."""
        corners = corners.astype(np.intp, copy=False)
        entries = gather(self.rows, corners).astype(np.intp) * 12 + quarters
        return gather(self.first, corners) + gather(self.table, entries)


class Parted(NamedTuple):
    corners: Corners  # those given, then the midpoints
    copies: Copies


def part_sheets(corners: Corners) -> Parted:
    """Make the surface through these sorted corners a 2-manifold.

    Copying a corner for each sheet does nearly all of it. But the two copies of a pinched
    edge with both ends on one sheet would join the same two vertices, so one gets a midpoint.
    """
    table, midpoints = sheet_table(), []
    around_void = np.zeros(len(corners), np.uint8)
    for axis, low, high in _doubled_edges(corners):
        own, fits = _midpoints(corners, axis, low, high)
        midpoints.append(own)
        # Between neighbouring floats there is no midpoint. Wrapping the void there
        # instead of the solid parts the sheet in two at both ends, which serves as well.
        around_void[low[~fits]] |= 1 << (2 * axis + 1)
        around_void[high[~fits]] |= 1 << (2 * axis)
    if midpoints:
        corners = _on_common_planes([corners, *midpoints])
    rows = corners.masks
    if len(special := np.flatnonzero(around_void != 0)):
        own_rows = list(map(sheets, rows[special].tolist(), around_void[special].tolist()))
        table, rows = np.concatenate([table, np.array(own_rows, np.int8)]), rows.astype(np.int32)
        rows[special] = 256 + np.arange(len(special))
    return Parted(corners, Copies.numbered(table, rows))


def _doubled_edges(corners: Corners) -> Iterator[tuple[int, Ints, Ints]]:
    """For each axis that has any, the ends of the pinched edges with one sheet at both."""
    pinched = np.flatnonzero(_HAS_PINCH.take(corners.masks))
    if len(pinched) == 0:
        return
    sheets_around = sheet_table()[:, AROUND]
    on_one_sheet = IS_PINCHED & (sheets_around == sheets_around[..., :1]).all(axis=2)
    ranks = corners.ranks.take(pinched, axis=1)
    for axis in range(3):
        # Line by line. A pinched edge ends at the next corner on its line, which is pinched too.
        order = pinched.take(sort_order(ranks[axis - 2], ranks[axis - 1]))
        masks = corners.masks.take(order)
        doubled = on_one_sheet[:, 2 * axis + 1].take(masks[:-1])
        doubled &= on_one_sheet[:, 2 * axis].take(masks[1:])
        if doubled.any():
            yield axis, order[:-1].compress(doubled), order[1:].compress(doubled)


def _midpoints(corners: Corners, axis: int, low: Ints, high: Ints) -> tuple[Corners, Flags]:
    """A point on one wedge of each edge from `low` to `high`, and where one fitted."""
    planes = list(corners.planes)
    ends = planes[axis][corners.ranks[axis, low]], planes[axis][corners.ranks[axis, high]]
    middle = _nearest_stop(planes[axis], ends[0] / 2 + ends[1] / 2)
    fits = (ends[0] < middle) & (middle < ends[1])
    points = corners.take(low[fits])
    planes[axis], points.ranks[axis] = np.unique(middle[fits], return_inverse=True)
    # The midpoint's solid is the first filled octant along the edge, and its mirror image.
    bit = OCTANT_BIT[axis]
    wedge = points.masks & sum(1 << octant for octant in range(8) if octant & bit)
    wedge &= ~wedge + 1
    if points.labels is not None:
        points.labels[AROUND[2 * axis]] = points.labels[MIRRORED[axis]]
    return Corners(tuple(planes), points.ranks, wedge | wedge >> bit, points.labels), fits


def _on_common_planes(parts: list[Corners]) -> Corners:
    """Corners with planes of their own as one list."""
    joined, planes = Corners.joined(parts), []
    for axis in range(3):
        planes.append(np.unique(np.concatenate([part.planes[axis] for part in parts])))
        own_ranks = np.split(joined.ranks[axis], np.cumsum(list(map(len, parts[:-1]))))
        for part, ranks in zip(parts, own_ranks, strict=True):
            if len(part.planes[axis]) < len(planes[axis]):
                ranks[:] = np.searchsorted(planes[axis], part.planes[axis]).take(ranks)
    return replace(joined, planes=tuple(planes))


def _nearest_stop(planes: Floats, wanted: Floats) -> Floats:
    """The nearest plane, or middle of a gap between planes.

    Any other place might lie so close to a plane that float32 would merge the two.
    """
    stops = np.union1d(planes, planes[:-1] / 2 + planes[1:] / 2)
    above = np.clip(np.searchsorted(stops, wanted), 1, len(stops) - 1)
    return stops[above - (wanted - stops[above - 1] < stops[above] - wanted)]
