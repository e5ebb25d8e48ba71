"""The Klee tab of the sidebar. It shows what is stored, and computes nothing."""

import math
from collections.abc import Sequence
from typing import Any

from bpy.types import Context, Object, Panel, Scene, UILayout

from ..pipeline.figures import Figures
from ..pipeline.options import FOR_RESULT
from ..pipeline.units import format_measure
from ..pipeline.wording import counted
from .collider_panel import KLEE_PT_colliders, draw_collider_notice
from .figures import RESULT, Row, rows_of
from .layouts import InSidebar, Subpanel, paragraph
from .operators.notice import Notice, current_notice
from .operators.roles import ROLES
from .options import draw_properties, option_names
from .polling import for_selection
from .progress import CANCEL_HINT, draw_progress, running_job
from .results import Result
from .roles import ORDER_PROPERTY, role_of

_NON_BOXES_SHOWN = 4
_MAIN_FIGURES = 2
_ONLY_FOR_BOXES = {"klee.coverage"}


class KLEE_PT_main(InSidebar, Panel):
    bl_label = "Klee"

    def draw(self, context: Context) -> None:
        layout = self.layout
        if job := running_job():
            draw_progress(_tall_row(layout, context), job)
            _draw_hint(layout, context, CANCEL_HINT)
            return
        _draw_actions(layout, context)
        if notice := current_notice(context):
            _draw_non_boxes(layout.box(), context, notice)
        status = Result.status(context)
        if status.leftover_count and status.owner == context.scene:
            box = layout.box()
            boxes = counted(status.leftover_count, "box is", "boxes are")
            paragraph(box, context, f"{boxes} left over from a deleted result.", "INFO")
            box.operator("klee.restore_sources")
        if status.is_foreign:
            text = "These figures are from a newer Klee, and are left as they are."
            paragraph(layout.box(), context, text, "INFO")
        elif status.figures:
            _draw_figures(layout, context, status)
        elif not (context.view_layer.objects.selected or status.leftover_count):
            _draw_hint(layout, context, "Select boxes, then unite or measure them.")


def _draw_actions(layout: UILayout, context: Context) -> None:
    """The main button is what one most likely wants next."""
    result, active = Result.current(context), context.view_layer.objects.active
    if result and result.is_editing:
        _tall_row(layout, context).operator("klee.finish_editing", icon="CHECKMARK")
        column = _draw_roles(layout, active)
        row = column.row(align=True)
        row.operator("klee.add_sources", text="Add", icon="ADD")
        row.operator("klee.remove_sources", text="Remove", icon="REMOVE")
        if (inner := Result.of(active)) and not inner.is_editing:
            text = f'Edit "{inner.object.name}"'
            column.operator("klee.edit_sources", text=text, icon="EDITMODE_HLT", translate=False)
    elif receiving := Result.receiving(context):
        column = layout.column(align=True)
        row = _tall_row(column, context)
        row.operator("klee.add_to_result", text="Add", icon="SELECT_EXTEND").cut = False
        row.operator("klee.add_to_result", text="Cut", icon="SELECT_SUBTRACT").cut = True
        _draw_unite(for_selection(column.row(align=True), context), "Unite as New")
        _draw_hint(layout, context, f'Add and Cut change "{receiving.object.name}".')
    elif result and result.has_sources and len(context.view_layer.objects.selected) < 2:
        _tall_row(layout, context).operator("klee.edit_sources", text="Edit", icon="EDITMODE_HLT")
    else:
        _draw_unite(_tall_row(layout, context), "Unite Boxes")
        if active and active.select_get() and not active.get(RESULT):
            _draw_roles(layout, active)


def _tall_row(layout: UILayout, context: Context) -> UILayout:
    row = for_selection(layout.row(align=True), context)
    row.scale_y = 1.5
    return row


