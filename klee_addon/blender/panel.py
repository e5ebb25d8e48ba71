"""The Klee tab of the sidebar."""

from bpy.types import Context, Panel


class KLEE_PT_main(Panel):
    bl_label = "Klee"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Klee"

    def draw(self, context: Context) -> None:
        self.layout.label(text="Select some boxes")
