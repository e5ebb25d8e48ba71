"""The pieces that a solid falls into if narrow connections do not hold, and joints between them."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, batches, ranges
from ..base.components import linked_parts
from ..base.limits import MAX_VERTICES, memory_as_limit
from ..base.steps import Steps, stage
from ..boundary import Boundary
from ..csg import Rows
from ..partition.regions import Body, whole_region_steps
from ..shaping.offsets import Offsets
from ..subdivision.corners import corner_steps
from ..subdivision.overlaps import pair_steps

_BATCH = 1 << 18  # pairs tried together


class Pieces(NamedTuple):
    """Where a cube of some width can be inside a solid, as boxes that hold its centre."""

    centres: Floats  # (m, 2, 3) disjoint boxes
    numbers: Ints  # (m,) from 0, and equal for boxes that the cube can slide between
    width: float
    noise: float  # how far rounding may have moved a plane

    @property
    def number(self) -> int:
        return int(self.numbers.max(initial=-1)) + 1


def filling_steps(
    boundary: Boundary, *, labelled: bool = True
) -> Steps[tuple[Floats, Ints | None]]:
    """(m, 2, 3) disjoint boxes that fill a solid as it was before bridging, and their labels.

    Unless `labelled`, the labels are None, and the boxes may be fewer and quicker to find.
    """
    by_surface = not labelled and not boundary.bridge_growth
    with memory_as_limit():
        inside = whole_region_steps(boundary._surface.corners) if by_surface else boundary._inside()
        regions = yield from stage(inside, 0.0, 0.5)
        partition = yield from stage(regions.partition_steps(few=False), 0.5, 1.0)
    values = boundary._label_values if labelled else None
    return partition.boxes(), None if values is None else values[partition.labels]


def piece_steps(boxes: Floats, width: float, executor: Executor | None = None) -> Steps[Pieces]:
    """The pieces of the union of (n, 2, 3) boxes.

    Two places are in one piece if an axis-aligned cube just over `width` can slide from one to the
    other without leaving the solid. What is too thin for that cube belongs to no piece.
    """
    noise = 16 * float(np.spacing(np.abs(boxes).max()))
    shrink = Offsets(
        grow=-width / 2, shell=0.0, snap=noise, executor=executor, max_vertices=MAX_VERTICES
    )
    with memory_as_limit():
        corners = yield from stage(corner_steps(Rows(boxes), executor=executor), 0.0, 0.2)
        shrunk = yield from stage(shrink.steps(Body(corners)), 0.2, 0.7)
        regions = yield from stage(whole_region_steps(shrunk.corners), 0.7, 0.7)
        centres = (yield from stage(regions.partition_steps(few=False), 0.7, 0.8)).boxes()
        pairs = yield from stage(_meeting_steps(centres, noise), 0.8, 1.0)
    numbers = np.unique(linked_parts(len(centres), pairs), return_inverse=True)[1]
    return Pieces(centres, numbers, width, noise)


def piece_count_steps(boxes: Floats, width: float) -> Steps[int]:
    """The number of pieces that `piece_steps` finds for disjoint (n, 2, 3) boxes."""
    closest = min(np.diff(np.unique(boxes[:, :, axis])).min() for axis in range(3))
    if closest <= 1.001 * width:
        return (yield from piece_steps(boxes, width)).number
    # No planes are that close, as with large voxels, so the cube passes through every shared face.
    pairs = yield from _meeting_steps(boxes, closest / 4)
    one, other = boxes[pairs.T]
    overlaps = np.minimum(one[:, 1], other[:, 1]) > np.maximum(one[:, 0], other[:, 0])
    return len(np.unique(linked_parts(len(boxes), pairs[overlaps.sum(axis=1) == 2])))


def joint_steps(pieces: Pieces, reach: float) -> Steps[Floats]:
    """(j, 2, 3) boxes that join the pieces wherever two of them touch.

    A joint extends by `reach` from the place of contact, which must be at least the pieces' width
    for their cube to pass. Along an edge it is as long as the contact.
    """
    boxes = pieces.centres + np.array([[-0.5], [0.5]]) * pieces.width
    pairs = yield from _meeting_steps(boxes, 4 * pieces.noise)
    one, other = boxes[pairs[np.not_equal(*pieces.numbers[pairs].T)]].transpose(1, 0, 2, 3)
    low, high = np.maximum(one[:, 0], other[:, 0]), np.minimum(one[:, 1], other[:, 1])
    more = np.where(high - low < pieces.width, reach, 0.0)
    low = np.maximum(low - more, np.minimum(one[:, 0], other[:, 0]))
    high = np.minimum(high + more, np.maximum(one[:, 1], other[:, 1]))
    return np.stack([low, high], axis=1)


def _meeting_steps(boxes: Floats, gap: float) -> Steps[Ints]:
    """(p, 2): each pair of boxes that lie no further apart than twice the gap."""
    if len(boxes) == 0:
        return np.empty((0, 2), np.intp)
    boxes = boxes + np.array([[-gap], [gap]])
    if (found := (yield from pair_steps(boxes))) is not None:
        return found.T
    # The sizes differ too much for a grid. Each box is tried with those that begin within it in x.
    order = np.argsort(boxes[:, 0, 0])
    low, high = boxes[order].transpose(1, 0, 2)
    later = np.searchsorted(low[:, 0], high[:, 0]) - np.arange(1, len(boxes) + 1)
    pairs = [np.empty((0, 2), np.intp)]
    for span, _ in batches(later, _BATCH):
        rows = np.arange(span.start, span.stop)
        one, other = np.repeat(rows, later[span]), ranges(rows + 1, later[span])
        meets = ((low[one] < high[other]) & (low[other] < high[one])).all(axis=1)
        pairs.append(order[np.column_stack([one, other])[meets]])
        yield span.stop / len(boxes)
    return np.concatenate(pairs)
