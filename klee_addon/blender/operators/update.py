"""`klee.update`, and what the operators on a result share."""

import time
from typing import Annotated, Any

from bpy.props import BoolProperty
from bpy.types import Context, Event

from ...core.errors import KleeError
from ...core.steps import Steps
from ...pipeline.options import FOR_RESULT, Options
from ...pipeline.wording import counted
from ..options import draw_options, options_of, with_options
from ..progress import ProgressOperator
from ..results import live, sources
from ..results.building import is_edited, plan_rebuild
from ..results.recipe import Recipe, has_foreign_data, is_linked
from ..results.watching import current_result, own_changes, scan
from .non_boxes import noticing, post_notice
from .union import report_result


class OnResult:
    """For operators on the active result, or on the one whose sources are being edited."""

    bl_options: Any = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        reason = _obstacle(context)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    @staticmethod
    def recipe(context: Context) -> Recipe:
        """The recipe that `poll` has found."""
        recipe = current_result(context)
        assert recipe is not None
        return recipe


def _obstacle(context: Context) -> str:
    recipe, active = current_result(context), context.view_layer.objects.active
    if recipe is None:
        if active is not None and has_foreign_data(active):
            return "This result is from a newer Klee. Update the add-on to work with it"
        return "Select a result of Unite Boxes first"
    result = recipe.owner
    if result.type != "MESH":
        return "This result is no longer a mesh"
    if is_linked(result):
        return "This result is linked from another file. Open that file to change it"
    if result.mode != "OBJECT" or result.data.is_editmode:
        return "Return the result to Object Mode first"
    if "sources" not in recipe.record:
        return "The sources of this result were deleted"
    return ""


@with_options(FOR_RESULT)
class KLEE_OT_update(OnResult, ProgressOperator):
    """Rebuild the result from its sources, keeping its name, place, modifiers and parent"""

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
        result = self.recipe(context).owner
        if self.overwrite or not is_edited(result):
            return super().invoke(context, event)
        self.overwrite = True
        return context.window_manager.invoke_confirm(
            self,
            event,
            title="Overwrite your edits?",
            message=f'The mesh of "{result.name}" was edited by hand.',
            confirm_text="Overwrite",
            icon="WARNING",
            translate=False,
        )

    def work(self, context: Context) -> Steps[None]:
        recipe = self.recipe(context)
        if not self.overwrite and is_edited(recipe.owner):
            raise KleeError(
                f'The mesh of "{recipe.owner.name}" was edited by hand, and an update would lose '
                "the edits. Duplicate it to keep them, and update with overwrite=True."
            )
        stored = recipe.options
        for name in FOR_RESULT:
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(stored, name))
        yield from update_steps(self, context, recipe, options_of(self))


def update_steps(
    operator: ProgressOperator, context: Context, recipe: Recipe, options: Options
) -> Steps[None]:
    """Rebuild a result at the user's word, and report on it."""
    started = time.perf_counter()
    with noticing(context, KLEE_OT_update.bl_idname):
        plan = plan_rebuild(context, recipe, options)
    solid = yield from plan.steps()
    recipe.too_slow = recipe.too_slow and time.perf_counter() - started > live.BUDGET
    lost = recipe.source_count - len(plan.sources)
    live.finish_rebuild(context, plan, solid)
    # Only here, with an undo step to bring them back, are deleted sources forgotten.
    recipe.set_sources(plan.sources, recipe.collection)
    if recipe.collection and recipe.hides_sources and not recipe.editing:
        with own_changes(context):
            sources.put_away(context, plan.found.objects)
    scan(context.scene)
    post_notice(context, plan.found.rejected)
    report_result(operator, context, solid)
    if lost > 0:
        operator.warn([f"Rebuilt without {counted(lost, 'source')} that the scene no longer has."])
