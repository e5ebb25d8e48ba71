"""Files in Blender: `klee.import_boxes`, `klee.export`, and `klee.colliders` to export."""

import bpy

from ..registration import register_classes, unregister_classes
from .colliders import KLEE_OT_colliders
from .export import KLEE_OT_export
from .import_boxes import KLEE_OT_import_boxes
from .panel import KLEE_PT_files, draw_export_entry, draw_import_entry

_CLASSES = (KLEE_OT_colliders, KLEE_OT_export, KLEE_OT_import_boxes, KLEE_PT_files)


def register() -> None:
    """Add the operators, their menu entries and their panel."""
    register_classes(_CLASSES)
    bpy.types.TOPBAR_MT_file_import.append(draw_import_entry)
    bpy.types.TOPBAR_MT_file_export.append(draw_export_entry)


def unregister() -> None:
    """Remove all that `register` added."""
    bpy.types.TOPBAR_MT_file_export.remove(draw_export_entry)
    bpy.types.TOPBAR_MT_file_import.remove(draw_import_entry)
    unregister_classes(_CLASSES)
