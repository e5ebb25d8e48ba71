"""A head start: where boxes are small, one grid does the work of many rounds of cuts."""

import numpy as np

from ..base.arrays import Floats, ranges, running_total, sort_order
from ..base.steps import Steps
from .cells import Cells
from .simplify import FAR, crop

_LOAD = 34  # boxes in a cell of the grid on average, so that many are leaves at once
_COPIES = 3.5  # of each box on average, at most
_GAIN = 6  # a grid must share out the boxes at least so well, or cuts will do better
_FINENESS = np.geomspace(1e-6, 2, 250)[:, None]  # walls that cross a box of average size


def grid_steps(root: Cells) -> Steps[Cells]:
    """The root cell in parts, or whole if its boxes are too few or too large for a grid."""
    if root.size < _GAIN * _LOAD:
        return root
    # For each coordinate, the share of all sides below it. Walls are evenly spaced in this.
    counts = [np.bincount(root.sides[:, axis].ravel()) for axis in range(3)]
    below = [(running_total(count) - count) / (2 * root.size) for count in counts]
    low, high = ([below[axis].take(sides[axis]) for axis in range(3)] for sides in root.sides)
    shape = _choose_shape(*np.subtract(high, low))
    yield 0.2

    walls, firsts, spans = [], [], []
    for axis, slab_count in enumerate(shape):
        inner = np.searchsorted(below[axis], np.arange(1, slab_count) / slab_count) - 1 | 1
        inner = np.unique(inner[inner < len(below[axis])])
        slab = running_total(np.bincount(inner, minlength=len(below[axis])))
        first, last = slab.take(root.sides[:, axis])
        walls.append(np.concatenate([[1], inner, [FAR]]).astype(np.int32))
        firsts.append(first)
        spans.append(last - first + 1)
    # The shape was chosen on averages, which shared planes can belie.
    shape = [len(axis) - 1 for axis in walls]
    copies = (spans[0] * spans[1] * spans[2]).mean()
    if copies > 1.5 * _COPIES or np.prod(shape, dtype=float) < _GAIN * copies:
        return root

    rows, cell = np.arange(root.size), np.zeros(root.size, np.int64)
    for slab_count, first, span in zip(shape, firsts, spans, strict=True):
        cell = ranges(cell * slab_count + first.take(rows), span.take(rows))
        rows = np.repeat(rows, span.take(rows))
        yield 0.4
    rows, sizes = rows.take(sort_order(cell)), np.bincount(cell)
    yield 0.6
    used = np.flatnonzero(sizes)
    parts = Cells(
        sides=root.sides.take(rows, axis=2),
        layers=None if root.layers is None else root.layers.take(rows),
        counts=sizes.take(used),
        fair_counts=sizes.take(used),
        shares=sizes.take(used) / len(rows),
        clipped=root.clipped.repeat(len(used)),
    )
    yield 0.8
    slabs = np.unravel_index(used, shape)
    floor, ceiling = ([walls[axis][slabs[axis] + side] for axis in range(3)] for side in (0, 1))
    return crop(parts, np.array(floor), np.array(ceiling))


def _choose_shape(x: Floats, y: Floats, z: Floats) -> list[int]:
    """The number of slabs on each axis, given the share of each axis that each box spans."""
    means = np.array([x.mean(), y.mean(), z.mean()])
    shapes = np.maximum(np.rint(_FINENESS / means), 1)
    # From a, b and c walls, a box gets (1 + a x)(1 + b y)(1 + c z) copies.
    a, b, c = shapes.T - 1
    copies = 1 + (shapes - 1) @ means + a * b * c * (x * y * z).mean()
    copies += a * b * (x * y).mean() + b * c * (y * z).mean() + a * c * (x * z).mean()
    fits = (copies <= _COPIES) & (copies * len(x) >= _LOAD * shapes.prod(axis=1))
    return list(map(int, shapes[fits][-1])) if fits.any() else [1, 1, 1]
