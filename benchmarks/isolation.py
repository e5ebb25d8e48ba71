"""One measurement in a process of its own, for a time limit and a true peak of memory."""

import contextlib
import gc
import multiprocessing
import os
import re
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from klee_addon.core.base.arrays import Floats

REPEATS = 5  # the best of this many runs counts,
REPEAT_SECONDS = 3.0  # or of fewer once they have taken this long, set-up included
WORTH_REPEATING = 1.0  # seconds; a longer run evens out the machine's changes of speed


class Solid(NamedTuple):
    """What a tool made of the boxes. A tool that only measures has no mesh figures."""

    volume: float
    vertices: int | None = None
    non_manifold_edges: int | None = None


class Job(NamedTuple):
    """`work` is all that is timed. `inspect` is given its result afterwards."""

    work: Callable[[], Any]
    inspect: Callable[[Any], Solid]


class Outcome(NamedTuple):
    seconds: float
    peak_megabytes: float | None  # of the whole process while it worked; known on Linux only
    added_megabytes: float | None  # the part of that peak which the set-up did not hold already
    solid: Solid


# A module-level function that sets a tool up for (n, 2, 3) boxes.
Tool = Callable[[Floats], Job]


def measure(tool: Tool, boxes: Floats, limit: float = 60.0) -> Outcome | None:
    """Run the tool in a new process. None means that its work took over `limit` seconds."""
    processes = multiprocessing.get_context("spawn")
    receiver, sender = processes.Pipe(duplex=False)
    child = processes.Process(target=_serve, args=(sender, tool, boxes))
    child.start()
    sender.close()
    try:
        receiver.recv()  # the set-up is over
        if not receiver.poll(limit):
            return None
        receiver.recv()  # the first run is over
        return receiver.recv()
    except EOFError:
        raise RuntimeError(f"{tool!r} failed on {len(boxes):,} boxes") from None
    finally:
        child.kill()
        child.join()


def _serve(parent: Connection, tool: Tool, boxes: Floats) -> None:
    try:
        # Blender talks on standard output, where the tables go.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        parent.send(_best_run(parent, tool, boxes))
    except Exception:
        traceback.print_exc()
    os._exit(0)  # some bpy wheels hang in an ordinary exit


def _best_run(parent: Connection, tool: Tool, boxes: Floats) -> Outcome:
    job = tool(boxes)
    began = time.perf_counter()
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # forget the set-up's peak
    before = megabytes("VmRSS")
    parent.send(None)
    seconds, result = _run(job)
    parent.send(None)
    peak = megabytes("VmHWM")
    solid = job.inspect(result)
    del result
    for _ in range(REPEATS - 1):
        if seconds > WORTH_REPEATING or time.perf_counter() - began + seconds > REPEAT_SECONDS:
            break
        seconds = min(seconds, _run(tool(boxes))[0])
    added = None if peak is None or before is None else peak - before
    return Outcome(seconds, peak, added, solid)


def _run(job: Job) -> tuple[float, Any]:
    gc.collect()
    start = time.perf_counter()
    result = job.work()
    return time.perf_counter() - start, result


def megabytes(field: str) -> float | None:
    """A line of this process's status on Linux: VmRSS for its memory now, VmHWM for its peak."""
    status = Path("/proc/self/status")
    found = status.exists() and re.search(rf"{field}:\s*(\d+) kB", status.read_text())
    return int(found[1]) * 1024 / 1e6 if found else None
