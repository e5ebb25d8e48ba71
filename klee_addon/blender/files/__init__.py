"""Files in Blender: `klee.export`, `klee.import_boxes` and `blender -c klee`."""

from typing import Any

import bpy

from .export import KLEE_OT_export
from .import_boxes import KLEE_OT_import_boxes
from .panel import KLEE_PT_files, draw_export_entry, draw_import_entry

_CLASSES = (KLEE_OT_export, KLEE_OT_import_boxes, KLEE_PT_files)
_commands: list[Any] = []


def register() -> None:
    """Add the operators, their menu entries and panel, and the command."""
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.TOPBAR_MT_file_import.append(draw_import_entry)
    bpy.types.TOPBAR_MT_file_export.append(draw_export_entry)
    handle = bpy.utils.register_cli_command("klee", _run_command)
    _commands.append(handle)


def unregister() -> None:
    """Remove all that `register` added."""
    bpy.utils.unregister_cli_command(_commands.pop())
    bpy.types.TOPBAR_MT_file_export.remove(draw_export_entry)
    bpy.types.TOPBAR_MT_file_import.remove(draw_import_entry)
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)


def _run_command(arguments: list[str]) -> int:
    from ...cli import main  # not needed in a window, so not loaded at start-up

    return main(arguments, program="blender -c klee")
