"""Van Leeuwen and Wood's quad-tree sweep: O(n^2) in 3-D and O(n^(d-1)) beyond.

From section 3 of *The Measure Problem for Rectangular Ranges in d-Space*. In 1-D and 2-D the
paper's method is Bentley's. There are two departures, and neither changes the bound:

- The paper builds all O(n^2) nodes first. Here a node exists only while its val or count is not
  zero, in a hash table, so memory follows the umbrellas that are present.
- A node's val is recomputed from its children, by invariant (***), not corrected by increments.
"""

from fractions import Fraction

import numpy as np

from ..base.arrays import Floats, Ints, starts_run
from ..base.boxes import is_solid
from ..base.steps import Steps
from . import bentley
from .sweep.effort import Effort, Sections, lift_effort
from .sweep.integers import Box, planes_of, whole_boxes
from .sweep.plane import lift, sweep
from .sweep.tally import Tally

_ROOT = 1  # the children of node x are 4x to 4x + 3

_SECONDS_PER_SECTION = 12e-6
_SECONDS_PER_RECTANGLE = 5e-6
_SECONDS_PER_NODE = 2.1e-6  # of an umbrella, inserted and deleted
_BYTES_PER_NODE = 250


def volume_steps(boxes: Floats, tally: Tally) -> Steps[Fraction]:
    """The exact volume of (n, 2, d) boxes."""
    if boxes.shape[2] < 3:
        return (yield from bentley.volume_steps(boxes, tally))
    whole, unit = yield from whole_boxes(boxes[is_solid(boxes)])
    if not whole:
        return Fraction(0)
    return unit * (yield from lift(whole, boxes.shape[2] - 3, _volume, tally))


def _volume(boxes: list[Box], tally: Tally) -> Steps[int]:
    """Theorem 3.5: the volume of the union on the last three axes."""
    return sweep(boxes, -3, RectangleTree(boxes, tally), tally)


class RectangleTree:
    """The area of a union of rectangles: those that any of `boxes` have on their last two axes."""

    def __init__(self, boxes: list[Box], tally: Tally) -> None:
        self._tally = tally
        ys, y_rank = planes_of([box[-2] for box in boxes])
        zs, z_rank = planes_of([box[-1] for box in boxes])
        tally.count_sort(len(ys) + len(zs))
        self._size = 1 << (max(len(ys), len(zs)) - 2).bit_length()
        self._ys, self._y_place = _roster(ys, y_rank, self._size)
        self._zs, self._z_place = _roster(zs, z_rank, self._size)
        self.val: dict[int, int] = {}  # (*) the area covered by umbrellas at or below a node
        self.count: dict[int, int] = {}  # (**) the umbrellas in which a node is full

    @property
    def measure(self) -> int:
        return self.val.get(_ROOT, 0)

    def update(self, box: Box, change: int) -> None:
        """Lemmas 3.3 and 3.4: insert (1) or delete (-1) a rectangle along its 2-umbrella."""
        y_low, y_high = (self._y_place[end] for end in box[-2])
        z_low, z_high = (self._z_place[end] for end in box[-1])
        ys, zs, val, count = self._ys, self._zs, self.val, self.count

        def visit(node: int, y: int, z: int, size: int) -> int:
            """The paper's UMB, on a full or partial node. Return the number of nodes visited."""
            visited, child = 1, 4 * node
            if y_low <= y and y + size <= y_high and z_low <= z and z + size <= z_high:
                if umbrellas := count.pop(node, 0) + change:
                    count[node] = umbrellas
            else:
                half = size >> 1
                y_middle, z_middle = y + half, z + half
                if y_low < y_middle:
                    if z_low < z_middle:
                        visited += visit(child, y, z, half)
                    if z_middle < z_high:
                        visited += visit(child + 1, y, z_middle, half)
                if y_middle < y_high:
                    if z_low < z_middle:
                        visited += visit(child + 2, y_middle, z, half)
                    if z_middle < z_high:
                        visited += visit(child + 3, y_middle, z_middle, half)
            if node in count:
                area = (ys[y + size] - ys[y]) * (zs[z + size] - zs[z])
            else:
                area = val.get(child, 0) + val.get(child + 1, 0)
                area += val.get(child + 2, 0) + val.get(child + 3, 0)
            if area:
                val[node] = area
            else:
                val.pop(node, None)
            return visited

        self._tally.steps += visit(_ROOT, 0, 0, self._size)


def _roster(planes: list[int], rank: dict[int, int], size: int) -> tuple[list[int], dict[int, int]]:
    """Repeat planes until they bound `size` fragments. Also return the place of each.

    The repeats are spread evenly, so that an axis with few planes keeps the umbrellas small.
    """
    spread = size >> (len(planes) - 2).bit_length()
    roster = [planes[min(place // spread, len(planes) - 1)] for place in range(size + 1)]
    return roster, {plane: rank[plane] * spread for plane in planes}


def effort_steps(boxes: Floats) -> Steps[Effort]:
    """What `volume_steps` would cost."""
    boxes = boxes[is_solid(boxes)]
    if len(boxes) == 0 or boxes.shape[2] < 3:
        return (yield from bentley.effort_steps(boxes))
    sections, effort = yield from lift_effort(boxes, boxes.shape[2] - 3)
    nodes, tree_nodes = umbrella_sizes(sections)
    yield 1.0
    each = _SECONDS_PER_RECTANGLE + _SECONDS_PER_NODE * nodes
    seconds = (
        sections.weight.sum() * _SECONDS_PER_SECTION + sections.weight[sections.section] @ each
    )
    # Umbrellas that share nodes need less, so this errs on the safe side.
    stops = sections.stops(-3)
    held = np.minimum(stops.load(nodes), tree_nodes[stops.section]).max()
    return effort.plus(Effort(float(seconds), float(held) * _BYTES_PER_NODE))


def umbrella_sizes(sections: Sections) -> tuple[Floats, Floats]:
    """The number of nodes in the umbrella of each member, and in the tree of each section."""
    (y_ends, y_depth), (z_ends, z_depth) = (_ranks(sections, axis) for axis in (-2, -1))
    depth = np.maximum(y_depth, z_depth)
    # As if all trees were as deep as the deepest: the levels added have only full parents.
    deepest = int(depth.max())
    low, high = np.stack(
        [
            y_ends << (deepest - y_depth)[sections.section],
            z_ends << (deepest - z_depth)[sections.section],
        ],
        axis=1,
    )
    nodes, full = np.zeros((2, len(sections.box)))
    for shift in range(deepest, -1, -1):
        touched = (-(-high >> shift) - (low >> shift)).prod(axis=0)
        nodes += touched - 4 * full
        full = np.maximum((high >> shift) + (-low >> shift), 0).prod(axis=0)
    return nodes, 4.0**depth * 4 / 3


def _ranks(sections: Sections, axis: int) -> tuple[Ints, Ints]:
    """(2, m) ranks of the members' ends within their sections, and (s,) depths of the trees."""
    stops = sections.stops(axis)
    first = np.flatnonzero(starts_run(stops.section))
    ends = np.stack([stops.low, stops.high]) - first[sections.section]
    return ends.astype(np.int64), np.frexp(np.bincount(stops.section) - 2)[1].astype(np.int64)
