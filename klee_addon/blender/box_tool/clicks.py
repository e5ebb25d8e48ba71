"""The tool's clicks, and those of Blender's own select tools during Edit."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event, Operator, SpaceView3D

from ..registration import Annotated
from ..results import Result
from .cubes import material_at
from .gestures import ray_settings
from .keys import bound_item, call, reporting
from .settings import paint_of, set_paint
from .surfaces import Hit, first_hit, view_of

# Those in which Blender's keymaps select by a click.
_SELECTING_KEYMAPS = ("3D View", "3D View Tool: Tweak", "3D View Tool: Tweak (fallback)")


class _Click(Operator):
    bl_options: Any = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT" and context.region_data is not None

    @staticmethod
    def hit(context: Context, event: Event) -> Hit | None:
        mouse = np.array([event.mouse_region_x, event.mouse_region_y], float)
        return first_hit(context, view_of(context).ray(mouse))

    def act(self, context: Context, name: str, hit: Hit, **settings: Any) -> set[Any]:
        with reporting(self):
            call(name, **ray_settings(hit, view_of(context)), **settings)
            return {"FINISHED"}
        return {"CANCELLED"}


class KLEE_OT_click_select(_Click):
    """Select the box whose face is under the mouse, and edit its result"""

    bl_idname = "klee.click_select"
    bl_label = "Select"

    extend: Annotated[bool, BoolProperty(name="Extend", options={"SKIP_SAVE"})]

    def invoke(self, context: Context, event: Event) -> set[Any]:
        hit = self.hit(context, event)
        if hit and hit.picks(context) and not Result.obstacle(context, hit.result):
            return self.act(context, "select_box", hit, extend=self.extend)
        location = event.mouse_region_x, event.mouse_region_y
        bpy.ops.view3d.select(
            "EXEC_DEFAULT",
            True,
            location=location,
            toggle=self.extend,
            deselect_all=not self.extend,
        )
        return {"FINISHED"}


class KLEE_OT_click_box(_Click):
    """During Edit, have a click that selects take the box that is seen"""

    bl_idname = "klee.click_box"
    bl_label = "Select"

    keymap: Annotated[str, StringProperty(name="Keymap", options={"SKIP_SAVE"})]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and bool(Result.edit_path())

    def invoke(self, context: Context, event: Event) -> set[Any]:
        item = bound_item(context, self.keymap, event)
        if item is None or item.idname != "view3d.select" or _sees_through(context):
            return {"PASS_THROUGH"}
        settings: Any = item.properties
        hit = None if settings.enumerate or settings.center else self.hit(context, event)
        if hit is None or hit.object != Result.edit_path()[0].object:
            return {"PASS_THROUGH"}
        if not (picks := hit.picks(context)):
            return {"PASS_THROUGH"}
        self._hit, self._button = hit, event.type
        # A press on what is selected may go on as a drag of the whole selection, so it waits.
        self._waits = settings.select_passthrough and picks[-1].object.select_get()
        if not self._waits:
            self.act(context, "select_box", hit, extend=settings.toggle or settings.extend)
        if event.value != "PRESS":
            return {"FINISHED"}
        # Only this answer keeps the press from Blender's own selection, and still allows a drag.
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL", "PASS_THROUGH"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type == self._button and event.value == "RELEASE":
            if self._waits:
                self.act(context, "select_box", self._hit)
            return {"FINISHED"}
        is_over = event.value in ("CLICK_DRAG", "PRESS")
        return {"CANCELLED", "PASS_THROUGH"} if is_over else {"PASS_THROUGH"}


class KLEE_OT_click_paint(_Click):
    """Paint the face under the mouse with the material in the tool's header"""

    bl_idname = "klee.click_paint"
    bl_label = "Paint"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        hit, paint = self.hit(context, event), paint_of(context.scene)
        if hit is None or hit.result is None:
            return {"CANCELLED"}
        if paint is None:
            self.report({"WARNING"}, "Choose a material in the tool's header first.")
            return {"CANCELLED"}
        return self.act(context, "paint_face", hit, material=paint.name)


class KLEE_OT_click_material(_Click):
    """Put the material under the mouse in the tool's header"""

    bl_idname = "klee.click_material"
    bl_label = "Pick Up Material"
    bl_options = {"INTERNAL", "UNDO"}

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if (hit := self.hit(context, event)) is None:
            return {"CANCELLED"}
        set_paint(context.scene, material_at(context, hit))
        if context.area:
            context.area.tag_redraw()
        return {"FINISHED"}


def _sees_through(context: Context) -> bool:
    """In X-ray the boxes behind are seen too, and Blender's clicks reach them."""
    if not isinstance(view := context.space_data, SpaceView3D):
        return False
    shading = view.shading
    return shading.type == "WIREFRAME" or (shading.type == "SOLID" and shading.show_xray)


CLASSES = (KLEE_OT_click_select, KLEE_OT_click_box, KLEE_OT_click_paint, KLEE_OT_click_material)


def register() -> None:
    """Look at each click before Blender does. Which of them select is up to the user's keymap."""
    config: Any = bpy.context.window_manager.keyconfigs.addon
    for name in _SELECTING_KEYMAPS if config else ():
        items = config.keymaps.new(name=name, space_type="VIEW_3D").keymap_items
        for button in ("LEFTMOUSE", "RIGHTMOUSE"):
            item: Any = items.new(KLEE_OT_click_box.bl_idname, button, "ANY", any=True)
            item.properties.keymap = name


def unregister() -> None:
    config = bpy.context.window_manager.keyconfigs.addon
    for keymap in config.keymaps if config else ():
        for item in [i for i in keymap.keymap_items if i.idname == KLEE_OT_click_box.bl_idname]:
            keymap.keymap_items.remove(item)
