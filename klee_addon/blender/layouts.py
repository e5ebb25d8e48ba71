"""What Klee's panels are built from."""

import textwrap
from typing import Any

from bpy.types import Context, UILayout

_PIXELS_PER_LETTER = 6.0
_MARGIN_PIXELS = 70


class InSidebar:
    """A panel in the Klee tab."""

    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Klee"


class Subpanel(InSidebar):
    """A subpanel of the main panel, closed by default."""

    bl_parent_id = "KLEE_PT_main"
    bl_options: Any = {"DEFAULT_CLOSED"}


def paragraph(layout: UILayout, context: Context, text: str, icon: Any = "NONE") -> None:
    """Text that wraps at the width of the sidebar, as a label would not."""
    assert context.region is not None
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) - _MARGIN_PIXELS
    letters = int(pixels / _PIXELS_PER_LETTER) - (0 if icon == "NONE" else 3)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for line in textwrap.wrap(text, max(letters, 12)):
        column.label(text=line, icon=icon, translate=False)
        icon = "NONE" if icon == "NONE" else "BLANK1"
