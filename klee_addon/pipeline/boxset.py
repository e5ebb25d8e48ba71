"""Boxes with all that came with them from a file or a scene."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.errors import KleeError
from ..core.limits import memory_as_limit
from .materials import NO_LABEL, Material, Tints
from .units import conversion
from .voxels import Voxels
from .wording import counted, listed

Place = Callable[[int], str]  # from a row to where it came from: "walls.csv, line 7"

_PLACES_SHOWN = 3


class Operation(IntEnum):
    """What a row does to the solid."""

    ADD = 0
    CUT = 1
    CLIP = 2  # only what lies in some such row is kept, whatever the order


def operations_of(is_cutter: Flags) -> Ints:
    """The operations of rows that either add or cut."""
    return np.where(is_cutter, Operation.CUT, Operation.ADD).astype(np.int8)


class Tilted(NamedTuple):
    """A solid box of a block model that does not follow the axes."""

    name: str  # or its place in the file: "element 3"
    file: str
    box: Floats  # (2, 3), along its own axes
    matrix: Floats  # (4, 4), a turn and a shift from those to the axes of the rows

    def moved(self, factor: float, shift: Floats) -> "Tilted":
        """Scaled about (0, 0, 0), and then shifted."""
        matrix = self.matrix.copy()
        matrix[:3, 3] = matrix[:3, 3] * factor + shift
        return self._replace(box=self.box * factor, matrix=matrix)


@dataclass(frozen=True)
class BoxSet:
    """Z is up. Each array has one entry for each row, whatever its operation."""

    name: str
    rows: Floats  # (n, 2, d)
    place: Place
    operations: Ints | None = None  # None if every row adds
    orders: Ints | None = None  # lower ones apply first, and within one the cutters come last
    labels: Ints | None = None  # into `materials`; within one order, the highest shows
    materials: Sequence[Material | None] = ()  # those that only cutters have come last
    names: Sequence[str] | None = None
    probabilities: Floats | None = None
    owners: Ints | None = None  # rows with the same owner are there, or not, together
    tilted: Sequence[Tilted] = ()  # beside the rows; see `without_tilted`
    voxels: Voxels | None = None  # if so, two rows only mark their bounds; see `as_rows`
    tolerance: float = 0.0  # the rounding noise in the coordinates: what automatic snapping takes
    is_float32: bool = False  # whether the coordinates were worked out from float32 numbers
    metres: float | None = None  # the length of one unit, if the source says
    rotation: Floats | None = None  # (3, 3) from the boxes' axes to the world's
    face_labels: Ints | None = None  # (n, 2, 3) if a box's faces differ; `labels` has the highest
    tints: Tints | None = None
    box_count: int | None = None  # as a user counts them, if that is not by rows
    warnings: list[str] = field(default_factory=list)

    def does(self, operation: Operation) -> Flags:
        """Which rows have this operation."""
        if self.operations is None:
            return np.full(len(self.rows), operation == Operation.ADD)
        return np.equal(self.operations, operation)

    @cached_property
    def adds(self) -> Flags:
        """Which rows add."""
        return self.does(Operation.ADD)

    @cached_property
    def is_cutter(self) -> Flags:
        """Which rows cut."""
        return self.does(Operation.CUT)

    @cached_property
    def boxes(self) -> Floats:
        """The rows that add."""
        return self.rows if self.adds.all() else self.rows[self.adds]

    @property
    def cutters(self) -> Floats | None:
        """The rows that cut, or None if none does."""
        return self.rows[self.is_cutter] if self.is_cutter.any() else None

    @property
    def box_labels(self) -> Ints | None:
        """The labels of `boxes`, or None if all are alike."""
        if self.labels is None or len(self.materials) < 2:
            return None
        return self.labels[self.adds]

    @property
    def count(self) -> int:
        """The number of boxes to report."""
        return int(np.count_nonzero(self.adds)) if self.box_count is None else self.box_count

    def require_3d(self) -> None:
        """Refuse boxes that cannot become a mesh."""
        if (dimensions := self.rows.shape[2]) != 3:
            raise KleeError(
                f"{self.place(0)}: A mesh needs 3-D boxes, but these are {dimensions}-D. "
                'The command "klee volume" measures boxes of any dimension.'
            )

    def relative_to(self, origin: Floats) -> Self:
        """The same boxes, with their coordinates measured from another point."""
        if not origin.any():
            return self
        tilted = [each.moved(1.0, -origin) for each in self.tilted]
        voxels = self.voxels and self.voxels.moved(1.0, -origin)
        return replace(self, rows=self.rows - origin, tilted=tilted, voxels=voxels)

    def scaled(self, factor: float) -> Self:
        """The same boxes, with every coordinate multiplied."""
        with np.errstate(over="ignore"):
            tilted = [each.moved(factor, np.zeros(3)) for each in self.tilted]
            voxels = self.voxels and self.voxels.moved(factor, np.zeros(3))
            rows, tolerance = self.rows * factor, self.tolerance * factor
        return replace(self, rows=rows, tilted=tilted, voxels=voxels, tolerance=tolerance)

    def as_rows(self) -> Self:
        """With a row for each voxel, if there are any. Only the pipeline can do without."""
        if self.voxels is None:
            return self
        with memory_as_limit():
            cells, labels = self.voxels.filled_cells()
            rows = self.voxels.boxes_at(cells)
        return replace(
            self,
            rows=rows,
            place=lambda row: f"{self.place(0)} at {tuple(cells[row].tolist())}",
            labels=labels,
            voxels=None,
        )

    def without_tilted(self) -> Self:
        """The rows alone, with a warning, for whoever cannot join the tilted boxes to them."""
        if not self.tilted:
            return self
        file, names = self.tilted[0].file, [each.name for each in self.tilted]
        count = counted(len(names), "tilted element")
        left_out = f"Left out {count}, as they do not follow the axes: {listed(names)}."
        if len(self.rows) == 0:
            raise KleeError(
                f"{file}: No box is left. {left_out} Import it into Blender as objects."
            )
        return replace(self, tilted=(), warnings=[*self.warnings, f"{file}: {left_out}"])

    def cut_by(self, cutters: "BoxSet") -> Self:
        """These boxes, and then every row of another set as a cutter."""
        return self.as_rows()._extended(cutters, Operation.CUT, "cutters")

    def within(self, clips: "BoxSet") -> Self:
        """These boxes, clipped to the rows of another set."""
        return self.as_rows()._extended(clips, Operation.CLIP, "clipping boxes")

    def _extended(self, other: "BoxSet", operation: Operation, noun: str) -> Self:
        count, extra = len(self.rows), other.rows
        if len(extra) == 0 or count == 0:
            return self
        if extra.shape[2] != self.rows.shape[2]:
            raise KleeError(
                f"{other.place(0)}: The {noun} are {extra.shape[2]}-D, but the boxes are "
                f"{self.rows.shape[2]}-D. Give both the same dimension."
            )
        ratio = conversion(other.metres, self.metres)
        converted = 0.0 if ratio == 1 else rounding_noise(self.rows)
        operations = np.zeros(count, np.int8) if self.operations is None else self.operations
        added = (0, len(extra))
        return replace(
            self._with_labels_of(other),
            rows=np.concatenate([self.rows, extra * ratio]),
            place=lambda row: self.place(row) if row < count else other.place(row - count),
            operations=np.pad(operations, added, constant_values=operation),
            orders=None if self.orders is None else np.pad(self.orders, added, "maximum"),
            names=None,
            probabilities=None,
            owners=None if self.owners is None else np.pad(self.owners, added, constant_values=-1),
            tolerance=max(self.tolerance, other.tolerance * ratio, converted),
            warnings=self.warnings + other.warnings,
        )

    def _with_labels_of(self, other: "BoxSet") -> Self:
        """With labels for another set's rows after its own: their materials, matched by name."""
        materials = list(self.materials) or [None]
        known = {each.name: label for label, each in enumerate(materials) if each}
        for each in filter(None, other.materials):
            if known.setdefault(each.name, len(materials)) == len(materials):
                materials.append(each._replace(original=None))  # its file may have been closed
        if self.labels is None and len(materials) == 1:
            return self
        label_of = np.array([known[m.name] if m else NO_LABEL for m in (*other.materials, None)])
        own = np.where(self.adds, 0, NO_LABEL) if self.labels is None else self.labels
        more = label_of[
            np.full(len(other.rows), NO_LABEL) if other.labels is None else other.labels
        ]
        faces = None
        if self.face_labels is not None or other.face_labels is not None:
            faces = np.concatenate([own, more]).repeat(6).reshape(-1, 2, 3)
            if self.face_labels is not None:
                faces[: len(own)] = self.face_labels
            if other.face_labels is not None:
                faces[len(own) :] = label_of[other.face_labels]
                more = faces[len(own) :].max(axis=(1, 2))
        tints = self.tints and self.tints.padded(len(materials))
        labels = np.concatenate([own, more])
        return replace(self, labels=labels, face_labels=faces, materials=materials, tints=tints)

    def places(self, rows: Ints) -> str:
        """Where the first few of these rows came from."""
        shown = "; ".join(dict.fromkeys(map(self.place, rows[:_PLACES_SHOWN].tolist())))
        return shown + ("; …" if len(rows) > _PLACES_SHOWN else "")


def rounding_noise(boxes: Floats) -> float:
    """How far apart equal planes may lie after a little arithmetic on decimal numbers."""
    with np.errstate(over="ignore"):
        if np.array_equal(boxes * 2, np.rint(boxes * 2)):
            return 0.0
    return float(np.abs(boxes).max()) * 2.0**-50
