"""Bentley's method: a sort in 1-D, a segment-tree sweep in 2-D, and O(n^(d-1) log n) beyond.

His notes are unpublished. This follows section 2 and theorem 3.1 of van Leeuwen and Wood,
*The Measure Problem for Rectangular Ranges in d-Space*.
"""

from fractions import Fraction

import numpy as np

from ..base.arrays import Floats
from ..base.boxes import is_solid
from ..base.steps import Steps
from .sweep.effort import Effort, input_effort, lift_effort
from .sweep.integers import Box, planes_of, whole_boxes
from .sweep.plane import lift, sweep
from .sweep.segment_tree import SegmentTree
from .sweep.tally import Tally

_SECONDS_PER_INTERVAL = 3e-6
_SECONDS_PER_SECTION = 10e-6
_SECONDS_PER_RECTANGLE = 4e-6
_SECONDS_PER_LEVEL = 1.2e-6  # of the tree, for each rectangle


def volume_steps(boxes: Floats, tally: Tally) -> Steps[Fraction]:
    """The exact volume of (n, 2, d) boxes."""
    whole, unit = yield from whole_boxes(boxes[is_solid(boxes)])
    if not whole:
        return Fraction(0)
    if boxes.shape[2] == 1:
        return unit * _length(whole, tally)
    return unit * (yield from lift(whole, boxes.shape[2] - 2, _area, tally))


def _length(intervals: list[Box], tally: Tally) -> int:
    """Victor Klee's 1-D method: by rising low end, add what each has beyond those before."""
    intervals = sorted(intervals)
    tally.count_sort(len(intervals))
    total, reached = 0, intervals[0][0][0]
    for ((low, high),) in intervals:
        if high > reached:
            total += high - max(low, reached)
            reached = high
    return total


def _area(boxes: list[Box], tally: Tally) -> Steps[int]:
    """Theorem 2.5: the area of the union on the last two axes."""
    return sweep(boxes, -2, _ScanLine(boxes, tally), tally)


class _ScanLine:
    """The segments that the boxes under the line have on the last axis."""

    def __init__(self, boxes: list[Box], tally: Tally) -> None:
        planes, self._rank = planes_of([box[-1] for box in boxes])
        tally.count_sort(len(planes))
        self._tree = SegmentTree(planes, tally)

    @property
    def measure(self) -> int:
        return self._tree.measure

    def update(self, box: Box, change: int) -> None:
        low, high = box[-1]
        self._tree.update(self._rank[low], self._rank[high], change)


def effort_steps(boxes: Floats) -> Steps[Effort]:
    """What `volume_steps` would cost."""
    boxes = boxes[is_solid(boxes)]
    if len(boxes) == 0 or boxes.shape[2] == 1:
        return input_effort(boxes).plus(Effort(len(boxes) * _SECONDS_PER_INTERVAL, 0.0))
    sections, effort = yield from lift_effort(boxes, boxes.shape[2] - 2)
    levels = np.log2(np.bincount(sections.stops(-1).section))
    each = _SECONDS_PER_RECTANGLE + _SECONDS_PER_LEVEL * levels
    seconds = sections.weight @ (_SECONDS_PER_SECTION + sections.sizes * each)
    return effort.plus(Effort(float(seconds), 0.0))
