"""Files in Blender: `klee.import_boxes`, `klee.export`, and a hook for Blender's glTF export."""

import bpy

from ..registration import register_classes, unregister_classes
from . import gltf_hook
from .export import KLEE_OT_export
from .import_boxes import KLEE_OT_import_boxes
from .panel import KLEE_PT_files, draw_export_entry, draw_import_entry

_CLASSES = (KLEE_OT_export, KLEE_OT_import_boxes, KLEE_PT_files)


def register() -> None:
    """Add the operators, their menu entries and their panel."""
    register_classes(_CLASSES)
    bpy.types.TOPBAR_MT_file_import.append(draw_import_entry)
    bpy.types.TOPBAR_MT_file_export.append(draw_export_entry)
    gltf_hook.register()


def unregister() -> None:
    """Remove all that `register` added."""
    gltf_hook.unregister()
    bpy.types.TOPBAR_MT_file_export.remove(draw_export_entry)
    bpy.types.TOPBAR_MT_file_import.remove(draw_import_entry)
    unregister_classes(_CLASSES)
