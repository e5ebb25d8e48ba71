"""The entries in the File menu, and the Files subpanel."""

from bpy.types import Context, Menu, Panel

from ..layouts import Subpanel
from ..polling import for_selection


class KLEE_PT_files(Subpanel, Panel):
    bl_label = "Files"
    bl_order = 10

    def draw(self, context: Context) -> None:
        row = for_selection(self.layout.row(align=True), context)
        row.operator("klee.import_boxes", text="Import…", icon="IMPORT")
        row.operator("klee.export", text="Export…", icon="EXPORT")


def draw_import_entry(menu: Menu, _context: Context) -> None:
    menu.layout.operator("klee.import_boxes", text="Klee Boxes (.csv, .json, .vox, …)")


def draw_export_entry(menu: Menu, context: Context) -> None:
    layout = for_selection(menu.layout.column(), context)
    layout.operator("klee.export", text="Klee Union (.stl, .3mf, .obj, …)")
