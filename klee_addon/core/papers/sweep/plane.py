"""The sweeping plane. Lemma and theorem numbers are van Leeuwen and Wood's."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from ...base.steps import Steps, stage
from .integers import Box
from .tally import Tally


class Section(Protocol):
    """The boxes that the plane cuts, and the measure of their union within it."""

    @property
    def measure(self) -> int: ...

    def update(self, box: Box, change: int) -> None:
        """Insert a box (change 1), or delete one that was inserted (change -1)."""


def events(boxes: list[Box], axis: int, tally: Tally) -> list[tuple[int, int, int]]:
    """(position, change, row) for both ends of each box, in order: at a tie, deletions first."""
    ends = [(box[axis][0], 1, row) for row, box in enumerate(boxes)]
    ends += [(box[axis][1], -1, row) for row, box in enumerate(boxes)]
    ends.sort()
    tally.count_sort(len(ends))
    return ends


def sweep(boxes: list[Box], axis: int, section: Section, tally: Tally) -> Steps[int]:
    """Lemma 2.1: add up the measure of each section times the distance for which it lasts."""
    stops = events(boxes, axis, tally)
    total = previous = 0
    for done, (position, change, row) in enumerate(stops):
        total += section.measure * (position - previous)
        previous = position
        section.update(boxes[row], change)
        if tally.is_time_to_yield():
            yield done / len(stops)
    return total


class _Slice(NamedTuple):
    """A stretch of the axes swept so far, in which no box begins or ends."""

    boxes: list[Box]
    thickness: int  # the product over those axes
    start: float  # its part of the whole job
    end: float


def lift(
    boxes: list[Box], axes: int, measure: Callable[[list[Box], Tally], Steps[int]], tally: Tally
) -> Steps[int]:
    """Theorem 3.1: sweep the first `axes` axes, and `measure` each section anew on the others."""
    total = 0
    # A sweep for each axis under way. Recursion would limit the dimension.
    sweeps = [iter([_Slice(boxes, 1, 0.0, 1.0)])]
    while sweeps:
        piece = next(sweeps[-1], None)
        if piece is None:
            sweeps.pop()
        elif len(sweeps) <= axes:
            sweeps.append(_slices(piece, len(sweeps) - 1, tally))
        else:
            section = stage(measure(piece.boxes, tally), piece.start, piece.end)
            total += piece.thickness * (yield from section)
    return total


def _slices(whole: _Slice, axis: int, tally: Tally) -> Iterator[_Slice]:
    stops = events(whole.boxes, axis, tally)
    share = (whole.end - whole.start) / len(stops)
    active: dict[int, Box] = {}
    previous = 0
    for done, (position, change, row) in enumerate(stops):
        if active and position > previous:
            start = whole.start + share * done
            thickness = whole.thickness * (position - previous)
            yield _Slice(list(active.values()), thickness, start, start + share)
        previous = position
        if change > 0:
            active[row] = whole.boxes[row]
        else:
            del active[row]
