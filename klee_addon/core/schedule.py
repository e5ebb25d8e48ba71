"""Working through independent batches, on one core or on an executor's."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Generic, NamedTuple, TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")

_IN_FLIGHT = 16  # batches handed to an executor at a time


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
    running: deque[Future[Outcome[Batch, Result]]] = deque()
    try:
        while waiting or running:
            if executor is None or (len(waiting) == 1 and not running):
                outcome = advance(waiting.pop())
            else:
                while waiting and len(running) < _IN_FLIGHT:
                    running.append(executor.submit(advance, waiting.pop()))
                outcome = running.popleft().result()
            waiting += outcome.remaining
            yield outcome.result, outcome.share
    finally:
        for future in running:
            future.cancel()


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
