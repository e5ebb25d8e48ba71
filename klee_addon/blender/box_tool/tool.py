"""The tool in the toolbar: its keys, its header and its line in the status bar."""

from typing import Any

import bpy
from bpy.types import Context, Header, UILayout, WorkSpaceTool

from . import settings
from .drawing import draw_key
from .gizmos import KLEE_GGT_box_tool

IDNAME = "klee.box_tool"

# Alt is left alone, since the Industry Compatible keymap and laptops turn the view with it.
_KEYS: tuple[tuple[str, str, tuple[str, ...], dict[str, Any]], ...] = (
    ("klee.click_select", "CLICK", (), {}),
    ("klee.click_select", "CLICK", ("shift",), {"extend": True}),
    ("klee.click_paint", "CLICK", ("ctrl",), {}),
    ("klee.click_material", "CLICK", ("ctrl", "shift"), {}),
    ("klee.drag_box", "CLICK_DRAG", (), {}),
    ("klee.drag_box", "CLICK_DRAG", ("ctrl",), {}),
    ("klee.drag_face", "CLICK_DRAG", ("shift",), {}),
    ("klee.drag_face", "CLICK_DRAG", ("ctrl", "shift"), {}),
)


class BoxTool(WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_idname = IDNAME
    bl_label = "Klee Box"
    bl_description = (
        "Drag a rectangle on a surface, then pull out to add a box or push in to cut.\n"
        "Click to select a box, and drag it to slide it. Shift-drag moves a face.\n"
        "Ctrl-click paints a face, and Shift-Ctrl-click picks up its material"
    )
    bl_icon = "ops.mesh.extrude_manifold"
    bl_cursor = "CROSSHAIR"
    bl_widget = KLEE_GGT_box_tool.bl_idname
    bl_keymap = tuple(
        (
            operator,
            {"type": "LEFTMOUSE", "value": value, **dict.fromkeys(keys, True)},
            {"properties": list(properties.items())},
        )
        for operator, value, keys, properties in _KEYS
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, _tool: Any) -> None:
        settings.draw(context, layout)


def is_active(context: Context) -> bool:
    """Whether the Box tool is the one in use."""
    tools = context.workspace.tools if context.workspace and context.mode == "OBJECT" else None
    tool = tools.from_space_view3d_mode("OBJECT") if tools else None
    return tool is not None and tool.idname == IDNAME


def draw_button(layout: UILayout, context: Context) -> None:
    """A button that picks the tool, and puts it down again."""
    row, is_down = layout.row(), is_active(context)
    row.enabled = context.mode == "OBJECT"
    button = row.operator("wm.tool_set_by_id", text="Box Tool", icon="CUBE", depress=is_down)
    button.name = "builtin.select_box" if is_down else IDNAME


def _draw_keys(header: Header, context: Context) -> None:
    """After these, Blender itself says what a plain click of each button does."""
    if is_active(context):
        draw_key(header.layout, ["MOUSE_LMB_DRAG"], "Draw or Slide")
        draw_key(header.layout, ["EVENT_SHIFT", "MOUSE_LMB_DRAG"], "Move Face")
        draw_key(header.layout, ["EVENT_CTRL", "MOUSE_LMB"], "Paint")
        draw_key(header.layout, ["EVENT_SHIFT", "EVENT_CTRL", "MOUSE_LMB"], "Pick Up Material")


def register() -> None:
    bpy.utils.register_tool(BoxTool, separator=True)
    bpy.types.STATUSBAR_HT_header.prepend(_draw_keys)


def unregister() -> None:
    bpy.types.STATUSBAR_HT_header.remove(_draw_keys)
    bpy.utils.unregister_tool(BoxTool)
