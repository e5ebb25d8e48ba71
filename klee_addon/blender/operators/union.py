"""`klee.union`."""

from typing import Annotated

import bpy
from bpy.props import EnumProperty
from bpy.types import Collection, Context

from ...core.steps import Steps
from ...pipeline.options import FOR_RESULT
from ...pipeline.precision import bounds_of
from ...pipeline.uniting import Solid
from ...pipeline.wording import counted, listed
from ..figures import summary
from ..options import CollectionChoice, draw_options, draw_properties, options_of, with_options
from ..polling import poll_objects
from ..progress import ProgressOperator
from ..results.building import Build, SourceFate, create
from ..results.placement import Placement
from ..results.recipe import Recipe
from ..scene import chosen_frame, chosen_objects, read_to_unite
from .non_boxes import noticing, post_notice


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
                ("HIDE", "Hide", "Hide them, in renders too. Edit Sources brings them back"),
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

    def work(self, context: Context) -> Steps[None]:
        options = options_of(self)
        objects = chosen_objects(context, self.collection)
        with noticing(context, KLEE_OT_union.bl_idname, self.collection):
            found = read_to_unite(context, objects, options, chosen_frame(context, options))
        plan = Build(found, options, Placement.near(bounds_of(found.boxes), found.frame))
        solid = yield from plan.steps()
        collection: Collection | None = bpy.data.collections.get(self.collection)
        names = [obj.name_full for obj in found.objects]
        create(context, plan, solid, self.sources, collection)
        post_notice(context, found.rejected)
        report_result(
            self, context, solid, _deletion_remark(names) if self.sources == "DELETE" else ""
        )


def _deletion_remark(names: list[str]) -> str:
    left = {obj.name_full for obj in bpy.data.objects}
    gone = [name for name in names if name not in left]
    return f". Deleted {counted(len(gone), 'object')}: {listed(gone)}" if gone else ""


def report_result(
    operator: ProgressOperator, context: Context, solid: Solid, remark: str = ""
) -> None:
    """Report the figures, and then the warnings, since the status bar shows the last report."""
    operator.report({"INFO"}, summary(solid.figures, context.scene) + remark)
    operator.warn(solid.warnings)
    # The panel goes back from a measurement of this object to the object's own figures.
    if measurement := Recipe.of(context.scene):
        measurement.measured_with = ""
