"""`klee.measure`, and copying figures."""

from typing import Any

import numpy as np
from bpy.props import StringProperty
from bpy.types import Context, Event, Operator

from ...core.base.steps import Steps
from ...pipeline.figures import Figures
from ...pipeline.measuring import figure_steps
from ...pipeline.options import FOR_FIGURES, FOR_RESULT, Options
from ...pipeline.precision import bounds_of, object_origin
from ...pipeline.storage import blender_mesh
from ...pipeline.units import format_measure
from ..figures import load_figures, rows_of, store_figures, summary
from ..handles import Handle
from ..options import CollectionChoice, draw_options, options_of, use_window_defaults, with_options
from ..polling import poll_objects
from ..progress import ProgressOperator, redraw_sidebars
from ..registration import Annotated
from ..results.digest import boxes_digest
from ..results.index import index, shown_owner
from ..results.live import clear_dirty, own_changes
from ..results.recipe import LastMeasurement, chosen_boxes, has_foreign_data
from ..scene import SceneBoxes, chosen_frame, read_to_unite
from .notice import noticing, post_notice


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
        draw_options(self.layout, self, FOR_FIGURES)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        # The panel's options are those of Unite, and both buttons should give the same figures.
        panel = context.window_manager.operator_properties_last("klee.union")
        for name, option in FOR_FIGURES.items():
            is_shared = option.is_remembered and FOR_RESULT.get(name) == option
            if is_shared and not self.properties.is_property_set(name):
                setattr(self, name, getattr(panel, name))
        use_window_defaults(self)
        return super().invoke(context, event)

    def work(self, context: Context) -> Steps[None]:
        options, scene = options_of(self), context.scene
        objects = chosen_boxes(context, self.collection)
        with noticing(context, KLEE_OT_measure.bl_idname, self.collection), own_changes(context):
            box_set = read_to_unite(context, objects, options, chosen_frame(context, options))
        storage = blender_mesh(object_origin(bounds_of(box_set.boxes)))
        figures, warnings, methods_disagree = yield from figure_steps(box_set, options, storage)

        line = summary(figures, scene)
        if figures.check_difference is not None:
            difference = format_measure(scene.unit_settings, figures.check_difference, 3, digits=2)
            line += f". Checked by {figures.check_method}: the difference is {difference}"
            if methods_disagree:
                warnings.append(
                    f"The cross-check by {figures.check_method} differs by {difference}."
                )
        if has_foreign_data(scene):
            warnings.append(f"{line}. Not stored: the scene holds figures from a newer Klee.")
        else:
            _remember(context, box_set, options, figures)
        post_notice(context, box_set.rejected)
        self.report({"INFO"}, line)
        self.warn(warnings)
        redraw_sidebars()


def _remember(context: Context, box_set: SceneBoxes, options: Options, figures: Figures) -> None:
    scene = context.scene
    store_figures(scene, figures)
    measurement = LastMeasurement.new(scene)
    measurement.store_handles(list(map(Handle.of, box_set.objects)))
    measurement.options, measurement.digest = options, boxes_digest(box_set, options)
    if box_set.frame is not None:
        measurement.axes = np.array(box_set.frame, float)
    measurement.measured_with = getattr(context.view_layer.objects.active, "name", "")
    index.scan(scene)
    clear_dirty(scene.session_uid)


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
        return load_figures(shown_owner(context)) is not None

    def execute(self, context: Context) -> set[Any]:
        context.window_manager.clipboard = figures_as_text(context, self.figure)
        self.report({"INFO"}, f"Copied {self.figure.lower() or 'the figures'}")
        return {"FINISHED"}


def figures_as_text(context: Context, figure: str = "") -> str:
    """One of the panel's figures, or all of them as two columns that a spreadsheet takes."""
    figures = load_figures(shown_owner(context))
    rows = rows_of(figures, context.scene, digits=12) if figures else []
    if figure:
        return dict(rows).get(figure, "")
    return "\n".join(f"{name}\t{text}" for name, text in rows)
