"""The Klee tab of the sidebar. It shows what is stored, and works nothing out."""

from typing import Any

from bpy.types import Context, Object, Panel, Scene, UILayout

from ..pipeline.options import FOR_RESULT
from ..pipeline.wording import counted
from .figures import load_figures, rows_of
from .layouts import InSidebar, Subpanel, paragraph
from .operators.non_boxes import Notice, current_notice
from .options import draw_properties, option_names
from .polling import for_selection
from .progress import CANCEL_HINT, draw_progress, running_job
from .results.recipe import Recipe, has_foreign_data
from .results.watching import current_result, shown_owner, state

_OFFENDERS_SHOWN = 4


class KLEE_PT_main(InSidebar, Panel):
    bl_label = "Klee"

    def draw(self, context: Context) -> None:
        layout = self.layout
        _draw_main_button(layout, context)
        if running_job():
            _draw_hint(layout, context, CANCEL_HINT)
            return
        if notice := current_notice(context):
            _draw_non_boxes(layout.box(), context, notice)
        owner = shown_owner(context)
        if state.leftover_count and owner == context.scene:
            box = layout.box()
            boxes = counted(state.leftover_count, "box is", "boxes are")
            paragraph(box, context, f"{boxes} left over from a deleted result.", "INFO")
            box.operator("klee.restore_sources")
        if has_foreign_data(owner):
            text = "These figures are from a newer Klee, and are left as they are."
            paragraph(layout.box(), context, text, "INFO")
        else:
            _draw_figures(layout, context, owner)


def _draw_main_button(layout: UILayout, context: Context) -> None:
    row = for_selection(layout.row(align=True), context)
    row.scale_y = 1.5
    recipe = current_result(context)
    if job := running_job():
        draw_progress(row, job)
    elif recipe and recipe.editing:
        row.operator("klee.finish_editing", icon="CHECKMARK")
    else:
        row.operator("klee.union", icon="MOD_BOOLEAN")
        side = row.row(align=True)
        side.scale_x = 1.5
        side.operator("klee.measure", text="", icon="DRIVER_DISTANCE")


def _draw_non_boxes(box: UILayout, context: Context, notice: Notice) -> None:
    count = counted(len(notice.offenders), "non-box", "non-boxes")
    header = box.row()
    header.label(text=f"{'Stopped at' if notice.stopped else 'Skipped'} {count}", icon="ERROR")
    header.operator("klee.dismiss_notice", text="", icon="X", emboss=False)
    names = box.column(align=True)
    for offender in notice.offenders[:_OFFENDERS_SHOWN]:
        paragraph(names, context, f"{offender.name}: {offender.reason}")
    if (rest := len(notice.offenders) - _OFFENDERS_SHOWN) > 0:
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
    retry(row, "Skip").non_boxes = "SKIP"
    retry(row, "Use Bounds").non_boxes = "BOUNDS"
    if all(offender.is_tilted for offender in notice.offenders):
        retry(buttons, "Use Axes of Active Object").axes = "ACTIVE"


def _draw_figures(layout: UILayout, context: Context, owner: Object | Scene) -> None:
    figures = load_figures(owner)
    if figures is None:
        _draw_hint(layout, context, "Select boxes, then unite or measure them.")
        return
    recipe = Recipe.of(owner)
    if recipe:
        _draw_status(layout, context, recipe)
    box = layout.box()
    header = box.row()
    if isinstance(owner, Scene):
        header.label(text="Last Measurement", icon="DRIVER_DISTANCE")
    else:
        header.label(text=owner.name, icon="OBJECT_DATA", translate=False)
    header.operator("klee.copy_figures", text="", icon="COPYDOWN", emboss=False)
    rows = rows_of(figures, context.scene)
    for group, height in ((rows[:2], 1.0), (rows[2:], 0.85)):
        column = box.column(align=True)
        column.scale_y = height
        column.active = not (recipe and (recipe.out_of_date or recipe.edited))
        for name, text in group:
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


def remarks_on(recipe: Recipe) -> list[str]:
    """What there is to say about the figures, beside whether they are out of date."""
    remarks = [recipe.note] if recipe.note else []
    if recipe.edited:
        remarks.append("The mesh was edited by hand. The figures are from before.")
    if recipe.is_scaled():
        remarks.append("The object was scaled. The figures are those of its sources.")
    if recipe.live and recipe.out_of_date and recipe.too_slow:
        remarks.append("Live is paused, as rebuilding takes too long.")
    elif recipe.live and recipe.out_of_date and recipe.edited:
        remarks.append("Live is paused, to keep the edits.")
    return remarks


def _draw_status(layout: UILayout, context: Context, recipe: Recipe) -> None:
    remarks = remarks_on(recipe)
    if not (recipe.out_of_date or remarks):
        return
    box = layout.box()
    if recipe.out_of_date:
        row = box.row()
        row.label(text="Out of date", icon="ERROR")
        if isinstance(recipe.owner, Object):
            row.operator("klee.update", text="Update")
    for remark in remarks:
        paragraph(box, context, remark, "NONE" if recipe.out_of_date else "INFO")


class KLEE_PT_sources(Subpanel, Panel):
    bl_label = "Sources"
    bl_order = 1

    @classmethod
    def poll(cls, context: Context) -> bool:
        return current_result(context) is not None

    def draw(self, context: Context) -> None:
        recipe = current_result(context)
        assert recipe is not None
        layout = self.layout
        if recipe.editing:
            row = layout.row(align=True)
            row.operator("klee.add_sources", text="Add", icon="ADD")
            row.operator("klee.remove_sources", text="Remove", icon="REMOVE")
        else:
            layout.operator("klee.edit_sources", icon="EDITMODE_HLT")
        row = layout.row(align=True)
        row.operator("klee.update", text="Update", icon="FILE_REFRESH")
        live = row.row(align=True)
        live.enabled = "sources" in recipe.record
        live.prop(recipe.owner, "klee_live", toggle=True, icon="PLAY")


class KLEE_PT_cutters(Subpanel, Panel):
    bl_label = "Cutters"
    bl_order = 2

    def draw(self, context: Context) -> None:
        row = self.layout.row(align=True)
        row.operator("klee.mark_cutters", text="Mark", icon="SHADING_WIRE")
        row.operator("klee.unmark_cutters", text="Unmark", icon="SHADING_SOLID")


class KLEE_PT_options(Subpanel, Panel):
    bl_label = "Options"
    bl_order = 3

    def draw(self, context: Context) -> None:
        # The values that Unite last ran with, so that this and the redo panel always agree.
        union = context.window_manager.operator_properties_last("klee.union")
        _draw_hint(self.layout, context, "For the next union")
        names = option_names(FOR_RESULT, advanced=False)
        draw_properties(self.layout, union, *(n for n in names if FOR_RESULT[n].is_remembered))


class KLEE_PT_advanced(Subpanel, Panel):
    bl_label = "Advanced"
    bl_parent_id = "KLEE_PT_options"

    def draw(self, context: Context) -> None:
        union = context.window_manager.operator_properties_last("klee.union")
        draw_properties(self.layout, union, *option_names(FOR_RESULT, advanced=True))


PANELS = (KLEE_PT_main, KLEE_PT_sources, KLEE_PT_cutters, KLEE_PT_options, KLEE_PT_advanced)
