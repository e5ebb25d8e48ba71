"""The input of the pipeline: boxes from a file or a scene, with their roles and materials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..core.base.arrays import Flags, Floats, Ints
from ..core.base.boxes import plain_sum
from ..core.base.errors import KleeError
from ..core.base.limits import memory_as_limit
from ..core.base.snapping import rounding_noise
from ..core.csg import Operation as Operation
from .face_maps import FaceMaps, MapLabels
from .materials import NO_LABEL, Material, Tints
from .mesh_object import MeshObject
from .non_boxes import NonBoxes
from .tilted_boxes import NO_TILTED_BOXES, TiltedBoxes
from .units import conversion
from .voxels import Voxels

Place = Callable[[int], str]  # from a row to where it came from: "walls.csv, line 7"

UVS_DROPPED = "are dropped. Turn on Keep UVs, or Box UVs for new ones."  # the end of a warning

_PLACES_SHOWN = 3


def operations_of(is_cutter: Flags) -> Ints:
    """(n,) operations from (n,) flags: CUT where one is set, and ADD elsewhere."""
    return np.where(is_cutter, Operation.CUT, Operation.ADD).astype(np.int8)


@dataclass(frozen=True)
class BoxSet:
    """A list of boxes, called rows, each of which adds, cuts or clips. Z is up.

    Each array has one entry for each row, whatever its operation.
    """

    name: str
    rows: Floats  # (n, 2, d): the low and the high corner of each box
    place: Place
    operations: Ints | None = None  # None if every row adds
    orders: Ints | None = None  # lower orders apply first; within an order, cutters come last
    after_shell: Flags | None = None  # the rows that act after Grow and Shell; None if none does
    labels: Ints | None = None  # indices into `materials`; within an order, the highest shows
    materials: Sequence[Material | None] = ()  # those used only by cutters come last
    names: Sequence[str] | None = None
    probabilities: Floats | None = None
    owners: Ints | None = None  # with probabilities: rows with one owner are all present or absent
    tilted: TiltedBoxes = NO_TILTED_BOXES  # of a file; not rows until `settle_tilted` has run
    non_boxes: NonBoxes | None = None  # the shapes to join; their rows hold only their bounds
    voxels: Voxels | None = None  # if set, `rows` is only two cells at the corners of their bounds
    is_voxel_model: bool = False  # whether the boxes that add are cells, as a grid or as rows
    tolerance: float = 0.0  # the rounding error of the coordinates, and the automatic snap distance
    is_float32: bool = False  # whether the coordinates were worked out from float32 numbers
    metres: float | None = None  # the length of one unit, if the source says
    rotation: Floats | None = None  # (3, 3) from the boxes' axes to the world's
    face_labels: Ints | None = None  # (n, 2, 3) if a box's faces differ; `labels` has the highest
    tints: Tints | None = None  # the colour that each label has besides its material
    box_count: int | None = None  # the number to report, if it is not that of the rows that add
    face_maps: FaceMaps | None = None  # the UVs, colours and normals that faces keep
    map_labels: MapLabels | None = None  # in place of those, once the labels stand for them too
    open_parts: MeshObject | None = None  # faces that enclose nothing, of objects that gave rows
    warnings: list[str] = field(default_factory=list)

    def does(self, operation: Operation) -> Flags:
        """(n,) flags: which rows have this operation."""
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

    def require_boxes(self, subject: str) -> None:
        """Raise if there are non-boxes to join. `subject` starts the message: "Coverage takes"."""
        if self.non_boxes is not None:
            rows = self.non_boxes.rows
            cause = f"{subject} only boxes, and cannot join non-boxes ({self.places(rows)})."
            raise self.refusal(rows, "not a box", f"{cause} Leave those out, or use their bounds.")

    def refusal(self, rows: Ints, reason: str, message: str) -> KleeError:
        """The error to raise for these rows. A scene's also carries their objects and `reason`."""
        return KleeError(message)

    def without_uv_warning(self) -> Self:
        """For work that gives no mesh with UVs, and so loses none."""
        kept = [text for text in self.warnings if not text.endswith(UVS_DROPPED)]
        return self if len(kept) == len(self.warnings) else replace(self, warnings=kept)

    def plain_sum(self) -> float:
        """The sum of the volumes of the rows that add, with overlaps counted repeatedly."""
        if self.voxels:
            return plain_sum(self.boxes[:1]) * self.count
        if self.non_boxes is None:
            return plain_sum(self.boxes)
        volumes = np.prod(self.rows[:, 1] - self.rows[:, 0], axis=1)
        volumes[self.non_boxes.rows] = self.non_boxes.volumes
        return float(volumes[self.adds].sum())

    def relative_to(self, origin: Floats) -> Self:
        """The same boxes, with their coordinates measured from the (d,) point `origin`."""
        if not origin.any():
            return self
        tilted = self.tilted.moved(1.0, -origin)
        voxels = self.voxels and self.voxels.moved(1.0, -origin)
        parts = self.open_parts and replace(self.open_parts, origin=self.open_parts.origin - origin)
        return replace(
            self, rows=self.rows - origin, tilted=tilted, voxels=voxels, open_parts=parts
        )

    def scaled(self, factor: float) -> Self:
        """The same boxes, with every coordinate multiplied."""
        with np.errstate(over="ignore"):
            tilted = self.tilted.moved(factor)
            voxels = self.voxels and self.voxels.moved(factor, np.zeros(3))
            rows, tolerance = self.rows * factor, self.tolerance * factor
            parts = self.open_parts and self.open_parts.transformed(factor * np.eye(3))
        return replace(
            self, rows=rows, tilted=tilted, voxels=voxels, tolerance=tolerance, open_parts=parts
        )

    def as_rows(self) -> Self:
        """The same set with one row for each voxel in place of `voxels`, if it has any."""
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

    def as_merged_rows(self, *, labelled: bool = True) -> Self:
        """Like `as_rows`, but with neighbouring voxels of one label merged into far fewer rows."""
        if self.voxels is None:
            return self
        with memory_as_limit():
            voxels = self.voxels if labelled else replace(self.voxels, values=None)
            rows, labels = voxels.merged_boxes()
        return replace(self, rows=rows, place=lambda _: self.place(0), labels=labels, voxels=None)

    def cut_by(self, cutters: "BoxSet") -> Self:
        """These boxes, and then every row of another set as a cutter."""
        return self.as_merged_rows()._extended(cutters.as_merged_rows(), Operation.CUT, "cutters")

    def within(self, clips: "BoxSet") -> Self:
        """These boxes, clipped to the rows of another set."""
        return self.as_merged_rows()._extended(
            clips.as_merged_rows(), Operation.CLIP, "clipping boxes"
        )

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
        materials, label_of = _matched(self.materials, other.materials)
        non_boxes = other.non_boxes and other.non_boxes.renumbered(count, ratio, label_of)
        if self.non_boxes is not None:
            non_boxes = self.non_boxes.then(non_boxes) if non_boxes else self.non_boxes
        return replace(
            self._with_labels_of(other, materials, label_of),
            non_boxes=non_boxes,
            rows=np.concatenate([self.rows, extra * ratio]),
            place=lambda row: self.place(row) if row < count else other.place(row - count),
            operations=np.pad(operations, added, constant_values=operation),
            orders=None if self.orders is None else np.pad(self.orders, added, "maximum"),
            after_shell=None if self.after_shell is None else np.pad(self.after_shell, added),
            names=None,
            probabilities=None,
            owners=None if self.owners is None else np.pad(self.owners, added, constant_values=-1),
            tolerance=max(self.tolerance, other.tolerance * ratio, converted),
            warnings=self.warnings + other.warnings,
        )

    def _with_labels_of(
        self, other: "BoxSet", materials: list[Material | None], label_of: Ints
    ) -> Self:
        """This set with the labels of the other set's rows appended, mapped by `label_of`."""
        if self.labels is None and len(materials) == 1:
            return self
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
        """Where the first few of these row numbers came from, as text for a message."""
        shown = "; ".join(dict.fromkeys(map(self.place, rows[:_PLACES_SHOWN].tolist())))
        return shown + ("; …" if len(rows) > _PLACES_SHOWN else "")


def _matched(
    own: Sequence[Material | None], others: Sequence[Material | None]
) -> tuple[list[Material | None], Ints]:
    """Merge two lists of materials by name.

    Returns the merged list, and the index in it of each of `others`. One more entry at the end
    maps NO_LABEL to itself.
    """
    materials = list(own) or [None]
    known = {each.name: label for label, each in enumerate(materials) if each}
    for each in filter(None, others):
        if known.setdefault(each.name, len(materials)) == len(materials):
            # The .blend that the material came from may be closed by now.
            materials.append(each._replace(original=None, texture=None))
    return materials, np.array([known[each.name] if each else NO_LABEL for each in (*others, None)])
