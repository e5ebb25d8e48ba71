"""Klee inside Blender: operators, menus, the sidebar panel and handlers."""

import bpy

from . import coverage, files, menus
from .operators import OPERATORS
from .panel import PANELS
from .results import live

_CLASSES = (*OPERATORS, *PANELS)
_PARTS = (menus, live, files, coverage)


def register() -> None:
    """Add Klee's operators, menus, panels and handlers."""
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for part in _PARTS:
        part.register()


def unregister() -> None:
    """Remove all that `register` added."""
    for part in reversed(_PARTS):
        part.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
