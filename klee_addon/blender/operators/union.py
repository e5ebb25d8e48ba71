"""`klee.union`."""

from typing import Any

import bpy
from bpy.props import EnumProperty
from bpy.types import Collection, Context, Event

from ...core.base.steps import Steps
from ...pipeline.options import FOR_RESULT
from ...pipeline.solid import Solid
from ...pipeline.wording import counted, listed
from ..figures import summary
from ..options import (
    CollectionChoice,
    draw_options,
    draw_properties,
    options_of,
    use_window_defaults,
    with_options,
)
from ..polling import poll_objects
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results.building import SourceFate, create, plan_union
from ..results.index import index
from ..results.live import own_changes
from ..results.recipe import LastMeasurement, chosen_boxes
from .notice import noticing, post_notice


@with_options(FOR_RESULT)
class KLEE_OT_union(CollectionChoice, ProgressOperator):
    """Unite the selected boxes into one exact, clean solid, and measure it"""

    bl_idname = "klee.union"
    bl_label = "Unite Boxes"
    bl_options = {"REGISTER", "UNDO"}

    sources: Annotated[
        SourceFate,
        EnumProperty(
            name="Sources",
            description="What becomes of the boxes",
            items=[
                ("HIDE", "Hide", "Hide them, in renders too. Edit brings them back"),
                ("KEEP", "Keep", "Leave them as they are"),
                ("DELETE", "Delete", "Delete them. The result can then not be updated"),
            ],
            options={"SKIP_SAVE"},  # so that nothing is deleted unasked
        ),
    ]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def draw(self, context: Context) -> None:
        draw_properties(self.layout, self, "sources")
        draw_options(self.layout, self, FOR_RESULT)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        use_window_defaults(self)
        return super().invoke(context, event)

    def work(self, context: Context) -> Steps[None]:
        options = options_of(self)
        objects = chosen_boxes(context, self.collection)
        named: Collection | None = bpy.data.collections.get(self.collection)
        # In one go, since each update after a Boolean solver has run rebuilds Blender's graph.
        with noticing(context, KLEE_OT_union.bl_idname, self.collection), own_changes(context):
            plan = plan_union(context, objects, options)
            solid = yield from plan.steps()
            names = [obj.name for obj in plan.box_set.objects] if self.sources == "DELETE" else []
            spared = create(context, plan, solid, self.sources, named)
        index.scan(context.scene)
        post_notice(context, plan.box_set.rejected)
        gone = sorted(set(names).difference(spared))
        remark = f". Deleted {counted(len(gone), 'object')}: {listed(gone)}" if gone else ""
        report_result(self, context, solid, remark)
        if spared:
            self.warn([f"Hid {listed(spared)} instead of deleting what is still needed elsewhere."])


def report_result(
    operator: ProgressOperator, context: Context, solid: Solid, remark: str = ""
) -> None:
    """Report the figures, and then the warnings, since the status bar shows the last report."""
    operator.report({"INFO"}, summary(solid.figures, context.scene) + remark)
    operator.warn(solid.warnings)
    # The panel goes back from a measurement of this object to the object's own figures.
    if measurement := LastMeasurement.of(context.scene):
        measurement.measured_with = ""
