"""Long work as generators, so that a caller can show progress, or stop, without threads."""

from collections.abc import Callable, Generator
from typing import TypeVar

T = TypeVar("T")

# Yields the fraction done, from 0 to 1, and returns the result. Closing it cancels the work.
Steps = Generator[float, None, T]
Progress = Callable[[float], object]


def run(steps: Steps[T], progress: Progress | None = None) -> T:
    """Take every step and return the result. An exception from `progress` cancels the work."""
    try:
        while True:
            try:
                fraction = next(steps)
            except StopIteration as finished:
                return finished.value
            if progress is not None:
                progress(fraction)
    finally:
        steps.close()


def stage(steps: Steps[T], start: float, end: float) -> Steps[T]:
    """Run `steps` as the part of a longer job that lies between two fractions."""
    try:
        while True:
            try:
                fraction = next(steps)
            except StopIteration as finished:
                return finished.value
            yield min(start + fraction * (end - start), end)  # whatever the rounding
    finally:
        steps.close()


def never_back(steps: Steps[T]) -> Steps[T]:
    """Hold the fraction at its highest while work that had to start again catches up."""
    highest = 0.0
    try:
        while True:
            try:
                highest = max(highest, next(steps))
            except StopIteration as finished:
                return finished.value
            yield highest
    finally:
        steps.close()
