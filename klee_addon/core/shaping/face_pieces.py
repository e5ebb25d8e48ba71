"""The pieces in which a labelled surface moves: rectangles, and the strips that its edges gain.

A border between labels moves straight out, and runs on straight into those strips. So the label at
a point of the moved surface depends only on the faces near it.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Ints, packed, sort_order
from ..base.steps import Steps, stage
from ..partition.columns import quick_rectangle_steps
from ..partition.regions import Regions
from ..surface.corners import Corners
from ..surface.quarters import BESIDE, FACING, OCTANT_BIT


class Pieces(NamedTuple):
    """Rectangles, edges or points of a surface. Ranks count from 1."""

    ranks: Ints  # (r, 2, 3) flat boxes
    outward: Flags  # (r, 2, 3): True only at the side and axis of the face's direction of motion
    widens: Flags  # (r, 2, 3) the sides that move too, within the face's plane
    labels: Ints

    def take(self, rows: Ints) -> "Pieces":
        return Pieces(*(values.take(rows, axis=0) for values in self))

    @staticmethod
    def joined(parts: "list[Pieces]") -> "Pieces":
        return Pieces(*map(np.concatenate, zip(*parts, strict=True)))

    def plane_keys(self) -> Ints:
        """(r,) a number for each piece, equal for one label, plane and direction."""
        directions = self.outward.reshape(-1, 6).argmax(axis=1)
        return packed(6 * self.labels + directions, self.ranks[self.outward])

    def by_label(self) -> "Pieces":
        return self.take(sort_order(self.labels))


def rectangle_steps(corners: Corners) -> Steps[Pieces]:
    """Rectangles that tile the surface, by rising label."""
    assert corners.labels is not None
    found = []
    for done, (side, axis) in enumerate(np.ndindex(2, 3)):
        is_face = FACING[:, 4 * axis : 4 * axis + 4] == 2 * side - 1
        corner, quadrant = np.nonzero(is_face.take(corners.masks, axis=0))
        ranks = np.roll(corners.ranks, -axis, axis=0).take(corner, axis=1) + 1
        flat = Regions.of((), ranks, corners.labels[4 * axis + quadrant, corner])
        count = len(corners.planes[axis]) + 2
        w = flat.labels.astype(np.int64) * count + flat.ranks[0]
        tiling = quick_rectangle_steps(np.vstack([w, flat.ranks[1:]]))
        w, low_v, low_u, high_v, high_u = yield from stage(tiling, done / 6, (done + 1) / 6)
        labels, plane = np.divmod(w, count)
        boxes = np.array([[plane, low_v, low_u], [plane, high_v, high_u]]).transpose(2, 0, 1)
        outward, widens = np.zeros((2, *boxes.shape), bool)
        outward[:, side, axis] = True
        found.append(Pieces(np.roll(boxes, axis, axis=2), outward, widens, labels))
    return Pieces.joined(found).by_label()


def margins(corners: Corners) -> Pieces:
    """The convex corners and edges of the faces, which widen as the faces move.

    They come in the order to paint them, since they may overlap: the corners, the edges across each
    face's next axis, and then those across its last. Each kind is by rising label.
    """
    following = [_following(corners, axis) for axis in range(3)]
    kinds: list[list[Pieces]] = [[], [], []]
    for quarter, side in np.ndindex(12, 2):
        axis, behind = quarter // 4, int(BESIDE[quarter, 1 - side])
        one, other = (axis + 1) % 3, (axis + 2) % 3
        rows = np.flatnonzero((FACING[:, quarter] == 2 * side - 1).take(corners.masks))
        masks = corners.masks.take(rows)
        # The face has a convex edge where the octant next to the one behind it is empty.
        ends = {a: masks & 1 << (behind ^ OCTANT_BIT[a]) == 0 for a in (one, other)}
        points = rows.compress(ends[one] & ends[other])
        kinds[0].append(_margin(corners, quarter, side, points, points, [one, other]))
        for kind, (across, along) in enumerate([(one, other), (other, one)], start=1):
            if behind & OCTANT_BIT[along]:  # each edge is taken at its low end
                lows = rows.compress(ends[across])
                highs = following[along].take(lows)
                kinds[kind].append(_margin(corners, quarter, side, lows, highs, [across]))
    return Pieces.joined([Pieces.joined(kind).by_label() for kind in kinds])


def _following(corners: Corners, axis: int) -> Ints:
    """For each corner, the next one on its line along the axis, if there is one."""
    order = sort_order(*np.roll(corners.ranks, 2 - axis, axis=0))
    following = np.empty_like(order)
    following[order] = np.roll(order, -1)
    return following


def _margin(
    corners: Corners, quarter: int, side: int, lows: Ints, highs: Ints, axes: list[int]
) -> Pieces:
    """Pieces from corner to corner, which widen on these axes away from the face in a quarter."""
    assert corners.labels is not None
    ranks = corners.ranks.T[np.column_stack([lows, highs])] + 1
    outward, widens = np.zeros((2, *ranks.shape), bool)
    outward[:, side, quarter // 4] = True
    for axis in axes:
        widens[:, 0 if BESIDE[quarter, 0] & OCTANT_BIT[axis] else 1, axis] = True
    return Pieces(ranks, outward, widens, corners.labels[quarter].take(lows).astype(np.int64))
