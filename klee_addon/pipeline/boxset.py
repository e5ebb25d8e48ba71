"""Boxes with all that came with them from a file or a scene."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.errors import BoxError, KleeError
from .materials import Material
from .units import conversion
from .wording import counted

Place = Callable[[int], str]  # from a row to where it came from: "walls.csv, line 7"

_PLACES_SHOWN = 3


class Operation(IntEnum):
    """What a row does to the solid."""

    ADD = 0
    CUT = 1


def operations_of(is_cutter: Flags) -> Ints:
    """The operations of rows that either add or cut."""
    return np.where(is_cutter, Operation.CUT, Operation.ADD).astype(np.int8)


@dataclass(frozen=True)
class BoxSet:
    """Z is up. Each array has one entry for each row, be it a box or a cutter."""

    name: str
    rows: Floats  # (n, 2, d)
    place: Place
    operations: Ints | None = None  # None if every row adds
    labels: Ints | None = None  # into `materials`; where boxes overlap, the highest wins
    materials: Sequence[Material | None] = ()
    names: Sequence[str] | None = None
    probabilities: Floats | None = None
    owners: Ints | None = None  # rows with the same owner are there, or not, together
    tolerance: float = 0.0  # the rounding noise in the coordinates: what automatic snapping takes
    is_float32: bool = False  # whether the coordinates were worked out from float32 numbers
    metres: float | None = None  # the length of one unit, if the source says
    rotation: Floats | None = None  # (3, 3) from the boxes' axes to the world's
    box_count: int | None = None  # as a user counts them, if that is not by rows
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def is_cutter(self) -> Flags:
        """Which rows cut."""
        if self.operations is None:
            return np.zeros(len(self.rows), bool)
        return np.equal(self.operations, Operation.CUT)

    @cached_property
    def boxes(self) -> Floats:
        """The rows that are not cutters."""
        return self.rows[~self.is_cutter] if self.is_cutter.any() else self.rows

    @property
    def cutters(self) -> Floats | None:
        """The rows that are, or None if none is."""
        return self.rows[self.is_cutter] if self.is_cutter.any() else None

    @property
    def box_labels(self) -> Ints | None:
        """The labels of `boxes`, or None if all are alike."""
        if self.labels is None or len(self.materials) < 2:
            return None
        return self.labels[~self.is_cutter]

    @property
    def count(self) -> int:
        """The number of boxes to report."""
        return int(np.count_nonzero(~self.is_cutter)) if self.box_count is None else self.box_count

    def require_3d(self) -> None:
        """Refuse boxes that cannot become a mesh."""
        if (dimensions := self.rows.shape[2]) != 3:
            raise KleeError(
                f"{self.place(0)}: A mesh needs 3-D boxes, but these are {dimensions}-D. "
                'The command "klee volume" measures boxes of any dimension.'
            )

    def relative_to(self, origin: Floats) -> Self:
        """The same boxes, with their coordinates measured from another point."""
        return replace(self, rows=self.rows - origin) if origin.any() else self

    def cut_by(self, cutters: "BoxSet") -> Self:
        """These boxes, and every row of another set as a cutter."""
        count, extra = len(self.rows), cutters.rows
        if len(extra) == 0 or count == 0:
            return self
        if extra.shape[2] != self.rows.shape[2]:
            raise KleeError(
                f"{cutters.place(0)}: The cutters are {extra.shape[2]}-D, but the boxes are "
                f"{self.rows.shape[2]}-D. Give both the same dimension."
            )
        ratio = conversion(cutters.metres, self.metres)
        converted = 0.0 if ratio == 1 else rounding_noise(self.rows)
        return replace(
            self,
            rows=np.concatenate([self.rows, extra * ratio]),
            place=lambda row: self.place(row) if row < count else cutters.place(row - count),
            operations=operations_of(np.append(self.is_cutter, np.ones(len(extra), bool))),
            labels=None if self.labels is None else np.pad(self.labels, (0, len(extra))),
            names=None,
            probabilities=None,
            owners=None,
            tolerance=max(self.tolerance, cutters.tolerance * ratio, converted),
            warnings=self.warnings + cutters.warnings,
        )

    @contextmanager
    def naming_places(self) -> Iterator[None]:
        """Name the line or object where the core would name a row."""
        try:
            yield
        except BoxError as error:
            row = np.flatnonzero(self.is_cutter == (error.argument == "cutters"))[error.row]
            raise KleeError(f"{self.place(int(row))}: The box {error.problem}") from error

    def flattening_warnings(self, boxes: Ints, cutters: Ints) -> list[str]:
        """One warning for these rows of `boxes` and `cutters` that snapping flattened, if any."""
        rows = np.append(
            np.flatnonzero(~self.is_cutter)[boxes], np.flatnonzero(self.is_cutter)[cutters]
        )
        if len(rows) == 0:
            return []
        return [
            f"Snapping flattened {counted(len(rows), 'thin box', 'thin boxes')} "
            f"({self.places(rows)}). A flat box has no effect: snap by less to keep it."
        ]

    def places(self, rows: Ints) -> str:
        """Where the first few of these rows came from."""
        shown = "; ".join(dict.fromkeys(map(self.place, rows[:_PLACES_SHOWN].tolist())))
        return shown + ("; …" if len(rows) > _PLACES_SHOWN else "")


def rounding_noise(boxes: Floats) -> float:
    """How far apart equal planes may lie after a little arithmetic on decimal numbers."""
    if np.array_equal(boxes * 2, np.rint(boxes * 2)):
        return 0.0
    return float(np.abs(boxes).max()) * 2.0**-50
