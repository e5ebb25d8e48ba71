"""A part of the region with all that decides the solid in it, so that it is worked out alone."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.base.arrays import Floats, Ints, running_total, starts_run
from ...core.csg import Operation, Rows
from ...core.recognition.surfaces import Surfaces
from ..materials import NO_LABEL
from ..non_boxes import NonBoxes

CAP = NO_LABEL - 1  # the label of a face where the region cuts through the solid


@dataclass(frozen=True)
class Tolerances:
    """Both are powers of two, so that they seldom change as a scene is edited."""

    snap: float  # planes of boxes that are nearer than this are merged
    radius: float  # and so are vertices and edges in the solver's answer

    @classmethod
    def above(cls, snap: float, noise: float) -> "Tolerances":
        """For a snap distance, and for the distance by which rounding may have parted two faces."""
        return cls(*(2.0 ** math.ceil(math.log2(each)) for each in (snap, noise)))


@dataclass(frozen=True)
class Batch:
    """Rows in the sequence in which they apply, and the clips last.

    Labels are replaced by *ranks*, which count from 0 and rise with the order and then the label.
    Where faces overlap, the highest rank shows.
    """

    rows: Rows  # snapped; that of a non-box holds its bounds
    given: Floats  # (n, 2, 3) the same boxes before snapping
    tilted_rows: Ints  # (t,)
    edges: Floats  # (t, 3, 3) as columns
    mesh_rows: Ints  # (m,)
    meshes: Surfaces  # each about the middle of its given bounds; the slots are ranks
    region: Floats  # (k, 2, 3)
    tolerances: Tolerances

    @cached_property
    def grid(self) -> list[Floats]:
        """For each axis, the ascending coordinates of the planes of the rows and of the region."""
        return [np.union1d(self.rows.boxes[:, :, a], self.region[:, :, a]) for a in range(3)]

    def digest(self) -> bytes:
        """Equal for two batches only if they have the same solid and ranks."""
        rows = self.rows
        digest = hashlib.blake2b(repr((self.tolerances, rows.is_clipped)).encode())
        arrays = rows.boxes, rows.operations, rows.labels, self.given, self.region
        for array in (*arrays, self.tilted_rows, self.edges, self.mesh_rows, *self.meshes):
            digest.update(repr(np.asarray(array).shape).encode() + np.asarray(array).tobytes())
        return digest.digest()


class BatchMaker:
    """Takes batches out of a whole scene, whose rows have the labels that they may show."""

    def __init__(
        self, rows: Rows, given: Floats, non_boxes: NonBoxes, tolerances: Tolerances
    ) -> None:
        self._rows, self._given, self._non_boxes = rows, given, non_boxes
        self._tolerances, self._checksums = tolerances, non_boxes.checksums(len(rows))
        self._shape_of = np.full(len(rows), -1)  # into the tilted boxes, and then the meshes
        self._shape_of[non_boxes.rows] = np.arange(len(non_boxes.rows))

    def batch(self, chosen: Ints, region: Floats) -> tuple[Batch, Ints]:
        """The batch of the chosen rows within a region, and the label that each rank stands for."""
        # Sorting by content makes the batch independent of the sequence of the objects.
        keys = [self._checksums[chosen], *self._given[chosen].reshape(-1, 6).T]
        chosen = chosen[np.lexsort(keys)]
        rows = self._rows.take(chosen)
        chosen = np.append(chosen[rows.in_turn], chosen[rows.does(Operation.CLIP)])
        rows, shapes, tilted = (
            self._rows.take(chosen),
            self._shape_of[chosen],
            self._non_boxes.tilted,
        )
        tilted_rows = np.flatnonzero((shapes >= 0) & (shapes < len(tilted)))
        mesh_rows = np.flatnonzero(shapes >= len(tilted))
        meshes = self._non_boxes.meshes.take(shapes[mesh_rows] - len(tilted))

        assert rows.labels is not None
        owners = np.arange(len(rows)).repeat(rows.labels[0].size)
        owners = np.append(owners, mesh_rows.repeat(meshes.triangle_counts))
        labels = np.append(rows.labels, meshes.slots)
        ranks, label_of = _ranked(replace(rows.take(owners), operations=None, labels=labels))
        row_ranks, slots = np.split(ranks, [rows.labels.size])
        batch = Batch(
            Rows(
                rows.boxes,
                rows.operations,
                None,
                row_ranks.reshape(rows.labels.shape),
                None,
                rows.is_clipped,
            ),
            self._given[chosen],
            tilted_rows,
            tilted.edges[shapes[tilted_rows]],
            mesh_rows,
            meshes._replace(slots=slots),
            region[np.lexsort(region.reshape(-1, 6).T)],
            self._tolerances,
        )
        return batch, label_of


def _ranked(faces: Rows) -> tuple[Ints, Ints]:
    """The rank of each face, or NO_LABEL, and the label of each rank."""
    assert faces.labels is not None
    order = faces.in_turn
    order = order[faces.labels[order] != NO_LABEL]
    is_first = starts_run(faces.labels[order])
    ranks = np.full(len(faces), NO_LABEL, np.int64)
    ranks[order] = running_total(is_first) - 1
    return ranks, faces.labels[order[is_first]]
