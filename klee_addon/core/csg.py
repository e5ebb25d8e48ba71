"""Boxes that add, cut and clip: the only rule for which applies when, and which label shows."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .base.arrays import Flags, Floats, Ints
from .base.snapping import snap_steps
from .base.steps import Steps


class Operation(IntEnum):
    """What a row does to the solid."""

    ADD = 0
    CUT = 1
    CLIP = 2  # only what lies in some such row is kept, whatever the order


@dataclass(frozen=True)
class Rows:
    """Boxes, each with what it does and when. Every array has one entry for each row.

    A point is solid if the last row that holds it adds, and it then has that row's label.
    """

    boxes: Floats  # (n, 2, d): each box's low corner, then its high corner
    operations: Ints | None = None  # (n,); None if every row adds
    orders: Ints | None = None  # (n,); None if all are equal
    labels: Ints | None = None  # (n,), or (n, 2, 3) for the low and high face on each axis
    paints: Flags | None = None  # like `labels`: which cutting faces label what they lay open
    is_clipped: bool = False  # if so and no row clips, nothing is kept
    # By label, and ascending, where several labels differ only in UVs: the one that they count as.
    looks: Ints | None = None

    @classmethod
    def in_sequence(
        cls,
        boxes: Floats,
        subtracts: Flags,
        labels: Ints | None = None,
        paints: Flags | None = None,
    ) -> Self:
        """Rows that apply in the sequence given. The (n,) `subtracts` tells which of them cut."""
        return cls(boxes, subtracts.astype(np.int8), np.arange(len(boxes)), labels, paints)

    def __len__(self) -> int:
        return len(self.boxes)

    def does(self, operation: Operation) -> Flags:
        """(n,) which rows have this operation."""
        if self.operations is None:
            return np.full(len(self), operation == Operation.ADD)
        return np.equal(self.operations, operation)

    @cached_property
    def in_turn(self) -> Ints:
        """The rows that add or cut, from the first to apply to the last.

        Lower orders come first, and within an order the cutters come last. Then the highest label
        comes last, and so shows. The labels of single faces break the remaining ties, so the
        sequence in which the rows were given never changes the solid or its labels.
        """
        rows = np.flatnonzero(~self.does(Operation.CLIP))
        if self.orders is not None and (self.orders[1:] > self.orders[:-1]).all():
            return rows
        faces = [] if self.labels is None else list(by_face(self.labels))
        finer = []
        if self.looks is not None:  # UVs never decide which material shows
            finer, faces = faces, [np.append(self.looks, -1)[each] for each in faces]
        highest = [np.max(faces, axis=0)] if len(faces) > 1 else []
        keys = [*finer, *faces, *highest]
        keys += [key for key in (self.operations, self.orders) if key is not None]
        return rows.take(np.lexsort([key.take(rows) for key in keys])) if keys else rows

    @property
    def cuts_last(self) -> bool:
        """Whether every cutter comes after every row that adds."""
        cuts = self.does(Operation.CUT).take(self.in_turn)
        return bool((cuts[1:] >= cuts[:-1]).all())

    def inner_labels(self) -> Ints:
        """(n,) the label inside each box: that of most of its faces, and the highest in a tie."""
        if self.labels is None or self.labels.ndim == 1:
            return np.zeros(len(self), np.int32) if self.labels is None else self.labels
        faces = -np.sort(-self.labels.reshape(len(self), 6).astype(np.int32), axis=1)
        votes = (faces[:, :, None] == faces[:, None]).sum(axis=2)
        return faces[np.arange(len(self)), votes.argmax(axis=1)]

    def take(self, rows: Ints) -> Self:
        """The rows at these indices."""
        arrays = {name: getattr(self, name) for name in _BY_ROW}
        return replace(self, **{name: a[rows] for name, a in arrays.items() if a is not None})

    def cut_by(self, cutters: Floats) -> Self:
        """With (m, 2, d) boxes that cut after all the rows, and paint nothing."""
        return self._followed_by(cutters, Operation.CUT)

    def within(self, clips: Floats) -> Self:
        """With (m, 2, d) boxes that clip."""
        return replace(self._followed_by(clips, Operation.CLIP), is_clipped=True)

    def snapped_steps(self, distance: float) -> Steps[tuple[Self, Ints]]:
        """With planes closer than the distance merged, and the rows that this flattened."""
        boxes, flattened = yield from snap_steps(self.boxes, distance)
        return replace(self, boxes=boxes), flattened

    def _followed_by(self, boxes: Floats, operation: Operation) -> Self:
        if not (count := len(boxes)):
            return self

        def padded(values: NDArray[Any], filler: object) -> NDArray[Any]:
            more = np.full((count, *values.shape[1:]), filler, values.dtype)
            return np.concatenate([values, more])

        operations = np.zeros(len(self), np.int8) if self.operations is None else self.operations
        orders, labels, paints = self.orders, self.labels, self.paints
        if orders is not None:
            later = int(orders.max(initial=0)) + 1 + np.arange(count, dtype=np.int64)
            orders = np.concatenate([orders, later])
        return replace(
            self,
            boxes=np.concatenate([self.boxes, boxes]) if len(self) else boxes,
            operations=padded(operations, operation),
            orders=orders,
            labels=None if labels is None else padded(labels, labels.min() if len(self) else 0),
            paints=None if paints is None else padded(paints, False),
        )


_BY_ROW = ("boxes", "operations", "orders", "labels", "paints")


def by_face(values: NDArray[Any]) -> NDArray[Any]:
    """(6, n) from (n, 2, 3) values, but (1, n) from (n,) values or if no box's faces differ."""
    if values.ndim == 1:
        return values[None]
    faces = np.ascontiguousarray(values.reshape(len(values), 6).T)
    return faces[:1] if (faces == faces[0]).all() else faces
