"""The modal operators that run a gesture. They have no undo step: its operator has."""

from typing import Any

import bpy
import numpy as np
from bpy.props import StringProperty
from bpy.types import Context, Event, Header, Operator, SpaceView3D

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ...core.base.transforms import transformed
from ...core.csg import Operation
from ...core.sketching.targets import Snapper
from ...core.sketching.views import View
from ..figures import load_figures, rows_of
from ..registration import Annotated
from ..results import Result
from ..roles import role_of
from ..watching import checkpoint
from .cubes import MovableFace, bounds_in_frame, selected_boxes
from .drawing import draw_key, draw_labels, draw_shapes
from .edits import EditState, check_changeable, edit_at, picks_at, rebuild, results_of
from .gestures import DrawGesture, FaceGesture, Gesture, SlideGesture, ray_settings
from .keys import reporting, turns_view
from .settings import snapper_of
from .surfaces import first_hit, frame_of, ground_under, targets_of, view_of

_running: list[Gesture] = []


def is_dragging() -> bool:
    return bool(_running)


class _Dragging(Operator):
    bl_options: Any = {"INTERNAL", "BLOCKING"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT" and context.region_data is not None and not _running

    def start(self, context: Context, event: Event, view: View, mouse: Floats) -> Gesture | None:
        """The gesture for the point where the button went down, if there is one."""
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self._before, self._block_count = EditState(context), _block_count()
        assert context.region is not None
        self._region = region = context.region
        pressed = event.mouse_prev_press_x - region.x, event.mouse_prev_press_y - region.y
        mouse = np.array(pressed, float) if event.value == "CLICK_DRAG" else _mouse(event)
        try:
            gesture = self.start(context, event, view_of(context), mouse)
        except KleeError as error:
            self._restore(context)
            self.report({"WARNING"}, str(error))
            return {"CANCELLED"}
        if gesture is None:
            return {"CANCELLED"}
        self._gesture = gesture
        _running.append(gesture)
        self._handlers = [
            SpaceView3D.draw_handler_add(self._draw, (stage,), "WINDOW", stage)
            for stage in ("POST_VIEW", "POST_PIXEL")
        ]
        context.window_manager.modal_handler_add(self)
        self._move(context, event)
        _show_keys(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        try:
            return self._handle(context, event)
        except Exception as error:
            self.cancel(context)
            if not isinstance(error, KleeError):
                raise
            self.report({"WARNING"}, str(error))
            return {"CANCELLED"}

    def cancel(self, context: Context) -> None:
        if not _running:
            return
        self._stop(context)
        self._restore(context)

    def _handle(self, context: Context, event: Event) -> set[Any]:
        gesture, is_press = self._gesture, event.value == "PRESS"
        if is_press and gesture.typed.take(event):
            self._move(context, event)
        elif turns_view(context, event):
            return {"PASS_THROUGH"}
        elif is_press and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        elif event.type in ("MOUSEMOVE", "LEFT_CTRL", "RIGHT_CTRL"):
            self._move(context, event)
        elif (is_press and event.type in ("RET", "NUMPAD_ENTER")) or (
            event.type == "LEFTMOUSE" and event.value == ("RELEASE" if gesture.is_held else "PRESS")
        ):
            return self._confirm(context, event)
        return {"RUNNING_MODAL"}

    def _move(self, context: Context, event: Event) -> None:
        gesture = self._gesture
        snapper = Snapper() if event.ctrl else snapper_of(context.scene, gesture.targets)
        gesture.move(context, view_of(context).within(gesture.frame), _mouse(event), snapper)
        self._region.tag_redraw()

    def _confirm(self, context: Context, event: Event) -> set[Any]:
        gesture = self._gesture
        if gesture.typed.has_mistake():
            gesture.is_held = False  # so that there is time to put it right
            return {"RUNNING_MODAL"}
        if gesture.go_on(view_of(context).within(gesture.frame), _mouse(event)):
            self._region.tag_redraw()
            _show_keys(context)
            return {"RUNNING_MODAL"}
        if not gesture.is_empty():
            self._stop(context)
            with reporting(self):
                gesture.commit()
                return {"FINISHED"}
            self._restore(context)
        self.cancel(context)
        return {"CANCELLED"}

    def _stop(self, context: Context) -> None:
        _running.clear()
        for handler in self._handlers:
            SpaceView3D.draw_handler_remove(handler, "WINDOW")
        _show_keys(context)
        self._region.tag_redraw()
        self._gesture.revert()

    def _restore(self, context: Context) -> None:
        if path := Result.edit_path():
            with reporting(self):
                rebuild(context, path[-1])
        self._before.restore(context)
        # Edit gives a copy of a result its own boxes, which undo has to know of.
        if _block_count() != self._block_count:
            checkpoint("Edit Boxes")

    def _draw(self, stage: str) -> None:
        context = bpy.context
        if context.region_data is None or not _running:
            return
        if stage == "POST_VIEW":
            draw_shapes(self._gesture.sketch(), view_of(context))
        elif context.region == self._region:
            draw_labels(self._gesture.sketch(), view_of(context), _volume(context))


class KLEE_OT_drag_box(_Dragging):
    """Slide the selected box under the mouse, or else draw a box on the surface or the floor"""

    bl_idname = "klee.drag_box"
    bl_label = "Draw or Slide"

    def start(self, context: Context, event: Event, view: View, mouse: Floats) -> Gesture | None:
        if path := Result.edit_path():
            boxes = selected_boxes(context, path[-1])
            if boxes and (grip := _grip(context, path[-1], boxes, view, mouse)):
                check_changeable(context, path)
                return SlideGesture(context, path[-1], boxes, grip, view, mouse)
        if (ground := ground_under(context, view, mouse)) is None:
            return None
        check_changeable(context, [ground.result] if ground.result else [])
        snapper = snapper_of(context.scene, targets_of(context, ground.result))
        return DrawGesture(context, ground, view, mouse, Snapper() if event.ctrl else snapper)


class KLEE_OT_drag_face(_Dragging):
    """Move this face of the box"""

    bl_idname = "klee.drag_face"
    bl_label = "Move Face"

    side: Annotated[str, StringProperty(options={"HIDDEN", "SKIP_SAVE"})]  # of a handle

    def start(self, context: Context, event: Event, view: View, mouse: Floats) -> Gesture | None:
        if self.side:
            path = Result.edit_path()
            check_changeable(context, path)
            face = MovableFace.of_active(context, path[-1], self.side)
            return FaceGesture(context, path[-1], face, {"side": self.side}, view, mouse)
        hit = first_hit(context, view.ray(mouse))
        if hit is None or hit.result is None:
            return None
        check_changeable(context, results_of(picks_at(context, hit)))
        result, pick = edit_at(context, hit)
        face = MovableFace.picked(context, result, hit, pick)
        return FaceGesture(context, result, face, ray_settings(hit, view), view, mouse)


def _grip(
    context: Context, result: Result, boxes: list[bpy.types.Object], view: View, mouse: Floats
) -> tuple[Floats, int] | None:
    """Where the mouse takes hold of one of the boxes. A cutter is taken by its opening too."""
    frame, ray = frame_of(context, result), view.ray(mouse)
    hit, local = first_hit(context, ray), ray.through(frame.from_world)
    unseen = [obj for obj in boxes if role_of(obj) != Operation.ADD]
    entries, axes = local.enter_boxes(bounds_in_frame(result, frame, unseen))
    reach = hit.distance + view.pixel_size(hit.point) if hit else np.inf
    if len(rows := np.flatnonzero((entries > 0) & (entries < reach))):
        first = rows[entries[rows].argmin()]
        return local.at(entries[first]), int(axes[first])
    if hit and any(pick.object in boxes for pick in hit.picks(context)):
        return transformed(frame.from_world, hit.point), frame.side_facing(hit.normal)[0]
    return None


def _mouse(event: Event) -> Floats:
    return np.array([event.mouse_region_x, event.mouse_region_y], float)


def _block_count() -> tuple[int, int]:
    return len(bpy.data.objects), len(bpy.data.meshes)


def _volume(context: Context) -> str:
    """That of the result that is seen, as far as it has followed."""
    gesture, path = _running[0], Result.edit_path()
    if gesture.result is None:
        volume = abs(float(gesture.vector.prod()))
        return f"Volume {gesture.typed.size(volume, 3)}" if volume else ""
    figures = load_figures((path[0] if gesture.result.is_editing else gesture.result).object)
    return " ".join(rows_of(figures, context.scene)[0]) if figures else ""


def _show_keys(context: Context) -> None:
    if context.workspace is not None:
        context.workspace.status_text_set(_draw_keys if _running else None)


def _draw_keys(header: Header, _context: Context) -> None:
    for gesture in _running:
        layout = header.layout
        draw_key(layout, ["MOUSE_LMB_DRAG" if gesture.is_held else "MOUSE_MOVE"], gesture.hint)
        if not gesture.is_held:
            draw_key(layout, ["MOUSE_LMB"], "Confirm")
        draw_key(layout, ["MOUSE_RMB", "EVENT_ESC"], "Cancel")
        draw_key(layout, ["EVENT_CTRL"], "No Snapping")
        draw_key(layout, [], "0–9  Type a Length")
        if len(gesture.typed.axes) > 1:
            draw_key(layout, ["EVENT_TAB"], "Next Length")


CLASSES = (KLEE_OT_drag_box, KLEE_OT_drag_face)
