"""Going back from a result to its boxes, and changing which boxes it has."""

from typing import Any

from bpy.props import BoolProperty
from bpy.types import Context, Event, Operator

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.boxset import Operation
from ...pipeline.wording import counted
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results import Result
from ..scene import chosen_objects
from ..selection import leave_edit_mode, select_only
from .update import OnResult, try_update_steps


class KLEE_OT_edit_sources(OnResult, Operator):
    """Show the result's boxes, to move, add or delete them. The result follows"""

    bl_idname = "klee.edit_sources"
    bl_label = "Edit Sources"

    @staticmethod
    def result(context: Context) -> Result:
        """The active result, also if it is one of the boxes of another."""
        return Result.of(context.view_layer.objects.active) or OnResult.result(context)

    def execute(self, context: Context) -> set[Any]:
        result = self.result(context)
        if not result.boxes():
            self.report({"ERROR"}, f'"{result.object.name}" has no sources left.')
            return {"CANCELLED"}
        unseen = result.begin_edit(context)
        if unseen:
            remedy = "Show their collections, or make them selectable, in the Outliner."
            self.report({"WARNING"}, f"Could not select {counted(unseen, 'source')}. {remedy}")
        return {"FINISHED"}


class WhileEditing(OnResult):
    """For operators between Edit Sources and Finish Editing."""

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        if not super().poll(context):
            return False
        cls.poll_message_set("Choose Edit Sources first")
        return bool(cls.result(context).is_editing)


class KLEE_OT_finish_editing(WhileEditing, ProgressOperator):
    """Bring the result up to date, put its boxes away and select it"""

    bl_idname = "klee.finish_editing"
    bl_label = "Finish Editing"

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        result = self.result(context)
        yield from try_update_steps(self, context, result)
        result.finish_edit(context)


class KLEE_OT_add_sources(WhileEditing, Operator):
    """Make the selected objects sources of the result"""

    bl_idname = "klee.add_sources"
    bl_label = "Add to Sources"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self._add(context, come_last=True)

    def execute(self, context: Context) -> set[Any]:
        return self._add(context, come_last=False)

    def _add(self, context: Context, *, come_last: bool) -> set[Any]:
        result, chosen = self.result(context), chosen_objects(context)
        added = result.addable(context, chosen)
        # What was added to the scene during Edit has joined by itself.
        if not (added or (chosen and set(result.boxes()).issuperset(chosen))):
            self.report({"ERROR"}, "Select some boxes that are not yet sources of the result.")
            return {"CANCELLED"}
        result.add(context, added, come_last=come_last)
        self.report({"INFO"}, f"Added {counted(len(added or chosen), 'source')}")
        return {"FINISHED"}


class KLEE_OT_remove_sources(WhileEditing, Operator):
    """Take the selected objects out of the result, and leave them in the scene"""

    bl_idname = "klee.remove_sources"
    bl_label = "Remove from Sources"

    def execute(self, context: Context) -> set[Any]:
        try:
            leaving = self.result(context).remove(context, chosen_objects(context))
        except KleeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.report({"INFO"}, f"Removed {counted(len(leaving), 'source')}")
        return {"FINISHED"}


class KLEE_OT_add_to_result(ProgressOperator):
    """Make the selected boxes part of the selected result"""

    bl_idname = "klee.add_to_result"
    bl_label = "Add to Result"
    bl_options = {"REGISTER", "UNDO"}

    cut: Annotated[
        bool,
        BoolProperty(name="Cut", description="Make the boxes cutters", options={"SKIP_SAVE"}),
    ]

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        what = "Cut the selected boxes from" if properties.cut else "Add the selected boxes to"
        return f"{what} the selected result. They become its own, and come last"

    @classmethod
    def poll(cls, context: Context) -> bool:
        result = Result.receiving(context)
        reason = Result.obstacle(context, result) if result else "Select some boxes and a result"
        cls.poll_message_set(reason)
        return not reason

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        result = Result.receiving(context)
        assert result is not None
        added = result.addable(context, chosen_objects(context))
        if not added:
            raise KleeError("Select some boxes that are not yet sources of the result.")
        leave_edit_mode(context)
        result.add(context, added, role=Operation.CUT if self.cut else None)
        select_only(context, [result.object])
        # The scene has changed, so this must end in an undo step and cannot be cancelled.
        for _ in try_update_steps(self, context, result):
            pass


class KLEE_OT_restore_sources(Operator):
    """Bring back the hidden boxes of deleted results, in the viewport and in renders"""

    bl_idname = "klee.restore_sources"
    bl_label = "Restore Boxes"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Context) -> set[Any]:
        boxes = Result.restore_leftovers(context)
        if not boxes:
            self.report({"INFO"}, "No boxes are left over from a deleted result")
            return {"CANCELLED"}
        self.report({"INFO"}, f"Restored {counted(len(boxes), 'object')}")
        return {"FINISHED"}
