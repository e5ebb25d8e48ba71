"""Klee inside Blender: operators, menus, the sidebar panel and handlers."""

from . import coverage, files, menus, overlay, result_settings, watching
from .coverage import live as live_coverage
from .operators import OPERATORS, notice
from .panel import PANELS
from .registration import register_classes, unregister_classes
from .results import tracking

_CLASSES = (*OPERATORS, *PANELS)
_PARTS = (menus, result_settings, overlay, files, coverage)


def register() -> None:
    """Add Klee's operators, menus, panels and handlers."""
    register_classes(_CLASSES)
    for part in _PARTS:
        part.register()
    watching.register(tracking.WATCHER, live_coverage.WATCHER, overlay.WATCHER, notice.WATCHER)


def unregister() -> None:
    """Remove all that `register` added."""
    watching.unregister()
    for part in reversed(_PARTS):
        part.unregister()
    unregister_classes(_CLASSES)
