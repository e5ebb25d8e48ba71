"""Sharing the engine's cells among the machine's cores."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .inputs import count


def add_jobs_flag(group: Any) -> None:
    """The flag that `workers` takes."""
    group.add_argument(
        "-j", "--jobs", type=count, metavar="N", help="cores to use; the result is the same"
    )


@contextmanager
def workers(jobs: int | None) -> Iterator[Executor | None]:
    """An executor of so many workers, by default one for each core. None if that is just one."""
    jobs = jobs or _cores()
    if jobs == 1:
        yield None
        return
    executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
