"""`klee.measure`, and copying figures."""

from dataclasses import replace
from typing import Any

from bpy.props import StringProperty
from bpy.types import Context, Event, Operator

from ...core.base.boxes import bounds_of
from ...core.base.steps import Steps, stage
from ...pipeline.measuring import figure_steps
from ...pipeline.options import FOR_FIGURES
from ...pipeline.precision import object_origin
from ...pipeline.storage import blender_mesh
from ...pipeline.units import format_measure
from ..figures import rows_of, summary
from ..options import CollectionChoice, options_of, with_options
from ..polling import poll_objects
from ..progress import ProgressOperator, redraw_sidebars
from ..registration import Annotated
from ..results import Result
from ..scene import SceneBoxes
from ..sidebar_options import draw_with_sidebar, start_from_sidebar
from ..watching import unnoticed
from .notice import noticing, post_notice

_RENAMED = {"Shells": "Surfaces"}  # the names that scripts for earlier releases give


@with_options(FOR_FIGURES)
class KLEE_OT_measure(CollectionChoice, ProgressOperator):
    """Find the true volume of the selected boxes, overlaps counted once, and build nothing"""

    bl_idname = "klee.measure"
    bl_label = "Measure Boxes"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def draw(self, context: Context) -> None:
        objects = Result.chosen_boxes(context, self.collection)
        draw_with_sidebar(self.layout, context, self, FOR_FIGURES, objects)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        start_from_sidebar(
            self, context, FOR_FIGURES, Result.chosen_boxes(context, self.collection)
        )
        return super().invoke(context, event)

    def work(self, context: Context) -> Steps[None]:
        options, scene = options_of(self), context.scene
        objects = Result.chosen_boxes(context, self.collection)
        with noticing(context, self.bl_idname, self.collection), unnoticed(context, "results"):
            model = yield from stage(Result.model_steps(context, objects, options), 0.0, 0.0)
            box_set = yield from stage(model.box_steps(), 0.0, 0.0)
        assert isinstance(box_set, SceneBoxes)
        storage = blender_mesh(object_origin(bounds_of(box_set.boxes)))
        with noticing(context, self.bl_idname, self.collection):
            figures, warnings, methods_disagree = yield from figure_steps(box_set, options, storage)

        line = summary(figures, scene)
        if figures.check_difference is not None:
            difference = format_measure(scene.unit_settings, figures.check_difference, 3, digits=2)
            line += f". Checked by {figures.check_method}: the difference is {difference}"
            if methods_disagree:
                warnings.append(
                    f"The cross-check by {figures.check_method} differs by {difference}."
                )
        if box_set.non_boxes is not None:  # a result's non-boxes are joined whatever the option
            options = replace(options, non_boxes="JOIN")
        if not Result.store_measurement(context, box_set, options, figures):
            warnings.append(f"{line}. Not stored: the scene holds figures from a newer Klee.")
        post_notice(context, box_set.rejected)
        self.report({"INFO"}, line)
        self.warn(model.warnings + warnings)
        redraw_sidebars()


class KLEE_OT_copy_figures(Operator):
    """Copy the figures to the clipboard"""

    bl_idname = "klee.copy_figures"
    bl_label = "Copy Figures"

    figure: Annotated[
        str,
        StringProperty(
            name="Figure",
            description="The panel's name for one figure. All are copied if it is empty",
            options={"HIDDEN", "SKIP_SAVE"},
        ),
    ]

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return "Copy this figure" if properties.figure else "Copy all figures, one to a line"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Unite or measure some boxes first")
        return Result.status(context).figures is not None

    def execute(self, context: Context) -> set[Any]:
        context.window_manager.clipboard = figures_as_text(context, self.figure)
        self.report({"INFO"}, f"Copied {self.figure.lower() or 'the figures'}")
        return {"FINISHED"}


def figures_as_text(context: Context, figure: str = "") -> str:
    """One of the panel's figures, or all of them as two columns that a spreadsheet takes."""
    figures = Result.status(context).figures
    rows = rows_of(figures, context.scene, digits=12) if figures else []
    if figure:
        return dict(rows).get(_RENAMED.get(figure, figure), "")
    return "\n".join(f"{name}\t{text}" for name, text in rows)
