"""The outlines of the faces that look one way, as linked sectors.

A *sector* is the angle that one face fills at one corner: one, two or three quadrants.
Outlines run counter-clockwise in (u, v), with the face on their left. Direction d is the
half-axis at which quadrant d begins, so a sector's first quadrant is also the direction of
the edge that leaves it.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Ints, gather, sort_order
from .quarters import FACING

EAST, NORTH, WEST, SOUTH = range(4)

_BITS = (np.arange(16)[:, None] >> np.arange(4) & 1).astype(bool)

# _SPAN[joined, start], where bit q of `joined` says that quadrant q continues the one before.
_SPAN = np.array(
    [1 + np.roll(_BITS, -1 - start, axis=1).cumprod(axis=1).sum(axis=1) for start in range(4)],
    np.uint8,
).T.copy()

# _COVERED[facing][axis, mask] has the bit of each quadrant in which a face looks that way.
_COVERED = {
    facing: np.packbits(FACING.T.reshape(3, 4, 256) == facing, axis=1, bitorder="little")[:, 0]
    for facing in (-1, 1)
}


class Sectors(NamedTuple):
    """Sectors in reading order: by plane, then v, then u."""

    corner: Ints  # index of the corner
    plane: Ints  # ranks
    v: Ints
    u: Ints
    start: Ints  # first quadrant
    span: Ints  # number of quadrants
    by_column: Ints  # the sectors, those of any one plane in order of u, then v

    @property
    def size(self) -> int:
        return len(self.corner)

    def holds(self, quadrant: int) -> Flags:
        """Which sectors fill this quadrant."""
        return ((np.uint8(quadrant + 4) - self.start) & 3) < self.span

    def within(self, kept: Flags) -> "Sectors":
        """Only these sectors, which must make up whole outlines."""
        rows, renumbered = kept.nonzero()[0], np.cumsum(kept, dtype=np.intp) - 1
        by_column = gather(renumbered, self.by_column.compress(gather(kept, self.by_column)))
        return Sectors._make([*(gather(values, rows) for values in self[:-1]), by_column])

    @staticmethod
    def joined(parts: "list[Sectors]") -> "Sectors":
        """Several sets of outlines as one, each in planes of its own."""
        shifted, count, planes = [], 0, 0
        for part in parts:
            shifted.append(
                part._replace(plane=part.plane + planes, by_column=part.by_column + count)
            )
            count, planes = count + part.size, planes + int(part.plane[-1]) + 1
        return Sectors._make(map(np.concatenate, zip(*shifted, strict=True)))


class Outlines(NamedTuple):
    """Sectors, and the edges that link them."""

    sectors: Sectors
    # By direction, the sectors that the edges leave and arrive at. Edges along u come in reading
    # order, and those along v by column.
    edges: list[tuple[Ints, Ints]]

    @staticmethod
    def of(sectors: Sectors) -> "Outlines":
        """Edges of one direction never overlap, so along a line the nth to leave arrives nth."""
        ways = sectors.start | ((sectors.start + sectors.span + 2) & 3) << 2
        edges = []
        for direction, ordered in enumerate([ways, gather(ways, sectors.by_column)] * 2):
            leaving = (ordered & 3 == direction).nonzero()[0]
            arriving = (ordered >> 2 == direction).nonzero()[0]
            if direction in (NORTH, SOUTH):
                leaving, arriving = (
                    gather(sectors.by_column, leaving),
                    gather(sectors.by_column, arriving),
                )
            edges.append((leaving, arriving))
        return Outlines(sectors, edges)

    def following(self) -> Ints:
        """For each sector, the next of its outline."""
        following = np.empty(self.sectors.size, np.intp)
        for leaving, arriving in self.edges:
            following[leaving] = arriving
        return following


def find_sectors(ranks: Ints, masks: Ints, labels: Ints | None, axis: int, facing: int) -> Sectors:
    """The sectors of the faces that look up (1) or down (-1) an axis.

    The corners come in reading order, with the labels of their four quarters across that axis.
    """
    covered = gather(_COVERED[facing][axis], masks)
    joined = covered & (covered << 1 | covered >> 3)
    if labels is not None:
        for quadrant in range(4):
            joined &= ~((labels[quadrant] != labels[quadrant - 1]) * np.uint8(1 << quadrant))

    starts = covered & ~joined
    corner = (starts != 0).nonzero()[0]
    starts = gather(starts, corner)
    if (starts & (starts - 1)).any():
        slot = gather(_BITS.view(np.uint32), starts).view(bool).nonzero()[0]
        corner, start = gather(corner, slot >> 2), slot.astype(np.uint8) & 3
    else:  # each corner has one bit: 1, 2, 4 or 8
        start = (starts >> 1) - (starts >> 3)
    span = gather(_SPAN, gather(joined, corner) << 2 | start)
    plane, v, u = (gather(ranks[(axis + step) % 3], corner) for step in range(3))
    return Sectors(corner, plane, v, u, start, span, sort_order(u))
