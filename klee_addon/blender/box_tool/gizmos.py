"""What the tool shows between gestures: the face under the mouse, and the active box's handles."""

from typing import Any

import numpy as np
from bpy.types import Context, Gizmo, GizmoGroup
from mathutils import Matrix, Vector

from ...core.base.arrays import Floats
from ...core.base.boxes import bounds
from ...core.base.errors import KleeError
from ...core.base.transforms import transformed
from ...core.sketching.drags import snap_on_plane
from ...core.sketching.views import Frame, Ray, View, box_corners
from ..results import Result
from . import drawing
from .cubes import SIDES, MovableFace
from .dragging import is_dragging
from .drawing import Sketch
from .settings import snapper_of
from .surfaces import cached, ground_under, targets_of, view_of

_HEAD_ON = 0.97  # cosine
_HANDLE_LENGTH, _SMALL = 15, 120  # pixels


def hover(context: Context, view: View, mouse: Floats) -> Sketch | None:
    """The face of the box under the mouse, and the point where a rectangle would start."""
    if (ground := ground_under(context, view, mouse)) is None:
        return None
    frame, snapper = ground.frame, snapper_of(context.scene, targets_of(context, ground.result))
    point, _ = snap_on_plane(ground.point, ground.axis, view.within(frame), snapper)
    picks = ground.hit.picks(context) if ground.hit else []
    if not (picks and picks[-1].is_box):
        return Sketch(frame, point=point)
    face = bounds(transformed(frame.from_world @ picks[-1].to_world, box_corners(picks[-1].box)))
    face[:, ground.axis] = ground.point[ground.axis]  # where Grow or Shell has moved it
    return Sketch(frame, face, point=point)


class KLEE_GT_hover(Gizmo):
    """Blender asks it about each move of the mouse. It never takes one."""

    bl_idname = "KLEE_GT_hover"

    def test_select(self, context: Context, location: Any) -> int:
        assert context.region is not None
        sketch, shown = hover(context, view_of(context), np.array(location, float)), _shown(context)
        if _looks(sketch) != _looks(shown[0]):
            context.region.tag_redraw()
        shown[0] = sketch
        return -1

    def draw(self, context: Context) -> None:
        assert self.group is not None
        is_on_handle = any(gizmo.is_highlight for gizmo in self.group.gizmos)
        if (sketch := _shown(context)[0]) and not (is_dragging() or is_on_handle):
            drawing.draw_shapes(sketch, view_of(context))


class KLEE_GGT_box_tool(GizmoGroup):
    bl_idname = "KLEE_GGT_box_tool"
    bl_label = "Box Tool"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D"}

    @classmethod
    def setup_keymap(cls, keyconfig: Any) -> Any:
        """Only a drag takes a handle, so that a click on one selects what is behind it."""
        return keyconfig.keymaps.new(name="Generic Gizmo Drag")

    def setup(self, context: Context) -> None:
        theme: Any = context.preferences.themes[0].user_interface
        self.gizmos.new(KLEE_GT_hover.bl_idname)
        for side in SIDES:
            handle: Any = self.gizmos.new("GIZMO_GT_arrow_3d")
            handle.draw_options, handle.length, handle.scale_basis = set(), 0.2, 1.0
            handle.color, handle.alpha = getattr(theme, f"axis_{side[1].lower()}"), 0.9
            handle.color_highlight, handle.alpha_highlight = theme.gizmo_hi, 1.0
            handle.target_set_operator("klee.drag_face").side = side

    def draw_prepare(self, context: Context) -> None:
        handles = list(self.gizmos)[1:]
        found = None if is_dragging() else cached(context, "handles", lambda: _active_box(context))
        for handle, (axis, sign) in zip(handles, SIDES.values(), strict=True):
            if found is None:
                handle.hide = not handle.is_modal
                continue
            frame, box = found
            centre = box.mean(axis=0)
            centre[axis] = box[max(sign, 0), axis]
            turn = Vector((sign * frame.to_world[:3, axis]).tolist()).to_track_quat("Z", "Y")
            place = transformed(frame.to_world, centre).tolist()
            handle.matrix_basis = Matrix.LocRotScale(place, turn, None)
            view = view_of(context).within(frame)
            handle.hide = _is_in_the_way(view, box, centre, sign * np.eye(3)[axis])


def _is_in_the_way(view: View, box: Floats, centre: Floats, outward: Floats) -> bool:
    """Whether a handle points at the eye, or covers a small box that could then not be slid."""
    pixel = view.pixel_size(centre) * drawing.ui_scale()
    tip = centre + _HANDLE_LENGTH * pixel * outward
    covers = Ray(tip - 1e6 * pixel * view.direction_to(tip), view.direction_to(tip))
    is_small = np.median(box[1] - box[0]) < _SMALL * pixel
    if is_small and covers.enter_boxes(box[None])[0][0] < np.inf:
        return True
    return bool(abs(view.direction_to(centre) @ outward) > _HEAD_ON)


def _active_box(context: Context) -> tuple[Frame, Floats] | None:
    """Its frame and bounds, if it is a box whose faces can be moved."""
    path = Result.edit_path()
    try:
        face = MovableFace.of_active(context, path[-1], "+X") if path else None
    except KleeError:
        return None
    return (face.frame, bounds(np.vstack([face.rectangle, face.opposite]))) if face else None


def _shown(context: Context) -> list[Sketch | None]:
    """A place for this viewport's hover, which is emptied when the scene changes."""
    assert context.region is not None
    return cached(context, ("hover", context.region.as_pointer()), lambda: [None])


def _looks(sketch: Sketch | None) -> str:
    return (
        ""
        if sketch is None
        else repr([np.asarray(a).tolist() for a in (sketch.face, sketch.point)])
    )


CLASSES = (KLEE_GT_hover, KLEE_GGT_box_tool)
