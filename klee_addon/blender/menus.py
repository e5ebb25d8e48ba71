"""Klee's entries in the Object menu and the context menu, which also puts them in search."""

from typing import Any

import bpy
from bpy.types import Context, Menu

from .polling import for_selection


class KLEE_MT_object(Menu):
    bl_label = "Klee"

    def draw(self, context: Context) -> None:
        layout = for_selection(self.layout, context)
        # Context menus skip `invoke` by default, and with it the progress bar and Esc.
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("klee.union", icon="MOD_BOOLEAN")
        layout.operator("klee.measure", icon="DRIVER_DISTANCE")
        layout.operator("klee.copy_figures", icon="COPYDOWN")
        layout.operator("klee.colliders", icon="PHYSICS")
        layout.separator()
        layout.operator("klee.update", icon="FILE_REFRESH")
        layout.operator("klee.edit_sources")
        layout.operator("klee.finish_editing")
        layout.operator("klee.back")
        layout.operator("klee.add_to_result").cut = False
        layout.operator("klee.add_to_result", text="Cut from Result").cut = True
        layout.operator("klee.restore_sources")
        layout.separator()
        layout.operator("klee.toggle_cutters")
        layout.operator("klee.mark_cutters")
        layout.operator("klee.unmark_cutters")
        layout.operator("klee.first")
        layout.operator("klee.last")
        layout.operator("klee.select_non_boxes")


def _draw_entry(menu: Menu, _context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu("KLEE_MT_object", icon="MOD_BOOLEAN")


def _hosts() -> list[Any]:
    types = bpy.types
    return [types.VIEW3D_MT_object, types.VIEW3D_MT_object_context_menu, types.VIEW3D_MT_edit_mesh]


def register() -> None:
    """Add the menu to its hosts."""
    bpy.utils.register_class(KLEE_MT_object)
    for host in _hosts():
        host.append(_draw_entry)


def unregister() -> None:
    """Take it out again."""
    for host in _hosts():
        host.remove(_draw_entry)
    bpy.utils.unregister_class(KLEE_MT_object)
