"""Going back from a result to its boxes, and changing which boxes it has."""

from dataclasses import dataclass
from typing import Any

from bpy.props import BoolProperty
from bpy.types import Context, Event, Operator

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.boxset import Operation
from ...pipeline.wording import counted
from ..polling import is_button
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results import Result
from ..scene import chosen_objects
from ..selection import leave_edit_mode, select_only
from ..watching import Watcher
from .update import OnResult, try_update_steps, update_after_change

_NOTHING_TO_ADD = "Select some boxes that are not yet in the result."


@dataclass
class _State:
    # A script for 0.2.0 calls Finish Editing once for each Edit that it began. The first call now
    # ends them all, so the others are allowed, and do nothing.
    unmatched_edits: int = 0


_state = _State()

WATCHER = Watcher("display", lambda *_: None, lambda _: setattr(_state, "unmatched_edits", 0))


class KLEE_OT_edit_sources(OnResult, Operator):
    """Show the result's boxes, to move, add or delete them. The result follows"""

    bl_idname = "klee.edit_sources"
    bl_label = "Edit Boxes"

    @staticmethod
    def result(context: Context) -> Result:
        """The active result, also if it is one of the boxes of another."""
        return Result.of(context.view_layer.objects.active) or OnResult.result(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self._edit(context)

    def execute(self, context: Context) -> set[Any]:
        _state.unmatched_edits += not self.result(context).is_editing
        return self._edit(context)

    def _edit(self, context: Context) -> set[Any]:
        result = self.result(context)
        if not result.boxes():
            remedy = "Add a box to it, and its mesh becomes the first."
            self.report({"ERROR"}, f'"{result.object.name}" has no boxes left. {remedy}')
            return {"CANCELLED"}
        if unselected := result.begin_edit(context):
            boxes = counted(unselected, "box", "boxes")
            self.report({"WARNING"}, f"Could not select {boxes}. Allow that in the Outliner.")
        return {"FINISHED"}


class WhileEditing:
    """For operators between Edit Boxes and Finish Editing."""

    bl_options: Any = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        result = Result.edited()
        reason = Result.obstacle(context, result) if result else "Choose Edit Boxes first"
        cls.poll_message_set(reason)
        return not reason


class KLEE_OT_finish_editing(WhileEditing, ProgressOperator):
    """Bring the result up to date, hide its boxes and select it, with every result within it"""

    bl_idname = "klee.finish_editing"
    bl_label = "Finish Editing"

    @classmethod
    def poll(cls, context: Context) -> bool:
        if _state.unmatched_edits and not (Result.edited() or is_button(context)):
            return True
        return super().poll(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        _state.unmatched_edits = 0
        return super().invoke(context, event)

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        path = Result.edit_path()
        for result in reversed(path):
            yield from try_update_steps(self, context, result)
        if path:
            path[0].finish_edit(context)
        _state.unmatched_edits = max(_state.unmatched_edits - 1, 0)


class KLEE_OT_back(WhileEditing, ProgressOperator):
    """Finish editing the inner result, and go back to the one that it is a box of"""

    bl_idname = "klee.back"
    bl_label = "Back to Outer Result"

    @classmethod
    def poll(cls, context: Context) -> bool:
        if len(Result.edit_path()) < 2:
            cls.poll_message_set("Edit a result within a result first")
            return False
        return super().poll(context)

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        result = Result.edit_path()[-1]
        yield from try_update_steps(self, context, result)
        result.finish_edit(context)
        _state.unmatched_edits = max(_state.unmatched_edits - 1, 0)


class KLEE_OT_add_sources(WhileEditing, Operator):
    """Make the selected objects boxes of the result that is being edited"""

    bl_idname = "klee.add_sources"
    bl_label = "Include in Result"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self._add(context, from_window=True)

    def execute(self, context: Context) -> set[Any]:
        return self._add(context, from_window=False)

    def _add(self, context: Context, *, from_window: bool) -> set[Any]:
        result, chosen = Result.edit_path()[-1], chosen_objects(context)
        added = result.addable(context, chosen)
        try:
            # What was added to the scene during Edit has joined by itself.
            if not (added or (chosen and set(result.boxes()).issuperset(chosen))):
                raise KleeError(_NOTHING_TO_ADD)
            result.add(context, added, come_last=from_window, after_shell=from_window)
        except KleeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.report({"INFO"}, f"Included {counted(len(added or chosen), 'box', 'boxes')}")
        return {"FINISHED"}


class KLEE_OT_remove_sources(WhileEditing, Operator):
    """Take the selected boxes out of the result. They stay in the scene as ordinary objects"""

    bl_idname = "klee.remove_sources"
    bl_label = "Release from Result"

    def execute(self, context: Context) -> set[Any]:
        path, chosen = Result.edit_path(), chosen_objects(context)
        owning = [result for result in path if not set(chosen).isdisjoint(result.boxes())]
        try:
            released = (owning or path)[-1].remove(context, chosen)
        except KleeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.report({"INFO"}, f"Released {counted(len(released), 'box', 'boxes')}")
        return {"FINISHED"}


class KLEE_OT_add_to_result(ProgressOperator):
    """Make the selected boxes part of the selected result"""

    bl_idname = "klee.add_to_result"
    bl_label = "Add to Result"
    bl_options = {"REGISTER", "UNDO"}

    # Without a redo panel, which would undo options that were set in the sidebar since.
    cut: Annotated[
        bool,
        BoolProperty(
            name="Cut", description="Make the boxes cutters", options={"HIDDEN", "SKIP_SAVE"}
        ),
    ]
    after_shell: Annotated[
        bool,
        BoolProperty(
            name="After Shell",
            description="Act on the solid as Grow and Shell leave it, and not on its rooms",
            options={"HIDDEN", "SKIP_SAVE"},
        ),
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

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if not self.properties.is_property_set("after_shell"):
            self.after_shell = True
        return super().invoke(context, event)

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        result = Result.receiving(context)
        assert result is not None
        added = result.addable(context, chosen_objects(context))
        if not added:
            raise KleeError(_NOTHING_TO_ADD)
        leave_edit_mode(context)
        result.add(
            context, added, role=Operation.CUT if self.cut else None, after_shell=self.after_shell
        )
        select_only(context, [result.object])
        update_after_change(self, context, result, is_quick=result.is_editing)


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
