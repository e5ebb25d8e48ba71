"""The outlines of the faces that look one way, as linked sectors.

A *sector* is the angle that one face fills at one corner: one, two or three quadrants.
Outlines run counter-clockwise in (u, v), with the face on their left. Direction d is the
half-axis at which quadrant d begins, so a sector's first quadrant is also the direction of
the edge that leaves it.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Ints, run_offsets, sort_order, starts_run
from .corners import Corners
from .quarters import FACING

EAST, NORTH, WEST, SOUTH = range(4)

_BITS = (np.arange(16)[:, None] >> np.arange(4) & 1).astype(bool)

# _SPAN[joined, start], where bit q of `joined` says that quadrant q continues the one before.
_SPAN = np.array(
    [1 + np.roll(_BITS, -1 - start, axis=1).cumprod(axis=1).sum(axis=1) for start in range(4)],
    np.uint8,
).T.copy()


@dataclass(frozen=True)
class Sectors:
    """Sectors in reading order: by plane, then v, then u."""

    corner: Ints  # index of the corner
    plane: Ints  # ranks
    u: Ints
    line: Ints  # stands for (plane, v), and keeps their order
    start: Ints  # first quadrant
    span: Ints  # number of quadrants
    following: Ints  # the next sector of the outline
    by_column: Ints  # the sectors, those of any one plane in order of u, then v

    def __len__(self) -> int:
        return len(self.corner)

    def holds(self, quadrant: int) -> Flags:
        """Which sectors fill this quadrant."""
        return ((np.uint8(quadrant + 4) - self.start) & 3) < self.span

    def within(self, kept: Flags) -> "Sectors":
        """Only these sectors, which must make up whole outlines."""
        rows = np.flatnonzero(kept)
        renumbered = np.empty(len(self), np.intp)
        renumbered[rows] = np.arange(len(rows))
        plain = (self.corner, self.plane, self.u, self.line, self.start, self.span)
        corner, plane, u, line, start, span = (values.take(rows) for values in plain)
        following = renumbered.take(self.following.take(rows))
        by_column = renumbered.take(self.by_column.compress(kept.take(self.by_column)))
        return Sectors(corner, plane, u, line, start, span, following, by_column)

    @staticmethod
    def joined(parts: "list[Sectors]") -> "Sectors":
        """Several sets of outlines as one, each in planes of its own."""
        counts = [len(part) for part in parts]

        def chained(field: str, sizes: list[int] | None = None) -> Ints:
            values = np.concatenate([getattr(part, field) for part in parts])
            return values + np.repeat(run_offsets(np.array(sizes)), counts) if sizes else values

        return Sectors(
            corner=chained("corner"),
            plane=chained("plane", [part.plane[-1] + 1 for part in parts]),
            u=chained("u"),
            line=chained("line", [part.line[-1] + 1 for part in parts]),
            start=chained("start"),
            span=chained("span"),
            following=chained("following", counts),
            by_column=chained("by_column", counts),
        )

    def turned(self) -> "Sectors":
        """The same outlines after a half turn. Sector i becomes sector `len - 1 - i`."""
        last = len(self) - 1
        return Sectors(
            corner=self.corner[::-1],
            plane=self.plane[-1] - self.plane[::-1],
            u=self.u.max() - self.u[::-1],
            line=self.line[-1] - self.line[::-1],
            start=self.start[::-1] ^ 2,
            span=self.span[::-1].copy(),
            following=last - self.following[::-1],
            by_column=last - self.by_column[::-1],
        )


def find_sectors(corners: Corners, axis: int, facing: int) -> Sectors:
    """Outline the faces that look up (1) or down (-1) an axis. Corners come in reading order."""
    quarters = slice(4 * axis, 4 * axis + 4)
    covered = ((FACING[:, quarters] == facing) @ (1 << np.arange(4))).astype(np.uint8)
    covered = covered.take(corners.masks)
    joined = covered & (covered << 1 | covered >> 3)
    if corners.labels is not None:
        labels = corners.labels[quarters]
        for quadrant in range(4):
            joined &= ~((labels[quadrant] != labels[quadrant - 1]) * np.uint8(1 << quadrant))

    slot = np.flatnonzero(_BITS.view(np.uint32).take(covered & ~joined).view(bool))
    corner, start = slot >> 2, slot.astype(np.uint8) & 3
    span = _SPAN.take(joined.take(corner) << 2 | start)
    plane, v, u = (corners.ranks[(axis + step) % 3].take(corner) for step in range(3))
    by_column = sort_order(u)
    following = _link(start, (start + span + 2) & 3, by_column)
    line = np.cumsum(starts_run(plane, v)) - 1
    return Sectors(corner, plane, u, line, start, span, following, by_column)


def _link(leaving: Ints, arriving: Ints, by_column: Ints) -> Ints:
    """Edges of one direction never overlap, so along a line the nth to leave arrives nth."""
    following = np.empty(len(leaving), np.intp)
    for direction in (EAST, WEST):
        following[np.flatnonzero(leaving == direction)] = np.flatnonzero(arriving == direction)
    leaving, arriving = leaving.take(by_column), arriving.take(by_column)
    for direction in (NORTH, SOUTH):
        following[by_column.compress(leaving == direction)] = by_column.compress(
            arriving == direction
        )
    return following
