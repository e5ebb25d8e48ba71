"""`klee.coverage`, and the operators that count the same zones again and use the answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Object

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.options import DECLARED, named
from ...pipeline.wording import counted
from ..handles import Handle
from ..operators.notice import noticing, post_notice
from ..options import CollectionChoice, draw_properties, options_of, with_options
from ..polling import poll_objects
from ..progress import ProgressOperator, redraw_sidebars
from ..registration import Annotated
from ..results import Result
from ..scene import NonBoxError, SceneBoxes, chosen_frame
from ..selection import leave_edit_mode, select_only
from .counting import Count, Counter, read_zones, require_points
from .live import counting, follow_setup, session_of
from .marking import COVERED, covered_points, select_points, store_attribute
from .settings import ATTRIBUTE, MODIFIERS
from .setup import CoverageSetup, named_collection, rebind

_READING = {"non_boxes": DECLARED["non_boxes"].among("STOP", "SKIP", "BOUNDS"), **named("axes")}


class _CountingOperator(ProgressOperator):
    bl_options = {"REGISTER", "UNDO"}

    def count(
        self, context: Context, setup: CoverageSetup, obj: Object, boxes: SceneBoxes
    ) -> tuple[Count, Counter]:
        session = session_of(context.scene)
        counter = session.counter if session else Counter()
        counter.points_are_stale = True
        count = counter.count(context, setup, obj, boxes)
        self.warn(boxes.warnings)
        return count, counter

    def report_count(self, count: Count) -> None:
        line = f"{count.covered:,} of {counted(count.total, 'point')} covered ({count.percentage})"
        if count.expected != count.covered:
            line += f", {count.expected:,.2f} expected"
        self.report({"INFO"}, line)
        redraw_sidebars()


@with_options(_READING)
class KLEE_OT_coverage(CollectionChoice, _CountingOperator):
    """Count the points that lie inside the selected boxes, and remember those boxes as the zones"""

    bl_idname = "klee.coverage"
    bl_label = "Count Covered Points"

    points: Annotated[
        str,
        StringProperty(
            name="Points",
            description="The mesh or point cloud to count. If empty, the one picked in the panel",
            options={"HIDDEN", "SKIP_SAVE"},
        ),
    ]
    # Unless these two are given, the panel's settings apply.
    modifiers: Annotated[
        bool, BoolProperty(**MODIFIERS, default=True, options={"HIDDEN", "SKIP_SAVE"})
    ]
    attribute: Annotated[str, StringProperty(**ATTRIBUTE, options={"HIDDEN", "SKIP_SAVE"})]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def draw(self, context: Context) -> None:
        draw_properties(self.layout, self, *_READING)

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        scene = context.scene
        with counting(context):
            setup = self._setup(context)
            obj = require_points(scene, setup)
            boxes = self._read_boxes(context, setup, obj)
            count, _ = self.count(context, setup, obj, boxes)
            count.store(obj)
            collection = named_collection(scene, self.collection) if self.collection else None
            zones = () if collection else tuple(map(Handle.of, boxes.objects))
            replace(setup, collection=collection, zones=zones).note_count(scene)
        if session := session_of(scene):
            session.added.clear()
        follow_setup()
        post_notice(context, boxes.rejected)
        self.report_count(count)

    def _setup(self, context: Context) -> CoverageSetup:
        rebind(context.scene)
        frame = chosen_frame(context, options_of(self))
        given: dict[str, Any] = {
            name: getattr(self, name)
            for name in ("modifiers", "attribute")
            if self.properties.is_property_set(name)
        }
        if self.points:
            if (obj := context.scene.objects.get(self.points)) is None:
                raise KleeError(
                    f'There is no object named "{self.points}" in this scene. '
                    "Name a mesh or point cloud."
                )
            given["points"] = Handle.of(obj)
        return replace(
            CoverageSetup.of(context.scene),
            use_bounds=options_of(self).non_boxes == "BOUNDS",
            frame=() if frame is None else tuple(np.array(frame).ravel().tolist()),
            **given,
        )

    def _read_boxes(self, context: Context, setup: CoverageSetup, points: Object) -> SceneBoxes:
        objects = [obj for obj in Result.chosen_boxes(context, self.collection) if obj != points]
        with noticing(context, "klee.coverage", self.collection):
            boxes = read_zones(context, setup, objects)
            if boxes.rejected and options_of(self).non_boxes == "STOP":
                raise NonBoxError(boxes.rejected)
        if not boxes.adds.any():
            but = " but cutters" if len(boxes.rows) else ""
            raise KleeError(
                f'There are no boxes{but} to count the points of "{points.name}" in. '
                "Select some, or name a collection."
            )
        return boxes


class _RecountingOperator(_CountingOperator):
    """Works on the remembered zones, whatever is selected now."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Count the points in some boxes first")
        return CoverageSetup.of(context.scene).has_zones

    def use(self, context: Context, obj: Object, count: Count, counter: Counter) -> None:
        raise NotImplementedError

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        rebind(context.scene)
        setup = CoverageSetup.of(context.scene)
        obj = require_points(context.scene, setup)
        with counting(context):
            boxes = read_zones(context, setup, setup.zone_objects(context.scene))
            count, counter = self.count(context, setup, obj, boxes)
        self.use(context, obj, count, counter)
        count.store(obj)
        setup.note_count(context.scene)
        redraw_sidebars()


