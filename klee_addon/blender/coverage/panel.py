"""The Coverage subpanel. It shows what is stored, and computes nothing."""

from bpy.types import Context, Menu, Panel, UILayout

from ..layouts import Subpanel, paragraph
from ..polling import for_selection
from .counting import Count
from .live import session_of
from .setup import CoverageSetup


class KLEE_PT_coverage(Subpanel, Panel):
    bl_label = "Coverage"
    bl_order = 20

    def draw(self, context: Context) -> None:
        layout, scene = self.layout, context.scene
        setup = CoverageSetup.of(scene)
        obj = setup.points_object(scene)
        layout.prop(
            scene, "klee_coverage_points", text="", icon="POINTCLOUD_DATA", placeholder="Points"
        )
        row = for_selection(layout.row(), context)
        row.enabled = obj is not None
        row.operator("klee.coverage", text="Count in Selected Boxes")
        if setup.has_zones or setup.live:
            row = layout.row(align=True)
            row.operator("klee.recount_coverage", text="Recount", icon="FILE_REFRESH")
            row.prop(scene, "klee_coverage_live", toggle=True, icon="PLAY")

        session = session_of(scene)
        if session and session.problem:
            paragraph(layout.box(), context, session.problem, "ERROR")
        elif obj is None:
            hint = layout.column()
            hint.active = False
            paragraph(hint, context, "Pick a mesh or point cloud, then select the boxes.")
        if not setup.live and setup.has_other_zones(scene):
            paragraph(layout, context, "Zones have come or gone since the last count.", "INFO")
        elif count := Count.of(obj):
            _draw_count(layout.box(), count)
            _draw_uses(layout.column(align=True))


def _draw_count(box: UILayout, count: Count) -> None:
    column = box.column(align=True)
    for name, text in (
        ("Covered", f"{count.covered:,}"),
        ("Total", f"{count.total:,}"),
        ("Percentage", count.percentage),
        ("Expected", f"{count.expected:,.2f}".removesuffix(".00")),
    ):
        line = column.row()
        line.label(text=name)
        value = line.row()
        value.alignment = "RIGHT"
        value.label(text=text, translate=False)


def _draw_uses(layout: UILayout) -> None:
    for text, invert in ("Select Covered", False), ("Select Uncovered", True):
        select = layout.operator("klee.select_covered", text=text)
        select.invert, select.edit = invert, True
    layout.operator("klee.store_covered", text="Store as Attribute")


class KLEE_PT_coverage_options(Subpanel, Panel):
    bl_label = "Points and Probabilities"
    bl_parent_id = "KLEE_PT_coverage"

    def draw(self, context: Context) -> None:
        layout, scene, active = self.layout, context.scene, context.view_layer.objects.active
        layout.prop(scene, "klee_coverage_modifiers")
        column = layout.column(align=True)
        column.label(text="Probability of Each Point")
        column.prop(scene, "klee_coverage_attribute", text="", placeholder="Attribute")
        if active and active != CoverageSetup.of(scene).points_object(scene):
            column = layout.column(align=True)
            column.label(text="Probability of Active Zone")
            column.prop(active, "klee_zone_probability", text=active.name, translate=False)


def draw_menu_entry(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    for_selection(menu.layout, context).operator("klee.coverage", icon="POINTCLOUD_DATA")


PANELS = (KLEE_PT_coverage, KLEE_PT_coverage_options)
