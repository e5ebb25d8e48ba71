"""`klee.union`."""

from typing import Any

import bpy
from bpy.props import EnumProperty
from bpy.types import Collection, Context, UILayout

from ...core.steps import Steps
from ..figures import load_figures, summary
from ..options import CollectionChoice, MeshProperties, Options, draw_options
from ..polling import poll_objects
from ..results.building import Plan, create
from ..results.placement import Placement
from ..results.recipe import Recipe
from ..scene import chosen_objects
from ..stepped import SteppedOperator
from ..uniting import Solid, chosen_frame, read
from ..units import format_measure
from .non_boxes import noticing, post_notice

COMMON_OPTIONS = ("faces", "materials", "uvs", "fill_cavities", "axes")
ADVANCED_OPTIONS = ("snap", "contacts", "method", "max_boxes", "max_vertices")


class KLEE_OT_union(CollectionChoice, MeshProperties, SteppedOperator):
    """Unite the selected boxes into one exact, clean solid, and measure it"""

    bl_idname = "klee.union"
    bl_label = "Unite Boxes"
    bl_options = {"REGISTER", "UNDO"}

    sources: EnumProperty(
        name="Sources",
        description="What becomes of the boxes",
        items=[
            ("HIDE", "Hide", "Hide them, in renders too. Edit Sources brings them back"),
            ("KEEP", "Keep", "Leave them as they are"),
            ("DELETE", "Delete", "Delete them. The result can then not be updated"),
        ],
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def draw(self, context: Context) -> None:
        draw_mesh_options(self.layout, self, "sources")

    def work(self, context: Context) -> Steps[None]:
        options = Options.of(self)
        objects = chosen_objects(context, self.collection)
        with noticing(context, KLEE_OT_union.bl_idname, self.collection):
            reading = read(context, objects, options, chosen_frame(context, options))
        plan = Plan(reading, options, Placement.near(reading.bounds(), reading.frame))
        solid = yield from plan.steps()
        collection: Collection | None = bpy.data.collections.get(self.collection)
        recipe = create(context, plan, solid, self.sources, collection)
        post_notice(context, reading.scene.rejected)
        report_result(self, context, recipe, solid)


def draw_mesh_options(layout: UILayout, properties: Any, *first: str) -> None:
    """The redo panel of an operator that builds a result."""
    draw_options(layout, properties, *first, "non_boxes", *COMMON_OPTIONS)
    header, body = layout.panel("klee_advanced", default_closed=True)
    header.label(text="Advanced")
    if body:
        draw_options(body, properties, *ADVANCED_OPTIONS)


def report_result(
    operator: SteppedOperator, context: Context, recipe: Recipe, solid: Solid
) -> None:
    """Report the figures, and then the warnings, since the status bar shows the last report."""
    figures, boundary = load_figures(recipe.owner), solid.boundary
    assert figures is not None
    line = summary(figures, context.scene)
    if boundary.bridge_growth:
        growth = format_measure(context.scene, boundary.bridge_growth, 1, digits=2)
        added = format_measure(context.scene, boundary.bridge_volume, 3, digits=2)
        line += f". Bridging moved faces out by {growth} and added {added}"
    operator.report({"INFO"}, line)
    operator.warn(solid.warnings)
    # The panel goes back from a measurement of this object to the object's own figures.
    if measurement := Recipe.of(context.scene):
        measurement.measured_with = ""