class KLEE_OT_recount_coverage(_RecountingOperator):
    """Count again in the same zones, whatever is selected now"""

    bl_idname = "klee.recount_coverage"
    bl_label = "Recount Covered Points"

    def use(self, context: Context, obj: Object, count: Count, counter: Counter) -> None:
        self.report_count(count)


class KLEE_OT_select_covered(_RecountingOperator):
    """Select the points that lie inside the zones"""

    bl_idname = "klee.select_covered"
    bl_label = "Select Covered Points"

    invert: Annotated[
        bool,
        BoolProperty(
            name="Uncovered",
            description="Select the points that lie in no zone instead",
            options={"SKIP_SAVE"},
        ),
    ]
    edit: Annotated[
        bool,
        BoolProperty(
            name="Edit",
            description="Enter Edit Mode on the points, where the selection shows",
            options={"HIDDEN", "SKIP_SAVE"},
        ),
    ]

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return (
            f"Select the points that lie {'outside' if properties.invert else 'inside'} the zones"
        )

    def use(self, context: Context, obj: Object, count: Count, counter: Counter) -> None:
        chosen = covered_points(obj, counter) != self.invert
        can_edit = obj.visible_get() and (obj.type == "MESH" or bpy.app.version >= (4, 5))
        if self.edit and can_edit and obj.mode != "EDIT":
            leave_edit_mode(context)
            if select_only(context, [obj]):
                bpy.ops.object.mode_set(mode="EDIT")
        with _outside_edit_mode(obj):
            if (
                obj.type == "MESH"
            ):  # or else Edit Mode would deselect vertices outside selected faces
                context.tool_settings.mesh_select_mode = (True, False, False)
            selected = select_points(obj, chosen)
        self.report({"INFO"}, f"Selected {counted(selected, 'point')}")


class KLEE_OT_store_covered(_RecountingOperator):
    """Store which points are covered in the attribute klee_covered. Live keeps it up to date"""

    bl_idname = "klee.store_covered"
    bl_label = "Store Covered Points"

    def use(self, context: Context, obj: Object, count: Count, counter: Counter) -> None:
        covered = covered_points(obj, counter)
        with _outside_edit_mode(obj):
            store_attribute(obj, covered)
        self.report({"INFO"}, f'Stored the attribute "{COVERED}" on "{obj.name}"')


@contextmanager
def _outside_edit_mode(obj: Object) -> Iterator[None]:
    """Edit Mode works on a copy of the data, and would overwrite what is written meanwhile."""
    data: Any = obj.data
    is_edited = obj.mode == "EDIT" or getattr(data, "is_editmode", False)
    if is_edited:
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if is_edited:
            bpy.ops.object.mode_set(mode="EDIT")


OPERATORS = (
    KLEE_OT_coverage,
    KLEE_OT_recount_coverage,
    KLEE_OT_select_covered,
    KLEE_OT_store_covered,
)
