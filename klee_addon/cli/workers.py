"""Sharing the engine's cells among the machine's cores. Threads would mostly wait for the GIL."""

import ctypes
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..core.base.errors import KleeError
from .options import count

_WORTH_STARTING = 150_000  # boxes; with fewer, starting processes takes longer than it saves
_MOST_WORKERS = 8  # by default; more gain little, as some of the work is serial
_MOST_ON_WINDOWS = 61  # Python refuses a larger pool there
# Blender loads an extension under a name that no other process can import.
_CAN_SPAWN = __package__ == "klee_addon.cli"


def add_jobs_flag(group: Any) -> None:
    """The flag that `workers` takes."""
    group.add_argument(
        "-j",
        "--jobs",
        type=count,
        metavar="N",
        help=f"cores to use, with the same result (default: up to {_MOST_WORKERS} from "
        f"{_WORTH_STARTING:,} boxes on; inside Blender always 1)",
    )


@contextmanager
def workers(jobs: int | None, boxes: int) -> Iterator[Executor | None]:
    """So many worker processes, or the best number for these boxes. None if that is just one."""
    jobs = min(jobs or (_MOST_WORKERS if boxes >= _WORTH_STARTING else 1), _cores())
    if jobs == 1 or not _CAN_SPAWN:
        yield None
        return
    ignore = (signal.SIGINT, signal.SIG_IGN)  # only the main process handles Ctrl-C
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), signal.signal, ignore)
    try:
        with _blocking_ctrl_c():
            for _ in range(jobs):
                pool.submit(int)  # each task starts a worker
        yield pool
    except BrokenExecutor as error:
        raise KleeError(
            "A worker process ended early, perhaps for want of memory. Try --jobs 1."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _blocking_ctrl_c() -> Iterator[None]:
    """Processes that start meanwhile inherit this, so they ignore Ctrl-C from the start."""
    if sys.platform == "win32":
        ignore_ctrl_c = partial(ctypes.windll.kernel32.SetConsoleCtrlHandler, None)
        ignore_ctrl_c(True)
        restore = partial(ignore_ctrl_c, False)
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        restore = partial(signal.pthread_sigmask, signal.SIG_SETMASK, before)
    try:
        yield
    finally:
        restore()


def _cores() -> int:
    if sys.platform == "win32":
        return min(os.cpu_count() or 1, _MOST_ON_WINDOWS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
