"""`klee.union`."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty
from bpy.types import Collection, Context, Event, Object

from ...core.base.steps import Steps
from ...pipeline.options import FOR_RESULT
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
from ..results import Result
from .notice import noticing, post_notice

_UV_OPTIONS = ("uvs", "uv_size")
# Axes is left out, since it goes by whichever object is active.
_INHERITED = [name for name, each in FOR_RESULT.items() if each.is_remembered and name != "axes"]


@with_options(FOR_RESULT)
class KLEE_OT_union(CollectionChoice, ProgressOperator):
    """Unite the selected boxes into one exact, clean solid, and measure it"""

    bl_idname = "klee.union"
    bl_label = "Unite Boxes"
    bl_options = {"REGISTER", "UNDO"}

    sources: Annotated[
        Result.Fate,
        EnumProperty(
            name="Boxes",
            description="What becomes of the boxes",
            items=[
                ("HIDE", "Hide", "Hide them, in renders too. Edit brings them back"),
                ("KEEP", "Keep", "Leave them as they are"),
                ("DELETE", "Delete", "Delete them. The result can then not be updated"),
            ],
            options={"SKIP_SAVE"},  # so that nothing is deleted unasked
        ),
    ]

    # The redo panel calls `execute` as a script does, and this tells the two apart.
    from_window: Annotated[bool, BoolProperty(options={"HIDDEN", "SKIP_SAVE"})]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def draw(self, context: Context) -> None:
        draw_properties(self.layout, self, "sources")
        draw_options(self.layout, self, FOR_RESULT)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.from_window = True
        use_window_defaults(self)
        return super().invoke(context, event)

    def work(self, context: Context) -> Steps[None]:
        objects = Result.chosen_boxes(context, self.collection)
        _inherit_options(self, context, objects)
        options = options_of(self)
        named: Collection | None = bpy.data.collections.get(self.collection)
        with noticing(context, KLEE_OT_union.bl_idname, self.collection):
            build = yield from Result.create_steps(
                context, objects, options, self.sources, named, by_script=not self.from_window
            )
        report_build(self, context, build)


def _inherit_options(operator: KLEE_OT_union, context: Context, objects: list[Object]) -> None:
    """Unite as New goes on with the options of the result that it is built on.

    A script's union takes over only Box UVs, which would otherwise be lost.
    """
    results, active = Result.among(objects), context.view_layer.objects.active
    if not results:
        return
    model = max(results, key=lambda each: (each.options.uvs, each.object == active)).options
    for name in _INHERITED if operator.from_window else _UV_OPTIONS if model.uvs else ():
        if not operator.properties.is_property_set(name):
            setattr(operator, name, getattr(model, name))


def report_build(operator: ProgressOperator, context: Context, build: Result.Build) -> None:
    """Report the figures, and then the warnings, since the status bar shows the last report."""
    post_notice(context, build.skipped)
    line, warnings = summary(build.solid.figures, context.scene), list(build.solid.warnings)
    if build.deleted:
        line += f". Deleted {counted(len(build.deleted), 'object')}: {listed(build.deleted)}"
    if build.spared:
        names = listed(build.spared)
        warnings.append(f"Hid {names} instead of deleting what is still needed elsewhere.")
    if build.lost:
        lost = counted(build.lost, "box", "boxes")
        warnings.append(f"Rebuilt without {lost} that the scene no longer has.")
    operator.report({"INFO"}, line)
    operator.warn(warnings)
