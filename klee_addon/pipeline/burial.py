"""Finds a solid that hides most of the others inside it, as a sky box does."""

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.base.boxes import meetings
from ..core.csg import Operation
from ..core.mending.surroundings import buried_parts
from ..core.recognition.placing import placed_copies
from ..core.recognition.surfaces import Surfaces
from .boxset import BoxSet

_MOST_SAMPLES = 200  # of the other rows, which stand for all


def burying_row(box_set: BoxSet) -> int | None:
    """A row of the solid that wholly buries more than half of the other rows that add, if any does.

    That solid is the largest row, or all the rows of its owner. What a cutter or a clip may lay
    open does not count as buried.
    """
    adds = np.flatnonzero(box_set.adds)
    if len(adds) < 2 or box_set.does(Operation.CLIP).any():
        return None
    x, y, z = (box_set.boxes[:, 1] - box_set.boxes[:, 0]).T
    with np.errstate(over="ignore"):
        largest = int(adds[(x * y * z).argmax()])
    if _buries_most(box_set, np.array([largest]), adds[adds != largest]):
        return largest
    if box_set.owners is None:
        return None
    is_own = box_set.owners[adds] == box_set.owners[largest]
    if 1 < is_own.sum() < len(adds) and _buries_most(box_set, adds[is_own], adds[~is_own]):
        return largest
    return None


def _buries_most(box_set: BoxSet, rows: Ints, others: Ints) -> bool:
    count = min(len(others), _MOST_SAMPLES)
    boxes = box_set.rows[others[np.arange(count, dtype=np.int64) * len(others) // count]]
    low, high = box_set.rows[rows, 0].min(axis=0), box_set.rows[rows, 1].max(axis=0)
    boxes = boxes[((low < boxes.mean(axis=1)) & (boxes.mean(axis=1) < high)).all(axis=1)]
    if 2 * len(boxes) > count and box_set.cutters is not None:
        boxes = boxes[~meetings(boxes, box_set.cutters).any(axis=1)]
    if 2 * len(boxes) <= count:
        return False
    tolerance = np.array([box_set.tolerance])
    buried, _ = buried_parts(_solid_of(box_set, rows), Surfaces.of_boxes(boxes), tolerance)
    return 2 * len(buried) > count


def _solid_of(box_set: BoxSet, rows: Ints) -> Surfaces:
    """One mesh with the faces of all these rows."""
    non_boxes = box_set.non_boxes
    is_box = ~np.isin(rows, [] if non_boxes is None else non_boxes.rows)
    solids = Surfaces.of_boxes(box_set.rows[rows[is_box]])
    if non_boxes is not None:
        tilted = np.flatnonzero(np.isin(non_boxes.tilted_rows, rows))
        cubes = Surfaces.of_boxes(np.array([[[-0.5] * 3, [0.5] * 3]]))
        matrices = _at_centres(
            non_boxes.tilted.edges[tilted], box_set, non_boxes.tilted_rows[tilted]
        )
        solids = solids.then(placed_copies(cubes, np.zeros_like(tilted), matrices))
        meshes = np.flatnonzero(np.isin(non_boxes.mesh_rows, rows))
        unturned = np.tile(np.eye(3), (len(meshes), 1, 1))
        matrices = _at_centres(unturned, box_set, non_boxes.mesh_rows[meshes])
        solids = solids.then(placed_copies(non_boxes.meshes, meshes, matrices))
    return Surfaces.of_groups(*solids[:3], np.zeros(len(solids.slots), np.intp))


def _at_centres(linear: Floats, box_set: BoxSet, rows: Ints) -> Floats:
    return np.concatenate([linear, box_set.rows[rows].mean(axis=1)[:, :, None]], axis=2)
