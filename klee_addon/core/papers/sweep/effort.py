"""Foreseeing what a method will cost, and refusing what is too much.

Times are those of one core of an AMD EPYC, and docs/methods.md compares them with real runs.
They come from the boxes alone, so an input is accepted or refused everywhere alike.
"""

import ctypes
import os
import sys
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, ranges, run_numbers
from ...base.ranks import rank_boxes
from ...base.slow_runs import FOR_EVER, MAX_SECONDS, duration, too_slow
from ...base.steps import Steps

_ASSUMED_MEMORY = 8e9  # where the system does not tell
_SAMPLE_BOXES = 100_000  # boxes in the sections followed from one axis to the next,
_SAMPLE_SECTIONS = 8  # unless so few sections have more

_SECONDS_PER_SPAN = 0.6e-6  # turning it into whole numbers
_SECONDS_PER_SLICE = 5e-6
_SECONDS_PER_SLICED_BOX = 1.2e-6
_BYTES_PER_SPAN = 330
_BYTES_PER_BOX = 400


class Effort(NamedTuple):
    seconds: float
    bytes: float

    def then(self, other: "Effort") -> "Effort":
        """The effort of one run after another."""
        return Effort(self.seconds + other.seconds, max(self.bytes, other.bytes))

    def plus(self, other: "Effort") -> "Effort":
        """The effort of two parts of one run."""
        return Effort(self.seconds + other.seconds, self.bytes + other.bytes)

    def excess(self, allow_slow: bool) -> str | None:
        """What is too much, as the end of a sentence about the method, or None."""
        if self.seconds > MAX_SECONDS and not allow_slow:
            return f"would take {duration(self.seconds)}"
        if self.bytes > memory_limit():
            return (
                f"would need about {self.bytes / 1e9:,.1f} GB, over half of this machine's memory"
            )
        return None

    def require_feasible(self, method: str, allow_slow: bool) -> None:
        if excess := self.excess(allow_slow):
            problem = f"On these boxes the method {method!r} {excess}. Use the method 'auto'"
            raise too_slow(problem, may_allow=self.excess(True) is None)


def memory_limit() -> float:
    """Half of the machine's memory, in bytes."""
    memory = _installed_memory()
    return (memory if memory > 0 else _ASSUMED_MEMORY) / 2


def _installed_memory() -> int:
    if sys.platform == "win32":
        kilobytes = ctypes.c_uint64(0)
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (ValueError, OSError):
        return 0


def input_effort(boxes: Floats) -> Effort:
    """What it costs to hold (n, 2, d) boxes in whole numbers, with their events on one axis."""
    count, _, dimensions = boxes.shape
    spans = count * dimensions
    return Effort(spans * _SECONDS_PER_SPAN, spans * _BYTES_PER_SPAN + count * _BYTES_PER_BOX)


class Stops(NamedTuple):
    """The distinct planes of each section on one axis, numbered through all sections in turn."""

    low: Ints  # (m,) for each member
    high: Ints
    section: Ints  # (k,) for each stop

    def load(self, weights: Floats | None = None) -> Floats:
        """(k,): the number, or the weight, of the members between each stop and the next."""
        entering = np.bincount(self.low, weights, len(self.section))
        return np.cumsum(entering - np.bincount(self.high, weights, len(self.section)))


class Sections(NamedTuple):
    """A sample of the sections that `lift` measures. A member is one box in one section."""

    low: Ints  # (d, n) ranks of all boxes
    high: Ints
    box: Ints  # (m,) for each member
    section: Ints
    weight: Floats  # (s,) how many real sections each stands for

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.section, minlength=len(self.weight))

    def stops(self, axis: int) -> Stops:
        stride = 2 * self.low.shape[1]
        ends = np.stack([self.low[axis, self.box], self.high[axis, self.box]])
        keys, stop = np.unique((ends + self.section * stride).ravel(), return_inverse=True)
        return Stops(stop[: len(self.box)], stop[len(self.box) :], keys // stride)


def lift_effort(boxes: Floats, axes: int) -> Steps[tuple[Sections, Effort]]:
    """The sections that lifting solid boxes through `axes` axes leads to, and its own cost.

    A bound such as n**(d - 1) is far too high where few boxes overlap. So this follows the real
    sweeps, axis by axis: all their sections while they are few, then a weighted sample.
    """
    _, low, high = rank_boxes(boxes)
    sections = Sections(
        low, high, np.arange(len(boxes)), np.zeros(len(boxes), np.int64), np.ones(1)
    )
    random = np.random.default_rng(0)
    seconds = 0.0
    for axis in range(axes):
        yield axis / axes
        cost = _SECONDS_PER_SLICE + _SECONDS_PER_SLICED_BOX * sections.sizes
        seconds += float(sections.weight @ cost)
        if seconds >= FOR_EVER:
            break
        sections = _sliced(sections, sections.stops(axis), random.random())
    return sections, input_effort(boxes).plus(Effort(seconds, 0.0))


def _sliced(sections: Sections, stops: Stops, offset: float) -> Sections:
    """Slice every section at its stops, and keep a sample whose weights are right on average."""
    sizes, weight = stops.load(), sections.weight[stops.section]
    chance = np.sign(sizes)
    if sizes.sum() > _SAMPLE_BOXES:
        # Big slices cost most, but a small one may hold a cluster that later axes multiply.
        priority = weight * np.sqrt(sizes)
        scale = max(_SAMPLE_BOXES / (priority @ sizes), _SAMPLE_SECTIONS / priority.sum())
        chance = np.minimum(priority * scale, 1.0)
    kept = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + offset), prepend=0.0))
    first = np.searchsorted(kept, stops.low)
    copies = np.searchsorted(kept, stops.high) - first
    return sections._replace(
        box=sections.box[run_numbers(copies)],
        section=ranges(first, copies),
        weight=weight[kept] / chance[kept],
    )
