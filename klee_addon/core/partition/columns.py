"""Rectangles and boxes from columns one rank wide, for solids with few distinct planes.

The work grows with the surface as counted in ranks. For voxels that is little more than the number
of corners, and whole arrays are then much quicker than the sweeps of `greedy.py`, though they give
somewhat more pieces. For boxes at arbitrary coordinates it is far more, so the sweeps are used.
"""

import numpy as np

from ..base.arrays import Ints, ranges, run_numbers, sort_order, starts_run
from ..base.steps import Steps, stage
from .greedy import greedy_steps, rectangle_steps

_UNITS_A_CORNER = 24  # with more unit edges or unit squares than this, a sweep is quicker


def quick_rectangle_steps(corners: Ints) -> Steps[Ints]:
    """Rectangles in the form of `rectangle_steps`, for (3, k) odd corners, by the quicker way."""
    w, v, u = corners.take(sort_order(*corners), axis=1)
    lengths = u[1::2] - u[::2]  # along a line, every other corner starts an edge
    if lengths.sum(dtype=np.int64) > _UNITS_A_CORNER * len(u):
        return (yield from rectangle_steps(corners))
    yield 0.3
    w, v, u = w[::2].repeat(lengths), v[::2].repeat(lengths), ranges(u[::2], lengths)
    low, high = sort_order(w, u).reshape(-1, 2).T  # up a column, every other edge starts a strip
    strips = np.array([w.take(low), v.take(low), v.take(high)])
    return _merged(strips, u.take(low))[[0, 1, 3, 2, 4]]


def quick_box_steps(corners: Ints) -> Steps[Ints]:
    """Disjoint (2, 3, m) boxes that fill the solid with these (3, k) odd corners."""
    faces = yield from stage(quick_rectangle_steps(corners), 0.0, 0.3)
    if (faces[3] - faces[1]) @ (faces[4] - faces[2]) > _UNITS_A_CORNER * corners.shape[1]:
        sides = yield from stage(greedy_steps(corners, faces), 0.3, 1.0)
        assert sides is not None
        return sides
    face, v, u = unit_squares(*faces[1:])
    yield 0.6
    ends = sort_order(v, u).reshape(-1, 2).T
    columns = merged_columns(faces[0].take(face.take(ends)), v.take(ends[0]), u.take(ends[0]))
    return columns[[0, 4, 2, 1, 5, 3]].reshape(2, 3, -1)


def unit_squares(low_v: Ints, low_u: Ints, high_v: Ints, high_u: Ints) -> tuple[Ints, Ints, Ints]:
    """For each unit square of (r,) rectangles: the number of its rectangle, its v and its u."""
    depths = high_v - low_v
    widths = (high_u - low_u).repeat(depths)
    rectangles, v = run_numbers(depths).repeat(widths), ranges(low_v, depths).repeat(widths)
    return rectangles, v, ranges(low_u.repeat(depths), widths)


def merged_columns(traits: Ints, v: Ints, u: Ints) -> Ints:
    """Merge the columns at (k,) cells v and u that have equal (d, k) traits, such as their ends.

    Returns (d + 4, m): the traits, the low and high u, and the low and high v.
    """
    planks = _merged(np.vstack([v, traits]), u)
    return _merged(planks[1:], planks[0])


def _merged(traits: Ints, at: Ints) -> Ints:
    """(d + 2, m): the traits and the two ends of each run of unit pieces with equal traits."""
    order = sort_order(*traits, at)
    traits, at = traits.take(order, axis=1), at.take(order).astype(np.int64)
    starts = starts_run(*traits, at - np.arange(len(at)))
    ends = at.compress(np.roll(starts, -1)) + 1
    return np.vstack([traits.compress(starts, axis=1), at.compress(starts), ends])
