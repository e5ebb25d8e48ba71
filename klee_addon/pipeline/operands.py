"""A box set's rows as the core's arguments, and the core's rows back as places."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..core.analysis.cut_away import cut_away_steps
from ..core.base.arrays import Floats, Ints
from ..core.base.errors import BoxError, KleeError
from ..core.base.steps import Steps
from ..core.boundary import Boundary
from ..core.volume import Measurement
from .boxset import BoxSet, Operation
from .wording import counted


class Operands:
    """`boxes`, `cutters` and `within` hold the rows of the set that go to each argument."""

    def __init__(self, box_set: BoxSet, origin: Floats, *, cutters_paint: bool = False) -> None:
        self._box_set, self._origin = box_set, origin
        self.within = np.flatnonzero(box_set.does(Operation.CLIP))
        self.boxes, self.cutters = np.flatnonzero(box_set.adds), np.flatnonzero(box_set.is_cutter)
        self._is_ordered = (box_set.orders is not None or cutters_paint) and len(self.boxes) > 0
        if self._is_ordered:
            orders = (
                np.zeros(len(box_set.rows), np.int8) if box_set.orders is None else box_set.orders
            )
            # The cutters that come after every box stay `cutters`, which more methods can take.
            is_last = (orders[self.cutters] >= orders[self.boxes].max()) & (not cutters_paint)
            rows = np.concatenate([self.boxes, self.cutters[~is_last]])
            keys = [box_set.is_cutter[rows], orders[rows]]
            if box_set.labels is not None:
                keys.insert(0, box_set.labels[rows])
            if box_set.face_labels is not None:  # so that the order of the objects cannot matter
                keys[:0] = box_set.face_labels[rows].reshape(-1, 6).T
            self.boxes, self.cutters = rows[np.lexsort(keys)], self.cutters[is_last]

    def arguments(self) -> dict[str, Any]:
        """The keywords for the core, with coordinates about the origin."""
        rows = self._box_set.relative_to(self._origin).rows
        is_whole = len(self.boxes) == len(rows) and not self._is_ordered
        return {
            "boxes": rows if is_whole else rows[self.boxes],
            "subtracts": self._box_set.is_cutter[self.boxes] if self._is_ordered else None,
            "cutters": rows[self.cutters] if len(self.cutters) else None,
            "within": rows[self.within] if len(self.within) else None,
        }

    @contextmanager
    def naming_places(self) -> Iterator[None]:
        """Name the line or object where the core would name a row."""
        try:
            yield
        except BoxError as error:
            place = self._box_set.place(int(getattr(self, error.argument)[error.row]))
            raise KleeError(f"{place}: The box {error.problem}") from error

    def flattening_warnings(self, outcome: Boundary | Measurement) -> list[str]:
        """One warning for the rows that snapping flattened, if there are any."""
        rows = np.concatenate(
            [
                self.boxes[outcome.flattened],
                self.cutters[outcome.flattened_cutters],
                self.within[outcome.flattened_within],
            ]
        )
        return flattening_warnings(self._box_set, rows)

    def cut_away_warning_steps(self, snap: float, max_boxes: int) -> Steps[list[str]]:
        """One warning for the boxes that the cutters remove entirely, if there are any."""
        if not self._box_set.is_cutter.any():
            return []
        gone = yield from cut_away_steps(**self.arguments(), snap=snap, max_boxes=max_boxes)
        rows = _whole_owners(self._box_set, np.sort(self.boxes[gone]))
        if len(rows) == 0:
            return []
        return [
            f"{counted(len(rows), 'box is', 'boxes are')} wholly cut away "
            f"({self._box_set.places(rows)}). A box stays if its order is later than the cutter's."
        ]


def flattening_warnings(box_set: BoxSet, rows: Ints) -> list[str]:
    """One warning for these rows that snapping flattened, if there are any."""
    if len(rows) == 0:
        return []
    return [
        f"Snapping flattened {counted(len(rows), 'thin box', 'thin boxes')} "
        f"({box_set.places(rows)}). A flat box has no effect: snap by less to keep it."
    ]


def _whole_owners(box_set: BoxSet, gone: Ints) -> Ints:
    """One of these rows for each object that has no other: a door may cut some bricks of a wall."""
    if box_set.owners is None:
        return gone
    survivors = np.setdiff1d(np.flatnonzero(box_set.adds), gone)
    gone = gone[~np.isin(box_set.owners[gone], box_set.owners[survivors])]
    return gone[np.unique(box_set.owners[gone], return_index=True)[1]]
