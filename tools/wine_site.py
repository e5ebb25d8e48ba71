"""Installed as `sitecustomize` for the Python that runs under Wine.

A process pool wakes its own thread with an empty message. Wine 8 loses such a message as the pipe
is polled, and the pool then waits for it for ever. So here the message is given a byte.
"""

from concurrent.futures import process
from typing import Any


def _wake_up(self: Any) -> None:
    if not self._closed:
        self._writer.send_bytes(b".")


process._ThreadWakeup.wakeup = _wake_up  # type: ignore[method-assign]
