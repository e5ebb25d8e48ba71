"""Klee inside Blender: operators, menus, the sidebar panel and handlers."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

import bpy

from . import menus
from .operators import OPERATORS
from .panel import PANELS
from .results import live


def _parts() -> list[ModuleType]:
    names = [
        n
        for n in ("files", "coverage")
        if Path(__file__).with_name(n).joinpath("__init__.py").exists()
    ]
    return [menus, live] + [import_module(f".{name}", __package__) for name in names]


def register() -> None:
    """Add Klee's operators, menus, panels and handlers."""
    for cls in (*OPERATORS, *PANELS):
        bpy.utils.register_class(cls)
    for part in _parts():
        part.register()


def unregister() -> None:
    """Remove all that `register` added."""
    for part in reversed(_parts()):
        part.unregister()
    for cls in reversed((*OPERATORS, *PANELS)):
        bpy.utils.unregister_class(cls)