def _draw_unite(row: UILayout, text: str) -> None:
    row.operator("klee.union", text=text, icon="MOD_BOOLEAN")
    side = row.row(align=True)
    side.scale_x = 1.5
    side.operator("klee.measure", text="", icon="DRIVER_DISTANCE")


def _draw_roles(layout: UILayout, active: Object | None) -> UILayout:
    """What the selected boxes do, and when. The active box's values are shown."""
    box = active if active and active.select_get() else None
    column = layout.column()
    roles = column.column(align=True)
    row = roles.row(align=True)
    for name, role in ROLES.items():
        is_current = box is not None and role_of(box) == role
        row.operator("klee.set_role", text=name.title(), depress=is_current).role = name
    row = roles.row(align=True)
    row.operator("klee.earlier", text="Earlier")
    order = row.box()
    order.scale_y = 0.5
    middle = order.row()
    middle.alignment = "CENTER"
    middle.label(text=f"Order {box.get(ORDER_PROPERTY, 0)}" if box else "Order", translate=False)
    row.operator("klee.later", text="Later")
    return column


def _draw_non_boxes(box: UILayout, context: Context, notice: Notice) -> None:
    count = counted(len(notice.non_boxes), "non-box", "non-boxes")
    header = box.row()
    header.label(text=f"{'Stopped at' if notice.stopped else 'Skipped'} {count}", icon="ERROR")
    header.operator("klee.dismiss_notice", text="", icon="X", emboss=False)
    names = box.column(align=True)
    for non_box in notice.non_boxes[:_NON_BOXES_SHOWN]:
        paragraph(names, context, f"{non_box.name}: {non_box.reason}")
    if (rest := len(notice.non_boxes) - _NON_BOXES_SHOWN) > 0:
        names.label(text=f"and {rest:,} more")
    buttons = box.column(align=True)
    buttons.operator("klee.select_non_boxes", icon="RESTRICT_SELECT_OFF").from_notice = True
    if not notice.stopped:
        return

    def retry(layout: UILayout, text: str) -> Any:
        again = layout.operator(notice.stopped, text=text)
        if notice.collection:
            again.collection = notice.collection
        return again

    row = buttons.row(align=True)
    if notice.stopped not in _ONLY_FOR_BOXES:
        retry(row, "Join").non_boxes = "JOIN"
    retry(row, "Skip").non_boxes = "SKIP"
    retry(row, "Use Bounds").non_boxes = "BOUNDS"
    if all(non_box.is_tilted for non_box in notice.non_boxes):
        retry(buttons, "Use Axes of Active Object").axes = "ACTIVE"


def _draw_figures(layout: UILayout, context: Context, status: Result.Status) -> None:
    owner, box = status.owner, layout.box()
    header = box.row()
    if isinstance(owner, Scene):
        header.label(text="Last Measurement", icon="DRIVER_DISTANCE")
    else:
        header.label(text=owner.name, icon="OBJECT_DATA", translate=False)
    header.operator("klee.copy_figures", text="", icon="COPYDOWN", emboss=False)
    _draw_rows(box, context, status, _rows(context, status)[:_MAIN_FIGURES])
    result = Result.of(owner) if isinstance(owner, Object) else None
    can_update = result is not None and not Result.obstacle(context, result)
    if status.is_out_of_date:
        box.label(text="Out of date", icon="ERROR")
    if result and result.has_sources:
        row = box.row(align=True)
        row.enabled = can_update
        is_due = status.is_out_of_date
        row.operator("klee.update", text="Update", icon="FILE_REFRESH", depress=is_due)
        row.prop(owner, "klee_live", toggle=True, icon="PLAY")
    if isinstance(owner, Object):
        draw_collider_notice(layout, context, owner)
    _draw_joined(layout, context, status.figures, can_update)
    remarks = status.remarks
    if current_notice(context) is None:  # or else the notice says the same about the last build
        remarks = [status.problem, *remarks, *status.warnings]
    for remark in filter(None, remarks):
        paragraph(layout, context, remark, "INFO")
    if status.gap and can_update:
        distance = format_measure(context.scene.unit_settings, status.gap, 1)
        text = f"Gaps of less than {distance} leave it in separate shells."
        paragraph(layout, context, text, "INFO")
        close = layout.operator("klee.update", text="Close Gaps")
        close.snap, close.snap_distance = "DISTANCE", status.gap


