"""Klee inside Blender: operators, menus, the sidebar panel and handlers."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

import bpy

from .panel import KLEE_PT_main


def _parts() -> list[ModuleType]:
    names = [
        n
        for n in ("files", "coverage")
        if Path(__file__).with_name(n).joinpath("__init__.py").exists()
    ]
    return [import_module(f".{name}", __package__) for name in names]


def register() -> None:
    """Add Klee's operators, menus, panels and handlers."""
    bpy.utils.register_class(KLEE_PT_main)
    for part in _parts():
        part.register()


def unregister() -> None:
    """Remove all that `register` added."""
    for part in reversed(_parts()):
        part.unregister()
    bpy.utils.unregister_class(KLEE_PT_main)
