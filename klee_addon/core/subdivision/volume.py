"""The volume of a union in any dimension, after Chan's *Klee's Measure Problem Made Easy*.

A box that spans its cell on all axes but one is a *slab*. What slabs cover is added to the
volume and squeezed out of the cell; what is left is cut in two. Coordinates are never
subtracted after the start: a box's sides index a list of interval widths, and squeezing drops
intervals from the list. Sums of widths cannot cancel, so precision holds at every scale.
"""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.arrays import (
    Flags,
    Floats,
    Ints,
    batches,
    ranges,
    run_numbers,
    run_offsets,
    running_total,
)
from ..base.ranks import rank_boxes
from ..base.schedule import Outcome, work_through
from ..base.steps import Steps, stage
from .cells import Cells, root_cell
from .cuts import Cuts, halve
from .forecast import forecast_schedule, require_feasible
from .rods import set_rods_apart, spans_cell
from .simplify import drop_contained, drop_overruled, has_last_word

_BATCH = 30_000  # clipped boxes subdivided together
_CAPACITY = 8  # boxes in a leaf, which costs 2**boxes
_LEAF_BATCH = 1 << 16  # subsets measured together


class _Batch(NamedTuple):
    cells: Cells
    widths: Floats  # on each axis, a box covers widths[low:high]


def volume_steps(
    boxes: Floats, layers: Ints | None, clipped: bool, executor: Executor | None, allow_slow: bool
) -> Steps[float]:
    """The volume of solid (n, 2, d) boxes by falling layer. See `Cells` for `clipped`."""
    planes, low, high = rank_boxes(boxes)
    widths = [np.diff(coordinates) for coordinates in planes]
    axis_offsets = run_offsets(np.array([len(axis) for axis in widths]))
    sides = np.stack([low, high]) + axis_offsets[:, None]
    root = _Batch(root_cell(sides, layers, clipped=clipped), np.concatenate(widths))
    forecasts = {} if allow_slow else forecast_schedule(len(planes))
    volumes, done = [], 0.0
    for volume, share in work_through([root], _advance, executor):
        volumes.append(volume)
        if sample := forecasts.get(len(volumes)):
            dry_run = partial(_advance, dry_run=True)
            yield from stage(require_feasible(root, dry_run, sample), done, done)
        done += share
        yield min(done, 1.0)
    return math.fsum(volumes)


def _advance(batch: _Batch, dry_run: bool = False) -> Outcome[_Batch, float]:
    """Take a batch of cells one level down. A dry run does not measure the leaves."""
    cells, widths = batch
    share = float(cells.shares.sum())
    if not cells.only_adds:
        cells = drop_overruled(cells, covers=np.logical_and.reduce(spans_cell(cells)))
    volume = 0.0
    if len(cells):
        cells, widths, volume = _squeeze(*_own_intervals(cells, widths))
    if len(cells):
        is_leaf = cells.counts <= _CAPACITY
        if not cells.only_adds:
            is_leaf &= cells.per_cell(np.minimum, cells.adds) & ~cells.clipped
        volume += 0.0 if dry_run else _measure_leaves(cells.keep_cells(is_leaf), widths)
        cells = cells.keep_cells(~is_leaf)
    if len(cells):
        with np.errstate(over="ignore"):  # sizes only rank the boxes, so infinite ones will do
            cells = set_rods_apart(drop_contained(cells, rounds=1))
        cells = halve(cells, _choose_cuts(cells))
    remaining = [_Batch(cells.part(*span), widths) for span in batches(cells.counts, _BATCH)]
    return Outcome(volume, share - float(cells.shares.sum()), remaining)


def _own_intervals(cells: Cells, widths: Floats) -> tuple[Cells, Floats, Ints]:
    """Give each cell its own copy of its intervals. Also return their (d, c) numbers."""
    low, high = cells.hull
    lengths = high - low
    shift = run_offsets(lengths.ravel()).reshape(low.shape) - low
    own_widths = widths.take(ranges(low.ravel(), lengths.ravel()))
    return cells.with_sides(cells.sides + cells.per_box(shift)), own_widths, lengths


def _covered(low: Ints, high: Ints, count: int) -> Flags:
    """Which of `count` intervals lie in some range."""
    change = np.bincount(low.ravel(), minlength=count + 1)
    change -= np.bincount(high.ravel(), minlength=count + 1)
    return np.cumsum(change[:-1]) > 0


