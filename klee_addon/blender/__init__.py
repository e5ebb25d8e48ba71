"""Klee inside Blender: operators, menus, the sidebar panel and handlers."""

import atexit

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
    if not bpy.app.binary_path:  # the bpy wheel, which crashes at exit if anything is registered
        atexit.register(unregister)


def unregister() -> None:
    """Remove all that `register` added."""
    atexit.unregister(unregister)
    if not _CLASSES[0].is_registered:
        return  # at exit, Blender may come after `atexit`
    for part in reversed(_PARTS):
        part.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
