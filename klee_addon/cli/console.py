"""Results go to stdout. Errors, warnings and progress go to stderr."""

import errno
import io
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO, TypeVar

from ..core.base.steps import Steps, run

T = TypeVar("T")

_FIRST_DRAWN, _REDRAWN = 0.3, 0.1  # seconds
_BAR = 30
# Nothing on Windows sends SIGTERM, but it has Ctrl-Break.
_INTERRUPTS = (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM))


def tell(kind: str, message: str) -> None:
    """Print an error or a warning."""
    _print(f"klee: {kind}: {message}", sys.stderr)


def flag_of(keyword: str) -> str:
    """How the command line spells an option: --max-boxes for max_boxes."""
    return f"--{keyword.replace('_', '-')}"


def warn(warnings: Iterable[str]) -> None:
    """Print each warning."""
    for warning in warnings:
        tell("warning", warning)


def show(figures: Mapping[str, Any], as_json: bool) -> None:
    """Print the figures that are not None: as one JSON object, or one to a line."""
    figures = {name: value for name, value in figures.items() if value is not None}
    if as_json:
        _print(json.dumps(figures), sys.stdout)
        return
    width = max(map(len, figures))
    for name, value in figures.items():
        text = repr(value).removesuffix(".0") if isinstance(value, float) else value
        _print(f"{name.replace('_', ' '):{width}}  {text}", sys.stdout)


def run_with_progress(label: str, steps: Steps[T]) -> T:
    """Take the steps. On a terminal, work that takes a while shows a bar until it ends."""
    if not sys.stderr.isatty():
        return run(steps)
    due, drawn = time.monotonic() + _FIRST_DRAWN, ""

    def draw(fraction: float) -> None:
        nonlocal due, drawn
        if time.monotonic() >= due:
            due = time.monotonic() + _REDRAWN
            drawn = f"{label} [{'#' * int(fraction * _BAR):{_BAR}}] {fraction:4.0%}"
            print("\r" + drawn, end="", file=sys.stderr, flush=True)

    try:
        return run(steps, draw)
    finally:
        if drawn:
            print(f"\r{' ' * (len(drawn) + 2)}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def interruptible() -> Iterator[None]:
    """Make Ctrl-C and its like raise KeyboardInterrupt, also in Blender, so work tidies up."""
    is_main = threading.current_thread() is threading.main_thread()
    wanted = _INTERRUPTS if is_main else ()
    handled = [number for number in wanted if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, signal.default_int_handler) for number in handled}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)


@contextmanager
def without_stdout() -> Iterator[None]:
    """Discard what Python and C print to stdout, which is where Blender logs its progress."""
    sys.stdout.flush()
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere, redirect_stdout(io.StringIO()):
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            if sys.__stdout__:
                sys.__stdout__.flush()
            _flush_c_streams()
            os.dup2(kept, 1)
            os.close(kept)


def _flush_c_streams() -> None:
    with suppress(ImportError, OSError):
        import ctypes

        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


def _print(text: str, stream: TextIO) -> None:
    """Print what the stream's encoding lacks as escapes, and stop quietly at a closed pipe."""
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports the second
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