def _squeeze(cells: Cells, widths: Floats, lengths: Ints) -> tuple[Cells, Floats, float]:
    """Take out the slabs. Return what is left, and the volume of the solid ones."""
    low, high = cells.sides
    falls_short = high - low < cells.per_box(lengths)
    short_axes = falls_short.sum(axis=0, dtype=np.int16)
    is_slab = short_axes <= 1
    falls_short[0] |= short_axes == 0  # a box that covers its cell is a slab across any axis

    def under(slabs: Flags) -> Flags:
        across = np.flatnonzero(falls_short & slabs)
        return _covered(low.take(across), high.take(across), len(widths))

    if cells.only_adds:
        squeezed = solid = under(is_slab)
    else:
        # A slab has to wait until nothing that could undo it is left in its cell.
        is_slab &= has_last_word(cells)
        solid = under(is_slab & cells.adds)
        squeezed = solid | under(is_slab & ~cells.adds)

    # A point under several slabs counts for the first axis that has one.
    starts = run_offsets(lengths.ravel())
    inside = np.add.reduceat(widths * solid, starts).reshape(lengths.shape)
    outside = np.add.reduceat(widths * ~solid, starts).reshape(lengths.shape)
    # Without a slab there is nothing to add, and in many dimensions `free` could overflow.
    volumes, free = inside[0], outside[0] * inside.any(axis=0)
    for axis in range(1, len(lengths)):
        volumes = volumes * (inside[axis] + outside[axis]) + free * inside[axis]
        free = free * outside[axis]

    kept_before = np.append(0, running_total(~squeezed))
    sides = kept_before.take(cells.sides)
    cells = cells.with_sides(sides).keep_boxes((sides[0] < sides[1]).all(axis=0))
    # Neighbouring intervals that no side parts any more become one.
    widths = np.append(widths.compress(~squeezed), 0.0)
    is_side = np.zeros(len(widths), bool)
    is_side[cells.sides] = True
    merged = np.add.reduceat(widths, np.flatnonzero(is_side))
    return cells.with_sides((running_total(is_side) - 1).take(cells.sides)), merged, volumes.sum()


def _choose_cuts(cells: Cells) -> Cuts:
    """Try the middle of the faces on each axis, and take the cut that leaves the least work."""
    low, high = cells.sides
    floor, ceiling = cells.hull
    low_is_face, high_is_face = low > cells.per_box(floor), high < cells.per_box(ceiling)
    on_axis = low_is_face.view(np.int8) + high_is_face.view(np.int8)
    elsewhere = on_axis.sum(axis=0, dtype=np.int32) - on_axis
    weight = elsewhere + 1
    low_weight, high_weight = weight * low_is_face, weight * high_is_face
    face_weight = cells.per_cell(np.add, low_weight + high_weight)
    moment = cells.per_cell(np.add, low * low_weight + high * high_weight)
    position = np.where(face_weight > 0, moment // np.maximum(face_weight, 1), ceiling)
    cut = cells.per_box(position)
    starts_below, ends_above = low < cut, high > cut
    along = elsewhere * (elsewhere + 1) // 2 + 1
    below = cells.per_cell(np.add, (along + low_weight) * starts_below + high_weight * (high < cut))
    above = cells.per_cell(np.add, (along + high_weight) * ends_above + low_weight * (low > cut))
    work = np.where(face_weight > 0, below**1.5 + above**1.5, np.inf)
    # With no face at all, the cut at the ceiling leaves the cell whole, to be squeezed next.
    axis, cell = work.argmin(axis=0), np.arange(len(cells))
    return Cuts(axis, position[axis, cell], np.ones(len(cells), bool))


def _measure_leaves(cells: Cells, widths: Floats) -> float:
    """The total volume in cells with few boxes, by inclusion and exclusion."""
    if len(cells) == 0:
        return 0.0
    bit = 1 << (np.arange(cells.size) - cells.per_box(cells.offsets))
    weights = np.broadcast_to(bit, cells.sides[0].shape).ravel()
    change = np.bincount(cells.sides[0].ravel(), weights, len(widths))
    change -= np.bincount(cells.sides[1].ravel(), weights, len(widths))
    box_sets = np.cumsum(change.astype(np.intp))  # the boxes over each interval
    floor, ceiling = cells.hull
    volume = 0.0
    for count in np.unique(cells.counts).tolist():
        alike = np.flatnonzero(cells.counts == count)
        for chosen in np.array_split(alike, 1 + (len(alike) << count) // _LEAF_BATCH):
            shared: Floats = np.ones((1 << count, len(chosen)))
            shared[0] = 0  # the empty set would stand for the whole cell, which can overflow
            for start, end in zip(floor[:, chosen], ceiling[:, chosen], strict=True):
                interval = ranges(start, end - start)
                slot = box_sets.take(interval) * len(chosen) + run_numbers(end - start)
                extent: np.ndarray = np.bincount(slot, widths.take(interval), shared.size)
                shared *= _with_supersets(extent.reshape(shared.shape))
            volume += _union_of(shared)
    return volume


def _with_supersets(extents: Floats) -> Floats:
    """From the length under exactly each set of boxes, to that under at least that set."""
    for box in range(len(extents).bit_length() - 1):
        halves = extents.reshape(-1, 2, extents.shape[1] << box)
        halves[:, 0] += halves[:, 1]
    return extents


def _union_of(shared: Floats) -> float:
    """The volume of the unions, given the volume that each set of boxes shares.

    Each fold takes one box out of all the others. So every value on the way is itself a
    volume, no larger than the union, and whole numbers stay exact.
    """
    while half := len(shared) // 2:
        shared = shared[:half] - shared[half:]
    return -float(shared.sum())
