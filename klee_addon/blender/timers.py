"""Timers that can always be stopped again."""

from collections.abc import Callable

import bpy

Timer = Callable[[], float | None]


def start(timer: Timer, delay: float = 0.0) -> None:
    """Run the timer after so many seconds, unless it is waiting already."""
    if not bpy.app.timers.is_registered(timer):
        # One that loading a file has dropped cannot be stopped, and hangs the bpy wheel at exit.
        bpy.app.timers.register(timer, first_interval=delay, persistent=True)


def restart(timer: Timer, delay: float) -> None:
    """Run the timer after so many seconds from now."""
    stop(timer)
    start(timer, delay)


def stop(timer: Timer) -> None:
    """Cancel the timer if it is waiting."""
    if bpy.app.timers.is_registered(timer):
        bpy.app.timers.unregister(timer)
