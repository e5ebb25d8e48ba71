"""`klee.measure`, and copying figures."""

from dataclasses import fields, replace
from typing import Any

from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Operator

from ...core.errors import LimitError
from ...core.steps import Steps, stage
from ...core.volume import Measurement, measure_steps
from ..figures import Figures, load_figures, overlap_of, rows_of, store_figures, summary
from ..meshing import origin_near
from ..options import CollectionChoice, Options, SolidProperties, core_name, draw_options
from ..polling import poll_objects
from ..results.recipe import Recipe, has_foreign_data
from ..results.watching import scan, shown_owner, state
from ..scene import chosen_objects
from ..stepped import SteppedOperator, redraw_sidebars
from ..uniting import Reading, chosen_frame, flattening_warnings, read, solid_steps
from ..units import format_measure
from .non_boxes import noticing, post_notice


class KLEE_OT_measure(CollectionChoice, SolidProperties, SteppedOperator):
    """Find the true volume of the selected boxes, overlaps counted once, and build nothing"""

    bl_idname = "klee.measure"
    bl_label = "Measure Boxes"
    bl_options = {"REGISTER", "UNDO"}

    method: EnumProperty(
        name="Method",
        description="The algorithm that finds the volume. All give the same figure",
        items=[
            ("AUTO", "Automatic", "The fastest. Takes any boxes, and cutters"),
            ("BENTLEY", "Bentley", "A segment-tree sweep of each slab, O(n² log n)"),
            ("VAN_LEEUWEN_WOOD", "Van Leeuwen–Wood", "A quad-tree sweep, O(n²)"),
            (
                "AGARWAL_KAPLAN_SHARIR",
                "Agarwal–Kaplan–Sharir",
                "For cubes and fat boxes, O(n^(4/3) log n)",
            ),
        ],
    )
    cross_check: BoolProperty(
        name="Cross-Check",
        description="Find the volume by an independent method too, and report the difference",
    )
    allow_slow: BoolProperty(
        name="Allow Slow Runs",
        description="Start a method even where it is expected to take very long",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def draw(self, context: Context) -> None:
        names = (
            "non_boxes",
            "axes",
            "snap",
            "fill_cavities",
            "method",
            "cross_check",
            "allow_slow",
        )
        draw_options(self.layout, self, *names)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        # The panel's options are those of Unite, and both buttons should give the same figures.
        panel = context.window_manager.operator_properties_last("klee.union")
        for name in {field.name for field in fields(Options)} - {"method", "non_boxes"}:
            if hasattr(self, name) and not self.properties.is_property_set(name):
                setattr(self, name, getattr(panel, name))
        return super().invoke(context, event)

    def work(self, context: Context) -> Steps[None]:
        options = replace(Options.of(self), method="AUTO")
        objects = chosen_objects(context, self.collection)
        with noticing(context, KLEE_OT_measure.bl_idname, self.collection):
            reading = read(context, objects, options, chosen_frame(context, options))
        measurement = None
        if self.method != "AUTO" or self.cross_check:
            measurement = yield from stage(self._volume_steps(reading, options), 0.0, 0.9)
        figure_steps = self._figure_steps(reading, options, measurement)
        figures, warnings = yield from stage(figure_steps, 0.9 if measurement else 0.0, 1.0)

        scene = context.scene
        line = summary(figures, scene)
        if measurement and (check := measurement.check):
            figures = replace(figures, check_method=check.method, check_difference=check.difference)
            difference = format_measure(scene, check.difference, 3, digits=2)
            line += f". Checked by {check.method}: the difference is {difference}"
            if not check.agrees:
                warnings.append(f"The cross-check by {check.method} differs by {difference}.")
        if has_foreign_data(scene):
            warnings.append(f"{line}. Not stored: the scene holds figures from a newer Klee.")
        else:
            _remember(context, reading, options, figures)
        post_notice(context, reading.scene.rejected)
        self.report({"INFO"}, line)
        self.warn(warnings)
        redraw_sidebars()

    def _volume_steps(self, reading: Reading, options: Options) -> Steps[Measurement]:
        with reading.naming_objects():
            return (
                yield from measure_steps(
                    reading.boxes,
                    method=core_name(self.method),
                    snap=reading.snap(options, origin_near(reading.bounds())),
                    cutters=reading.cutters,
                    max_boxes=options.max_boxes,
                    allow_slow=self.allow_slow,
                    cross_check=self.cross_check,
                )
            )

    def _figure_steps(
        self, reading: Reading, options: Options, measurement: Measurement | None
    ) -> Steps[tuple[Figures, list[str]]]:
        """The figures of the mesh that Unite would build, or the volume alone if it is too big."""
        boxes, plain_sum = reading.scene.box_count, reading.scene.plain_sum
        try:
            origin = origin_near(reading.bounds())
            solid = yield from solid_steps(reading, options, ("figures", "topology"), origin)
        except LimitError:
            measurement = measurement or (yield from self._volume_steps(reading, options))
            overlap = overlap_of(plain_sum, measurement.volume)
            figures = Figures(measurement.volume, boxes, plain_sum=plain_sum, overlap=overlap)
            flattened = reading.owners(measurement.flattened)
            flattened += reading.owners(measurement.flattened_cutters, cutters=True)
            warnings = reading.warnings + flattening_warnings(flattened)
            unfilled = ", with no cavity filled" if options.fill_cavities else ""
            warnings.append(f"The mesh is past the limit, so there is only the volume{unfilled}.")
        else:
            figures = Figures.of(solid.boundary, boxes, plain_sum, options.fill_cavities)
            warnings = solid.warnings
            if measurement:
                filling = solid.boundary.cavity_volume if options.fill_cavities else 0.0
                volume = measurement.volume + filling + solid.boundary.bridge_volume
                figures = replace(figures, volume=float(volume))
        cutters = int(reading.scene.is_cutter.sum())
        return replace(figures, method=core_name(self.method), cutters=cutters), warnings


def _remember(context: Context, reading: Reading, options: Options, figures: Figures) -> None:
    scene, objects = context.scene, reading.scene.objects
    store_figures(scene, figures)
    recipe = Recipe.new(scene)
    recipe.set_sources(objects)
    recipe.options, recipe.frame = options, reading.frame
    recipe.digest, recipe.source_count = reading.digest(options), len(objects)
    recipe.measured_with = getattr(context.view_layer.objects.active, "name", "")
    state.suspects.discard(scene.session_uid)
    scan(scene)


class KLEE_OT_copy_figures(Operator):
    """Copy the figures to the clipboard"""

    bl_idname = "klee.copy_figures"
    bl_label = "Copy Figures"

    figure: StringProperty(
        name="Figure",
        description="The name of one figure, as the panel gives it. All are copied if it is empty",
        options={"HIDDEN", "SKIP_SAVE"},
    )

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
