"""`klee.update`, and what the operators on a result share."""

import time
from typing import Any

from bpy.props import BoolProperty
from bpy.types import Context, Event, Mesh

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.options import FOR_RESULT, Options
from ...pipeline.wording import counted
from ..options import draw_options, options_of, with_options
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results import editing, live, ownership, placement
from ..results.building import plan_update
from ..results.built import is_edited
from ..results.index import current_result, index
from ..results.recipe import RECIPE, Recipe, has_foreign_data, is_linked, recipes_of
from .notice import noticing, post_notice
from .union import report_result


class OnResult:
    """For operators on the active result, or on the one whose sources are being edited."""

    bl_options: Any = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        reason = obstacle(context, current_result(context) and cls.recipe(context))
        if reason:
            cls.poll_message_set(reason)
        return not reason

    @staticmethod
    def recipe(context: Context) -> Recipe:
        """The recipe that `poll` has found."""
        recipe = current_result(context)
        assert recipe is not None
        return recipe


def obstacle(context: Context, recipe: Recipe | None) -> str:
    """Why the result cannot be worked on, if it cannot."""
    result = recipe.owner if recipe else context.view_layer.objects.active
    if result is not None and has_foreign_data(result):
        return "This result is from a newer Klee. Update the add-on to work with it"
    if result is not None and result.get(RECIPE) and is_linked(result):
        return "This result is linked from another file. Open that file to change it"
    if result is None or recipe is None:
        return "Select a result of Unite Boxes first"
    if not isinstance(result.data, Mesh):
        return "This result is no longer a mesh"
    if result.mode != "OBJECT" or result.data.is_editmode:
        return "Return the result to Object Mode first"
    if not recipe.has_sources:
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
        placement.follow(self.recipe(context))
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
        placement.follow(recipe)
        if not self.overwrite and is_edited(recipe.owner):
            raise KleeError(
                f'The mesh of "{recipe.owner.name}" was edited by hand, and an update would lose '
                "the edits. Duplicate it to keep them, and update with overwrite=True."
            )
        stored, may_bound = recipe.options, self.properties.is_property_set("non_boxes")
        for name in FOR_RESULT:
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(stored, name))
        yield from update_steps(self, context, recipe, options_of(self), may_bound=may_bound)


def update_steps(
    operator: ProgressOperator,
    context: Context,
    recipe: Recipe,
    options: Options,
    *,
    may_bound: bool = False,
    if_changed: bool = False,
) -> Steps[None]:
    """Rebuild a result at the user's word, after those that it is made of, and report on it."""
    started, result = time.perf_counter(), recipe.owner
    yield from live.refresh_steps(
        context, recipes_of(recipe.sources()), frozenset([result.name_full])
    )
    with noticing(context, KLEE_OT_update.bl_idname), live.own_changes(context):
        plan = plan_update(context, recipe, options, may_bound=may_bound)
    if if_changed and plan.is_built(recipe):
        recipe.out_of_date, recipe.problem = False, ""
        return
    if if_changed and is_edited(result):
        raise KleeError("Its mesh was edited by hand. Update overwrites the edits.")
    solid = yield from plan.steps()
    recipe.too_slow = recipe.too_slow and time.perf_counter() - started > live.BUDGET
    lost = recipe.source_count - len(plan.sources)
    live.finish_rebuild(context, recipe, plan, solid)
    with live.own_changes(context):
        # Only here, with an undo step to bring them back, are deleted sources forgotten.
        editing.store_joined(context, recipe)
        if recipe.hides_sources and recipe.named_collections and not recipe.editing:
            ownership.put_away(context, recipe, plan.box_set.objects)
    index.scan(context.scene)
    post_notice(context, plan.box_set.rejected)
    report_result(operator, context, solid)
    if lost > 0:
        operator.warn([f"Rebuilt without {counted(lost, 'source')} that the scene no longer has."])
