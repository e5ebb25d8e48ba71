"""Cubes for the methods that need them: recognising them, and covering fat boxes with them."""

import numpy as np

from ..base.arrays import Floats, Ints, run_numbers, run_offsets
from ..base.boxes import is_solid
from ..base.errors import BoxError, LimitError
from ..base.limits import MAX_BOXES
from ..base.snapping import float32_tolerance

MAX_ASPECT = 16  # the longest side of a fat box over its shortest
MAX_CUBE_ASPECT = 1.25  # the same for any cube that `cover_with_cubes` returns

# Of the side. Far from the origin a float32 step is so long that any box would pass for a cube.
_MAX_ROUNDING = 1 / 8
_REMEDY = "Use the method auto, which takes any box."


def are_congruent(cubes: Floats) -> bool:
    """Whether all sides of all (n, 2, d) solid boxes, at least one, are equal up to rounding."""
    sides = cubes[:, 1] - cubes[:, 0]
    return bool(sides.max() - sides.min() <= _rounding(cubes, sides.min()))


def cover_with_cubes(boxes: Floats, method: str) -> Floats:
    """(m, 2, d) cubes whose union is that of the (n, 2, d) boxes, to the last bit.

    Flat boxes are dropped, and cubes up to rounding pass unchanged, so the sides of one result
    may differ by a factor of up to MAX_CUBE_ASPECT. `method` names the caller in refusals.
    """
    rows = np.flatnonzero(is_solid(boxes))
    cubes = boxes[rows]
    with np.errstate(over="ignore", invalid="ignore"):
        sides = cubes[:, 1] - cubes[:, 0]
        side = sides.min(axis=1)
        rounding = _rounding(cubes, side)
        aspects = sides.max(axis=1) / side
    if not (is_fat := aspects <= MAX_ASPECT * (1 + rounding / side)).all():
        first = int(is_fat.argmin())
        raise BoxError(
            int(rows[first]),
            f"is too thin for the method {method}: its longest side is {aspects[first]:.6g} times "
            f"its shortest, and the limit is {MAX_ASPECT}. {_REMEDY}",
        )
    counts = np.ceil((sides - rounding[:, None]) / side[:, None]).astype(np.int64)
    if (total := int(counts.prod(axis=1).sum())) > max(MAX_BOXES, len(boxes)):
        raise LimitError(
            f"The method {method} would cover these boxes with {total:,} cubes, more than its "
            f"limit of {MAX_BOXES:,}. Use the method auto."
        )
    owners = np.arange(len(cubes))
    for axis in range(boxes.shape[2]):
        pieces = counts[owners, axis]
        cubes = _cut(cubes, axis, side[owners], pieces)
        owners = np.repeat(owners, pieces)
    _require_cubes(cubes, rows[owners], method)
    return cubes


def _rounding(boxes: Floats, side: Floats) -> Floats:
    """How far float32 rounding and the automatic snap can set two equal sides apart."""
    return np.minimum(4 * float32_tolerance(boxes), _MAX_ROUNDING * side)


def _cut(boxes: Floats, axis: int, side: Floats, counts: Ints) -> Floats:
    """Each box as `counts` pieces, `side` long on this axis. The last overlaps its neighbour."""
    box = run_numbers(counts)
    place = np.arange(len(box)) - run_offsets(counts)[box]
    is_last = place == counts[box] - 1
    pieces, side = boxes[box], side[box]
    low, high = pieces[:, 0, axis], pieces[:, 1, axis]
    # One expression gives a piece's end and the next one's start, so rounding opens no gap.
    start, end = low + place * side, low + (place + 1) * side
    start = np.where(is_last, np.maximum(low, np.minimum(start, high - side)), start)
    end = np.where(is_last, high, np.minimum(end, high))
    pieces[:, 0, axis], pieces[:, 1, axis] = start, end
    return pieces


def _require_cubes(pieces: Floats, rows: Ints, method: str) -> None:
    """Refuse a box so few float64 steps long that there is nowhere to cut it."""
    sides = pieces[:, 1] - pieces[:, 0]
    misshapen = sides.max(axis=1) / MAX_CUBE_ASPECT > sides.min(axis=1)
    if misshapen.any():
        raise BoxError(
            int(rows[misshapen.argmax()]),
            f"is too small for its distance from the origin: the method {method} cannot cut it "
            f"into cubes. {_REMEDY}",
        )
