"""The corner list: what every boundary method finds, and the mesher's only input.

The eight octants around a point are numbered 4x + 2y + z, where each of x, y and z is 1 on
the high side of its axis. A point's *mask* has the bit of each octant that the solid fills.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import CHUNK, Flags, Floats, Ints, chunks, concatenate_steps, gather, sort_steps
from ..base.exact import product_sum_steps
from ..base.steps import Steps, run, stage

# FILLED[mask, x, y, z] is 1 where the mask holds that octant.
FILLED = ((np.arange(256)[:, None] >> np.arange(8)) & 1).reshape(256, 2, 2, 2)

IS_CORNER: Flags = np.all(
    [np.diff(FILLED, axis=axis).reshape(256, -1).any(axis=1) for axis in (1, 2, 3)], axis=0
)

_SIGNS = np.array([1, -1])
_ALTERNATING_SUM = (FILLED @ _SIGNS @ _SIGNS @ _SIGNS).astype(np.int8)
_FACE_ALTERNATING_SUM = [
    (np.abs(np.diff(FILLED, axis=axis)).squeeze(axis) @ _SIGNS @ _SIGNS).astype(np.int8)
    for axis in (1, 2, 3)
]


@dataclass(frozen=True)
class Corners:
    """The points that a mesh needs, each once and in any order."""

    planes: tuple[Floats, ...]  # for each axis, ascending distinct coordinates
    ranks: Ints  # (3, k) indices into planes
    masks: Ints  # (k,) uint8
    labels: Ints | None = None  # (12, k) of the face in each quarter that has one, counted from 0

    def __len__(self) -> int:
        return len(self.masks)

    def positions(self) -> Floats:
        """The (k, 3) coordinates."""
        return np.stack(list(map(np.take, self.planes, self.ranks)), axis=1)

    def take(self, rows: Ints) -> "Corners":
        """The corners at these indices."""
        labels = None if self.labels is None else gather(self.labels, rows, axis=1)
        return Corners(
            self.planes, gather(self.ranks, rows, axis=1), gather(self.masks, rows), labels
        )

    def on_planes(self, planes: tuple[Floats, ...]) -> "Corners":
        """The same corners, ranked among other planes. Those must include each that has one."""
        ranks = np.empty(self.ranks.shape, np.int32)
        for axis, own in enumerate(self.planes):
            ranks[axis] = gather(planes[axis].searchsorted(own).astype(np.int32), self.ranks[axis])
        return Corners(planes, ranks, self.masks, self.labels)

    def take_steps(self, rows: Ints) -> "Steps[Corners]":
        """`take` in steps."""
        if len(rows) <= CHUNK:
            return self.take(rows)
        parts = []
        for chunk in chunks(len(rows)):
            yield chunk.start / len(rows)
            parts.append(self.take(rows[chunk]))
        return (yield from Corners.join_steps(parts))

    def sort_steps(self) -> "Steps[Corners]":
        """The corners by x, then y, then z: the same order whatever found them."""
        order = yield from stage(sort_steps(*self.ranks), 0.0, 0.5)
        return (yield from stage(self.take_steps(order), 0.5, 1.0))

    @staticmethod
    def joined(parts: "list[Corners]") -> "Corners":
        """Several lists over the same planes as one."""
        return run(Corners.join_steps(parts))

    @staticmethod
    def join_steps(parts: "list[Corners]") -> "Steps[Corners]":
        """`joined` in steps."""
        labels = [part.labels for part in parts if part.labels is not None]
        return Corners(
            parts[0].planes,
            (yield from concatenate_steps([part.ranks for part in parts], axis=1)),
            (yield from concatenate_steps([part.masks for part in parts])),
            (yield from concatenate_steps(labels, axis=1)) if labels else None,
        )

    def volume_steps(self) -> Steps[float]:
        """The volume of the solid, rounded once: a signed sum of x * y * z over its corners."""
        return product_sum_steps(_ALTERNATING_SUM.take(self.masks), self.planes, list(self.ranks))

    def area_steps(self) -> Steps[float]:
        """The area of the solid: in each plane, a signed sum of u * v over the corners."""
        areas = []
        for axis in range(3):
            steps = product_sum_steps(
                _FACE_ALTERNATING_SUM[axis].take(self.masks),
                [self.planes[axis - 1], self.planes[axis - 2]],
                [self.ranks[axis - 1], self.ranks[axis - 2]],
            )
            areas.append((yield from stage(steps, axis / 3, (axis + 1) / 3)))
        return math.fsum(areas)