def _draw_joined(
    layout: UILayout, context: Context, figures: Figures | None, can_update: bool
) -> None:
    if figures is None or not figures.joined:
        return
    objects = counted(figures.joined, "object was", "objects were")
    paragraph(layout, context, f"{objects} joined by a Boolean, which is not exact.", "INFO")
    if figures.crooked and figures.crooked_tilt and can_update:
        angle = _rounded_up(figures.crooked_tilt)
        boxes = counted(figures.crooked, "box is", "boxes are")
        paragraph(layout, context, f"{boxes} tilted by under {math.degrees(angle):.3g}°.", "INFO")
        layout.operator("klee.update", text="Straighten").straighten = angle


def _rounded_up(angle: float) -> float:
    """The next tenth of a degree, in radians."""
    return math.radians(math.floor(10 * math.degrees(angle) + 1.01) / 10)


def _rows(context: Context, status: Result.Status) -> list[Row]:
    return rows_of(status.figures, context.scene) if status.figures else []


def _draw_rows(
    layout: UILayout, context: Context, status: Result.Status, rows: Sequence[Row]
) -> None:
    column = layout.column(align=True)
    column.active = not (status.is_out_of_date or status.is_edited_by_hand)
    for name, text in rows:
        line = column.row()
        if name in {"Method", "Checked By"}:  # too long for half a line
            paragraph(line, context, f"{name}: {text}")
            continue
        line.label(text=name)
        value = line.row()
        value.alignment = "RIGHT"
        value.operator("klee.copy_figures", text=text, emboss=False).figure = name


def _draw_hint(layout: UILayout, context: Context, text: str) -> None:
    dimmed = layout.column()
    dimmed.active = False
    paragraph(dimmed, context, text)


class KLEE_PT_figures(Subpanel, Panel):
    bl_label = "More Figures"
    bl_order = 1

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(_rows(context, Result.status(context)))

    def draw(self, context: Context) -> None:
        status = Result.status(context)
        _draw_rows(self.layout, context, status, _rows(context, status)[_MAIN_FIGURES:])


class KLEE_PT_options(Subpanel, Panel):
    bl_label = "Options"
    bl_order = 3

    def draw(self, context: Context) -> None:
        result = _result_with_options(context)
        subject = f'Of "{result.object.name}"' if result else "For the next union"
        _draw_hint(self.layout, context, subject)
        _draw_options(self.layout, context, advanced=False)


class KLEE_PT_advanced(Subpanel, Panel):
    bl_label = "Advanced"
    bl_parent_id = "KLEE_PT_options"

    def draw(self, context: Context) -> None:
        _draw_options(self.layout, context, advanced=True)


def _result_with_options(context: Context) -> Result | None:
    result = Result.current(context)
    return result if result and result.has_sources else None


def _draw_options(layout: UILayout, context: Context, *, advanced: bool) -> None:
    names, column = option_names(FOR_RESULT, advanced=advanced), layout.column()
    if result := _result_with_options(context):
        obj: Any = result.object
        column.enabled = not Result.obstacle(context, result)
        draw_properties(column, obj.klee_options, *names)
    else:
        # The values that Unite last ran with, so that this and the redo panel agree.
        union = context.window_manager.operator_properties_last("klee.union")
        draw_properties(column, union, *(n for n in names if FOR_RESULT[n].is_remembered))


PANELS = (KLEE_PT_main, KLEE_PT_figures, KLEE_PT_options, KLEE_PT_advanced, KLEE_PT_colliders)
