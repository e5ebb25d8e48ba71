"""The Klee tab of the sidebar. It shows what is stored, and computes nothing."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Context, Object, Panel, Scene, UILayout

from ..pipeline.options import FOR_RESULT
from ..pipeline.wording import counted
from . import box_tool
from .collider_panel import KLEE_PT_colliders
from .figures import RESULT, Row, rows_of
from .layouts import InSidebar, Subpanel, paragraph
from .notices_panel import KLEE_PT_notices, notices
from .operators.roles import ROLES
from .options import draw_properties, option_names
from .polling import for_selection
from .progress import CANCEL_HINT, draw_progress, running_job
from .results import Result
from .roles import ORDER_PROPERTY, acts_after_shell, role_of

_MAIN_FIGURES = 2


class KLEE_PT_main(InSidebar, Panel):
    bl_label = "Klee"

    def draw(self, context: Context) -> None:
        layout = self.layout
        if job := running_job():
            draw_progress(_tall_row(layout, context), job)
            _draw_hint(layout, context, CANCEL_HINT)
            return
        box_tool.draw_button(layout, context)
        _draw_actions(layout, context)
        status = Result.status(context)
        if status.figures:
            _draw_figures(layout, context, status)
        elif not context.view_layer.objects.selected:
            _draw_hint(layout, context, "Select boxes, then unite or measure them.")


def _draw_actions(layout: UILayout, context: Context) -> None:
    """The main button is what one most likely wants next."""
    result, active = Result.current(context), context.view_layer.objects.active
    if path := Result.edit_path():
        _draw_editing(layout, context, path)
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


def _draw_editing(layout: UILayout, context: Context, path: list[Result]) -> None:
    """Which buttons there are depends on the path and its options, and not on the selection."""
    active = context.view_layer.objects.active
    _tall_row(layout, context).operator("klee.finish_editing", icon="CHECKMARK")
    _draw_roles(layout, active, with_rooms=any(result.options.offset for result in path))
    column = layout.column(align=True)
    row = column.row(align=True)
    row.operator("klee.add_sources", text="Include", icon="LINKED")
    row.operator("klee.remove_sources", text="Release", icon="UNLINKED")
    row = column.row(align=True)
    row.operator("klee.back", text="Back", icon="BACK")
    other = row.row(align=True)
    other.enabled = bool((selected := Result.of(active)) and not selected.is_editing)
    other.operator("klee.edit_sources", text="Edit", icon="EDITMODE_HLT")


def _tall_row(layout: UILayout, context: Context) -> UILayout:
    row = for_selection(layout.row(align=True), context)
    row.scale_y = 1.5
    return row


def _draw_unite(row: UILayout, text: str) -> None:
    row.operator("klee.union", text=text, icon="MOD_BOOLEAN")
    side = row.row(align=True)
    side.scale_x = 1.5
    side.operator("klee.measure", text="", icon="DRIVER_DISTANCE")


def _draw_roles(layout: UILayout, active: Object | None, *, with_rooms: bool = False) -> None:
    """What the selected boxes do, and when. The active box's values are shown."""
    box = active if active and active.select_get() else None
    column = layout.column(align=True)
    row = column.row(align=True)
    for name, role in ROLES.items():
        is_current = box is not None and role_of(box) == role
        row.operator("klee.set_role", text=name.title(), depress=is_current).role = name
    if with_rooms:
        is_room = box is not None and not acts_after_shell(box)
        icon: Any = "CHECKBOX_HLT" if is_room else "CHECKBOX_DEHLT"
        column.operator("klee.toggle_rooms", text="Room", icon=icon, depress=is_room)
    column = layout.column(align=True)
    column.label(text=f"Order {box.get(ORDER_PROPERTY, 0)}" if box else "Order", translate=False)
    row = column.row(align=True)
    for name in ("first", "earlier", "later", "last"):
        row.operator(f"klee.{name}", text=name.title())


def _draw_figures(layout: UILayout, context: Context, status: Result.Status) -> None:
    owner, box = status.owner, layout.box()
    header = box.row()
    if isinstance(owner, Scene):
        header.label(text="Last Measurement", icon="DRIVER_DISTANCE")
    else:
        header.label(text=owner.name, icon="OBJECT_DATA", translate=False)
    header.operator("klee.copy_figures", text="", icon="COPYDOWN", emboss=False)
    _draw_rows(box, context, status, _rows(context, status)[:_MAIN_FIGURES])
    _draw_state(box.row(), context, status)
    result = Result.of(owner) if isinstance(owner, Object) else None
    if result is None or not result.has_sources:
        return
    row = box.row(align=True)
    row.enabled = not Result.obstacle(context, result)
    row.operator("klee.update", text="Update", icon="FILE_REFRESH", depress=status.is_out_of_date)
    live = row.row(align=True)
    live.enabled = not result.is_editing  # during Edit it follows its boxes in any case
    live.prop(owner, "klee_follows" if result.is_editing else "klee_live", toggle=True, icon="PLAY")


def _draw_state(row: UILayout, context: Context, status: Result.Status) -> None:
    """Always one line, so that the buttons under it stay in place."""
    if status.is_out_of_date:
        row.label(text="Out of date", icon="ERROR")
    elif count := len(notices(context, status)):
        row.label(text=f"{counted(count, 'notice')} below", icon="INFO")
    else:
        row.active = False
        row.label(text="Up to date", icon="CHECKMARK")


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


PANELS = (
    KLEE_PT_main,
    KLEE_PT_figures,
    KLEE_PT_options,
    KLEE_PT_advanced,
    KLEE_PT_colliders,
    KLEE_PT_notices,
)
