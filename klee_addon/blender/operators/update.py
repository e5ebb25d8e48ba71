"""`klee.update`, and what the operators on a result share."""

from typing import Any

from bpy.props import BoolProperty
from bpy.types import Context, Event

from ...core.base.errors import KleeError
from ...core.base.steps import Steps, run
from ...pipeline.options import FOR_RESULT
from ..options import draw_options, options_of, with_options
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results import Result
from .notice import noticing
from .union import report_build


class OnResult:
    """For operators on the active result, or on the one whose boxes are being edited."""

    bl_options: Any = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        reason = Result.obstacle(context, Result.current(context) and cls.result(context))
        if reason:
            cls.poll_message_set(reason)
        return not reason

    @staticmethod
    def result(context: Context) -> Result:
        """The result that `poll` has found."""
        result = Result.current(context)
        assert result is not None
        return result


@with_options(FOR_RESULT)
class KLEE_OT_update(OnResult, ProgressOperator):
    """Rebuild the result from its boxes, keeping its name, place, modifiers and parent"""

    bl_idname = "klee.update"
    bl_label = "Update Union"

    overwrite: Annotated[
        bool,
        BoolProperty(
            name="Overwrite Edits",
            description="Rebuild even if the mesh was edited by hand, and lose those edits",
            options={"HIDDEN", "SKIP_SAVE"},
        ),
    ]

    def draw(self, context: Context) -> None:
        draw_options(self.layout, self, FOR_RESULT)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        result = self.result(context)
        if self.overwrite or not result.is_edited_by_hand():
            return super().invoke(context, event)
        self.overwrite = True
        return context.window_manager.invoke_confirm(
            self,
            event,
            title="Overwrite your edits?",
            message=f'The mesh of "{result.object.name}" was edited by hand.',
            confirm_text="Overwrite",
            icon="WARNING",
            translate=False,
        )

    def work(self, context: Context) -> Steps[None]:
        result = self.result(context)
        if not self.overwrite and result.is_edited_by_hand():
            raise KleeError(
                f'The mesh of "{result.object.name}" was edited by hand, and an update would lose '
                "the edits. Duplicate it to keep them, and update with overwrite=True."
            )
        stored, may_bound = result.options, self.properties.is_property_set("non_boxes")
        for name in FOR_RESULT:
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(stored, name))
        with noticing(context, KLEE_OT_update.bl_idname):
            build = yield from result.update_steps(context, options_of(self), may_bound=may_bound)
        report_build(self, context, build)


def try_update_steps(
    operator: ProgressOperator, context: Context, result: Result, *, is_quick: bool = False
) -> Steps[None]:
    """Rebuild a result if its boxes have changed. A failure is reported as a warning."""
    try:
        with noticing(context, KLEE_OT_update.bl_idname):
            build = yield from result.update_if_changed_steps(context, is_quick=is_quick)
    except KleeError as error:
        operator.warn([f'"{result.object.name}" was not updated. {error}'])
    else:
        if build:
            report_build(operator, context, build)


def update_after_change(
    operator: ProgressOperator, context: Context, result: Result, *, is_quick: bool = False
) -> None:
    """The same without a chance to cancel, since a changed scene must end in an undo step."""
    run(try_update_steps(operator, context, result, is_quick=is_quick))


class KLEE_OT_fix_order(OnResult, ProgressOperator):
    """Let the cutters cut again: separate boxes that were joined, or move filled cutters later"""

    bl_idname = "klee.fix_order"
    bl_label = "Fix Order"

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        result = self.result(context)
        result.fix_order(context)
        update_after_change(self, context, result)
