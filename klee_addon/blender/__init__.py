"""Klee inside Blender: operators, menus, the sidebar panel and handlers."""

from typing import Any

from . import box_tool, coverage, files, menus, overlay, shortcut, watching
from .coverage import live as live_coverage
from .operators import OPERATORS, editing, notice
from .panel import PANELS
from .registration import register_classes, unregister_classes
from .results import Result

_CLASSES = (*OPERATORS, *PANELS)
_PARTS: tuple[Any, ...] = (menus, shortcut, Result, overlay, files, coverage, box_tool)


def register() -> None:
    """Add Klee's operators, menus, panels and handlers."""
    register_classes(_CLASSES)
    for part in _PARTS:
        part.register()
    watching.register(
        *Result.WATCHERS,
        live_coverage.WATCHER,
        overlay.WATCHER,
        box_tool.WATCHER,
        notice.WATCHER,
        editing.WATCHER,
        shortcut.WATCHER,
    )


def unregister() -> None:
    """Remove all that `register` added."""
    watching.unregister()
    for part in reversed(_PARTS):
        part.unregister()
    unregister_classes(_CLASSES)
