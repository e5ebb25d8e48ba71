"""Working through independent batches, on one core or on an executor's."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Generic, NamedTuple, TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")

_IN_FLIGHT = 16  # batches handed to an executor at a time
_SHIFT = 0.2  # seconds that a worker goes on by itself, since sending a batch costs as much as one


class Outcome(NamedTuple, Generic[Batch, Result]):
    result: Result
    share: float  # the part of the whole job that this finished
    remaining: list[Batch]


def work_through(
    waiting: list[Batch],
    advance: Callable[[Batch], Outcome[Batch, Result]],
    executor: Executor | None,
) -> Iterator[tuple[Result, float]]:
    """Advance batches until none remains, the newest first so that few are held at once.

    An executor changes the order of the results, but never the batches themselves.
    """
    running: deque[Future[tuple[list[tuple[Result, float]], list[Batch]]]] = deque()
    try:
        while waiting or running:
            if executor is None or (len(waiting) == 1 and not running):
                finished, remaining = _work_a_shift(advance, waiting.pop(), 0.0)
            else:
                while waiting and len(running) < _IN_FLIGHT:
                    running.append(executor.submit(_work_a_shift, advance, waiting.pop(), _SHIFT))
                finished, remaining = running.popleft().result()
            waiting += remaining
            yield from finished
    finally:
        for future in running:
            future.cancel()


def _work_a_shift(
    advance: Callable[[Batch], Outcome[Batch, Result]], batch: Batch, seconds: float
) -> tuple[list[tuple[Result, float]], list[Batch]]:
    """Advance a batch, and for about so long those that come of it. Also return what remains."""
    end = time.perf_counter() + seconds
    finished: list[tuple[Result, float]] = []
    waiting = [batch]
    while waiting and (not finished or time.perf_counter() < end):
        outcome = advance(waiting.pop())
        finished.append((outcome.result, outcome.share))
        waiting += outcome.remaining
    return finished, waiting


def map_in_order(
    work: Callable[[Batch], Result], batches: Iterable[Batch], executor: Executor | None
) -> Iterator[Result]:
    """Like `Executor.map`, which however would take all the batches into memory at once."""
    if executor is None:
        yield from map(work, batches)
        return
    running: deque[Future[Result]] = deque()
    try:
        for batch in batches:
            running.append(executor.submit(work, batch))
            if len(running) == _IN_FLIGHT:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()
