"""Agarwal, Kaplan and Sharir, *Computing the Volume of the Union of Cubes*: O(n^(4/3) log n).

    partition      section 2    slabs and cells
    slab           section 2    the tree over a slab's cells
    cell           section 3    rims, pillars, corners and floaters, and equation (2)
    decomposition  section 3    the staircases, and the rectangles R of the floaters
    corner_tree    section 4.2  T(C) and corner-area queries
    floater_tree   section 4.3  T(R), with the lazy floor and ceiling

T(P) of section 4.1 is the plain `SegmentTree`. Slabs share nothing, so they are swept one after
another, which brings memory down from O(n^(4/3)) to O(n). docs/methods.md lists all departures.
"""

from fractions import Fraction

import numpy as np

from ...base.arrays import Floats
from ...base.boxes import is_solid
from ...base.errors import KleeError
from ...base.ranks import rank_boxes
from ...base.steps import Steps, stage
from ..cubes import cover_with_cubes
from ..sweep.effort import Effort, input_effort
from ..sweep.integers import planes_of, whole_boxes
from ..sweep.plane import sweep
from ..sweep.tally import Tally
from .partition import Workload, cut_slab, slab_sides, workload
from .slab import Slab

NAME = "agarwal-kaplan-sharir"

_SAMPLE_SLABS = 8
_SECONDS_PER_SQUARE = 10e-6  # for each slab that it meets
_SECONDS_PER_LONG = 45e-6  # for each cell in which it is long
_SECONDS_PER_SHORT = 200e-6
_SECONDS_PER_REBUILT = 6e-6  # for each short square present when another comes or goes
_BYTES_PER_CROSSING = 600


def volume_steps(boxes: Floats, tally: Tally) -> Steps[Fraction]:
    """The exact volume of (n, 2, 3) cubes and fat boxes."""
    cubes = _cubes(boxes)
    if len(cubes) == 0:
        return Fraction(0)
    whole, unit = yield from whole_boxes(cubes)
    ranked = rank_boxes(cubes)
    xs, ys = (planes_of([cube[axis] for cube in whole])[0] for axis in (0, 1))
    tally.count_sort(len(xs) + len(ys))
    sides = slab_sides(ranked)
    total = 0
    for done, (left, right) in enumerate(sides):
        rows, walls = cut_slab(ranked, left, right)
        tally.steps += len(cubes)
        if len(rows):
            inside = [whole[row] for row in rows.tolist()]
            start, end = done / len(sides), (done + 1) / len(sides)
            slab = Slab((xs[left], xs[right]), [ys[wall] for wall in walls], inside, tally)
            yield start
            total += yield from stage(sweep(inside, 2, slab, tally), start, end)
    return unit * total


def effort_steps(boxes: Floats) -> Steps[Effort]:
    """What `volume_steps` would cost, from the squares in the cells of some slabs."""
    cubes = _cubes(boxes)
    if len(cubes) == 0:
        return Effort(0.0, 0.0)
    yield 0.0
    ranked = rank_boxes(cubes)
    sides = slab_sides(ranked)
    loads: list[tuple[int, Workload]] = []
    for group in np.array_split(sides, min(len(sides), _SAMPLE_SLABS)):
        yield len(loads) / _SAMPLE_SLABS
        loads.append((len(group), workload(ranked, *group[len(group) // 2])))
    seconds = sum(
        slabs * load.squares * _SECONDS_PER_SQUARE
        + slabs * load.long * _SECONDS_PER_LONG
        + slabs * load.short * _SECONDS_PER_SHORT
        + slabs * load.rebuilt * _SECONDS_PER_REBUILT
        for slabs, load in loads
    )
    crossings = max(load.long + load.short for _, load in loads)
    return input_effort(cubes).plus(Effort(seconds, crossings * _BYTES_PER_CROSSING))


def _cubes(boxes: Floats) -> Floats:
    if boxes.shape[2] != 3 and len(boxes):
        raise KleeError(
            f"The method {NAME!r} needs 3-D boxes, but these are {boxes.shape[2]}-D from row 0 on. "
            "Use the method 'auto', which takes any dimension."
        )
    return cover_with_cubes(boxes, NAME) if is_solid(boxes).any() else boxes[:0]
