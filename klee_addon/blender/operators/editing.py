"""Going back from a result to its boxes, and changing which boxes it has."""

from typing import Any

from bpy.props import BoolProperty
from bpy.types import Context, Event, Object, Operator

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.boxset import Operation
from ...pipeline.wording import counted
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results import display, editing, live, ownership, tracking
from ..results.index import index, leftovers
from ..results.recipe import Recipe, recipes_of
from ..roles import set_role
from ..scene import chosen_objects, read_objects
from ..selection import leave_edit_mode, select_only
from .update import OnResult, obstacle, update_steps


class KLEE_OT_edit_sources(OnResult, Operator):
    """Show the result's boxes, to move, add or delete them. The result follows"""

    bl_idname = "klee.edit_sources"
    bl_label = "Edit Sources"

    @staticmethod
    def recipe(context: Context) -> Recipe:
        """The active result, also if it is one of the boxes of another."""
        return Recipe.of(context.view_layer.objects.active) or OnResult.recipe(context)

    def execute(self, context: Context) -> set[Any]:
        recipe = self.recipe(context)
        if not recipe.sources():
            self.report({"ERROR"}, f'"{recipe.owner.name}" has no sources left.')
            return {"CANCELLED"}
        with live.own_changes(context):
            unseen = editing.begin(context, recipe)
        index.scan(context.scene)
        if recipe.out_of_date:
            live.suspect(context.scene, {recipe.owner.session_uid})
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
        return bool(cls.recipe(context).editing)


class KLEE_OT_finish_editing(WhileEditing, ProgressOperator):
    """Bring the result up to date, put its boxes away and select it"""

    bl_idname = "klee.finish_editing"
    bl_label = "Finish Editing"

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        recipe = self.recipe(context)
        yield from _try_update(self, context, recipe)
        with live.own_changes(context):
            editing.finish(context, recipe)
        index.scan(context.scene)


class KLEE_OT_add_sources(WhileEditing, Operator):
    """Make the selected objects sources of the result"""

    bl_idname = "klee.add_sources"
    bl_label = "Add to Sources"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self._add(context, come_last=True)

    def execute(self, context: Context) -> set[Any]:
        return self._add(context, come_last=False)

    def _add(self, context: Context, *, come_last: bool) -> set[Any]:
        recipe, chosen = self.recipe(context), chosen_objects(context)
        added = _candidates(context, recipe, chosen)
        # What was added to the scene during Edit has joined by itself.
        if not (added or (chosen and set(recipe.sources()).issuperset(chosen))):
            self.report({"ERROR"}, "Select some boxes that are not yet sources of the result.")
            return {"CANCELLED"}
        with live.own_changes(context):
            editing.add(context, recipe, added, come_last=come_last)
        tracking.rescan(context.scene)
        self.report({"INFO"}, f"Added {counted(len(added or chosen), 'source')}")
        return {"FINISHED"}


class KLEE_OT_remove_sources(WhileEditing, Operator):
    """Take the selected objects out of the result, and leave them in the scene"""

    bl_idname = "klee.remove_sources"
    bl_label = "Remove from Sources"

    def execute(self, context: Context) -> set[Any]:
        recipe, chosen = self.recipe(context), set(chosen_objects(context))
        with live.own_changes(context):
            present = editing.boxes_of(context, recipe)
            leaving = [obj for obj in present if obj in chosen]
            if not 0 < len(leaving) < len(present):
                self.report({"ERROR"}, "Select some of the sources, but not all of them.")
                return {"CANCELLED"}
            editing.remove(context, recipe, leaving)
            select_only(context, leaving)
        tracking.rescan(context.scene)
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
        recipe = receiving_result(context)
        reason = obstacle(context, recipe) if recipe else "Select some boxes and a result"
        cls.poll_message_set(reason)
        return not reason

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        recipe = receiving_result(context)
        assert recipe is not None
        added = _candidates(context, recipe, chosen_objects(context))
        if not added:
            raise KleeError("Select some boxes that are not yet sources of the result.")
        with live.own_changes(context):
            leave_edit_mode(context)
            for obj in added if self.cut else ():
                set_role(obj, Operation.CUT)
            editing.add(context, recipe, added, come_last=True)
            select_only(context, [recipe.owner])
        index.scan(context.scene)
        # The scene has changed, so this must end in an undo step and cannot be cancelled.
        for _ in _try_update(self, context, recipe):
            pass


class KLEE_OT_restore_sources(Operator):
    """Bring back the hidden boxes of deleted results, in the viewport and in renders"""

    bl_idname = "klee.restore_sources"
    bl_label = "Restore Boxes"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Context) -> set[Any]:
        holders, boxes = leftovers(context.scene)
        if not boxes:
            self.report({"INFO"}, "No boxes are left over from a deleted result")
            return {"CANCELLED"}
        with live.own_changes(context):
            leave_edit_mode(context)
            for holder in holders:
                ownership.dissolve(context, holder)
            display.restore(context, boxes)
            display.reveal(context, boxes)
            select_only(context, boxes)
        index.scan(context.scene)
        self.report({"INFO"}, f"Restored {counted(len(boxes), 'object')}")
        return {"FINISHED"}


def receiving_result(context: Context) -> Recipe | None:
    """The result that is selected with other objects. Of several, it is the active one."""
    objects = context.view_layer.objects
    watched = index.watches
    selected = [obj for obj in objects.selected if obj.session_uid in watched] if watched else []
    if not selected or len(objects.selected) < 2:
        return None
    recipes = recipes_of(
        selected if len(selected) == 1 else [o for o in selected if o == objects.active]
    )
    return recipes[0] if recipes and recipes[0].has_sources else None


def _try_update(operator: ProgressOperator, context: Context, recipe: Recipe) -> Steps[None]:
    try:
        yield from update_steps(operator, context, recipe, recipe.options, if_changed=True)
    except KleeError as error:
        recipe.out_of_date = True
        operator.warn([f'"{recipe.owner.name}" was not updated. {error}'])


def _candidates(context: Context, recipe: Recipe, chosen: list[Object]) -> list[Object]:
    """Those that have geometry, are not sources yet, and are not built on the result."""
    known = set(recipe.sources())
    fresh = [o for o in chosen if o not in known and not editing.is_made_of(o, recipe.owner)]
    with live.own_changes(context):
        box_set = read_objects(context, fresh)
    return box_set.objects + [each.object for each in box_set.rejected]
