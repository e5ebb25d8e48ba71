"""Merging planes that lie closer than a tolerance: the one inexact step, taken before all else."""

from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Ints, packed, run_numbers
from .boxes import is_solid
from .errors import KleeError
from .ranks import distinct_values
from .steps import Steps, run

FLOAT32_STEPS = 4  # room for the rounding of a transform, a midpoint, or a bridge on each side


class Snapped(NamedTuple):
    boxes: Floats  # (n, 2, d), row for row
    flattened: Ints  # rows that had thickness and lost it


def float32_step(boxes: Floats) -> float:
    """An upper bound on the gap between float32 values at the magnitude of these coordinates."""
    return float(np.abs(boxes).max(initial=0.0)) * 2.0**-23


def float32_tolerance(boxes: Floats) -> float:
    """The tolerance that closes float32 rounding gaps and keeps the mesh valid in float32."""
    return FLOAT32_STEPS * float32_step(boxes)


def rounding_noise(coordinates: Floats) -> float:
    """How far rounding may have moved coordinates, of any shape, that came from arithmetic.

    It is 0 if all are multiples of a half, since sums of those are exact.
    """
    with np.errstate(over="ignore"):
        if np.array_equal(coordinates * 2, np.rint(coordinates * 2)):
            return 0.0
    return float(np.abs(coordinates).max()) * 2.0**-50


def snap_boxes(boxes: Floats, tolerance: float) -> Snapped:
    """Move each plane by at most `tolerance`, so that those left are at least that far apart."""
    return run(snap_steps(boxes, tolerance))


def snap_steps(boxes: Floats, tolerance: float) -> Steps[Snapped]:
    """`snap_boxes`, an axis at a time."""
    if not isinstance(tolerance, int | float | np.integer | np.floating) or not (
        0 <= tolerance < np.inf
    ):
        raise KleeError(f"snap must be a finite distance of 0 or more, not {tolerance!r}.")
    solid = is_solid(boxes)
    if tolerance == 0 or not solid.any():
        return Snapped(boxes, np.empty(0, np.intp))
    # Flat boxes stay out of it: they add nothing, so they must not attract a plane either.
    snapped, rows = boxes.copy(), slice(None) if solid.all() else solid
    for axis in range(boxes.shape[2]):
        yield 0.0
        planes, plane_of = distinct_values(boxes[rows, :, axis].ravel())
        yield 0.0
        snapped[rows, :, axis] = _targets(planes, float(tolerance)).take(plane_of).reshape(-1, 2)
    return Snapped(snapped, np.flatnonzero(solid & ~is_solid(snapped)))


def snap_planes(coordinates: Floats, tolerance: float) -> Floats:
    """Snap coordinates on one axis, which may repeat and come in any order."""
    planes, plane_of = distinct_values(coordinates)
    return _targets(planes, float(tolerance))[plane_of]


def _targets(planes: Floats, tolerance: float) -> Floats:
    """Where each of the sorted, distinct planes goes."""
    after_gap = np.diff(planes, prepend=-np.inf) >= tolerance
    if after_gap.all():
        return planes
    first = np.flatnonzero(_starts_group(planes, tolerance, after_gap))
    sizes = np.diff(first, append=len(planes))
    group = run_numbers(sizes)
    # A group with room above it may settle on any member. The roundest is most likely the
    # one that was meant: 1.0, not 0.99999994.
    has_room = np.append(after_gap[first[1:]], True)
    by_roundness = packed(_mantissa_length(planes), np.arange(len(planes)))
    roundest = np.minimum.reduceat(by_roundness, first) & 0xFFFFFFFF
    return planes[np.where(has_room, roundest, first)][group]


def _starts_group(planes: Floats, tolerance: float, after_gap: Flags) -> Flags:
    """Group greedily from below: a group takes all planes within tolerance of its first."""
    beyond = planes + tolerance
    beyond = np.where(beyond - planes < tolerance, np.nextafter(beyond, np.inf), beyond)
    end = len(planes)
    jump = np.append(np.searchsorted(planes, beyond), end)
    starts = np.append(after_gap, True)
    # Each round doubles the number of groups that a jump passes over.
    while not starts[reached := jump[starts]].all():
        starts[reached] = True
        jump = jump[jump]
    return starts[:end]


def _mantissa_length(values: Floats) -> Ints:
    """The number of significant binary digits in each value."""
    mantissa = np.ldexp(np.frexp(values)[0], 53).astype(np.int64)
    return np.where(mantissa == 0, 0, 54 - np.frexp(mantissa & -mantissa)[1])
