"""A box set as the core's `Rows`, and what the core says of rows in terms of lines and objects."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..core.analysis.cut_away import cut_away_steps
from ..core.base.arrays import Floats, Ints
from ..core.base.boxes import as_boxes
from ..core.base.errors import BoxError, KleeError
from ..core.base.limits import require_box_count
from ..core.base.steps import Steps
from ..core.csg import Operation, Rows
from .boxset import BoxSet
from .labelling import Labelling
from .materials import NO_LABEL
from .wording import counted


def rows_of(
    box_set: BoxSet, origin: Floats, max_boxes: int, labelling: Labelling | None = None
) -> Rows:
    """The set's rows, in the same sequence and measured from a (3,) origin.

    They have the labels that `labelling` keeps. An invalid box is refused by its line or object.
    """
    require_box_count(len(box_set.rows), max_boxes)
    with naming_places(box_set):
        boxes = as_boxes(box_set.rows - origin if origin.any() else box_set.rows)
    labels = paints = None
    if labelling is not None and (labels := labelling.labels) is not None and labelling.paints:
        paints = labels != NO_LABEL
    looks = None if labelling is None else labelling.looks
    is_clipped = bool(box_set.does(Operation.CLIP).any())
    return Rows(boxes, box_set.operations, box_set.orders, labels, paints, is_clipped, looks)


@contextmanager
def naming_places(box_set: BoxSet) -> Iterator[None]:
    """Name the line or object where the core would name a row."""
    try:
        yield
    except BoxError as error:
        raise KleeError(f"{box_set.place(error.row)}: The box {error.problem}") from error


def flattening_warnings(box_set: BoxSet, rows: Ints) -> list[str]:
    """One warning for these rows that snapping flattened, if there are any."""
    if len(rows) == 0:
        return []
    return [
        f"Snapping flattened {counted(len(rows), 'thin box', 'thin boxes')} "
        f"({box_set.places(rows)}). A flat box has no effect: snap by less to keep it."
    ]


def cut_away_warning_steps(box_set: BoxSet, rows: Rows, snap: float) -> Steps[list[str]]:
    """One warning for the boxes that the cutters remove entirely, if there are any."""
    if not box_set.is_cutter.any() or box_set.is_voxel_model:  # cutters are meant to remove voxels
        return []
    gone = _one_for_each_vanished_object(box_set, (yield from cut_away_steps(rows, snap)))
    if len(gone) == 0:
        return []
    return [
        f"{counted(len(gone), 'box is', 'boxes are')} wholly cut away "
        f"({box_set.places(gone)}). A box stays if its order is later than the cutter's."
    ]


def _one_for_each_vanished_object(box_set: BoxSet, gone: Ints) -> Ints:
    """An object that keeps any of its boxes is not named: a door may cut some bricks of a wall."""
    if box_set.owners is None:
        return gone
    survivors = np.setdiff1d(np.flatnonzero(box_set.adds), gone)
    gone = gone[~np.isin(box_set.owners[gone], box_set.owners[survivors])]
    return gone[np.unique(box_set.owners[gone], return_index=True)[1]]
