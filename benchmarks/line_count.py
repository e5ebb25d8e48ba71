"""Elementary steps, counted as the lines of Python that run.

The count is the same on every machine, needs no counters in the code that is measured, and can
leave no loop out. A call into C, such as a sort or a heap operation, counts as one step.
"""

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any


def count_lines(work: Callable[[], object]) -> int:
    """The lines that `work` executes. It runs a few times slower meanwhile."""
    count = 0

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal count
        if event == "line":
            count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return count
