"""Going back from a result to its boxes, and changing which boxes it has."""

from typing import Any
from uuid import uuid4

from bpy.types import Context, Object, Operator, Scene

from ...core.errors import KleeError
from ...core.steps import Steps
from ...pipeline.wording import counted
from ..progress import ProgressOperator
from ..results import live, sources
from ..results.building import is_edited, plan_rebuild
from ..results.recipe import Recipe
from ..results.watching import leftovers, own_changes, scan
from ..scene import chosen_objects, read_objects
from ..stored import record_of
from .update import OnResult, update_steps


class KLEE_OT_edit_sources(OnResult, Operator):
    """Show and select the boxes that the result is made of, to move, copy or delete them"""

    bl_idname = "klee.edit_sources"
    bl_label = "Edit Sources"

    def execute(self, context: Context) -> set[Any]:
        recipe = self.recipe(context)
        objects = _box_sources(context, recipe)
        if not objects:
            self.report({"ERROR"}, f'"{recipe.owner.name}" has no sources left in this scene.')
            return {"CANCELLED"}
        with own_changes(context):
            sources.leave_edit_mode(context)
            recipe.editing = recipe.editing or uuid4().hex[:8]
            sources.show_for_editing(context, objects, recipe.editing)
            # The result lies on its sources, and would catch every click that is meant for them.
            recipe.owner.hide_select = True
            unseen = len(objects) - len(sources.select_only(context, objects))
        scan(context.scene)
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
        recipe = self.recipe(context)
        try:
            if not plan_rebuild(context, recipe, recipe.options).changes_nothing():
                if is_edited(recipe.owner):
                    raise KleeError("Its mesh was edited by hand. Update overwrites the edits.")
                yield from update_steps(self, context, recipe, recipe.options)
        except KleeError as error:
            recipe.out_of_date = True
            self.warn([f'"{recipe.owner.name}" was not updated. {error}'])
        with own_changes(context):
            sources.leave_edit_mode(context)
            put_back = sources.put_away if recipe.hides_sources else sources.restore
            put_back(context, _box_sources(context, recipe))
            recipe.editing, recipe.owner.hide_select = "", False
            sources.select_only(context, [recipe.owner])
        scan(context.scene)


class KLEE_OT_add_sources(WhileEditing, Operator):
    """Make the selected objects sources of the result"""

    bl_idname = "klee.add_sources"
    bl_label = "Add to Sources"

    def execute(self, context: Context) -> set[Any]:
        recipe, scene = self.recipe(context), context.scene
        present = _box_sources(context, recipe)
        known = set(present)
        chosen = [obj for obj in chosen_objects(context) if obj not in known]
        chosen = [obj for obj in chosen if not _is_made_of(obj, recipe.owner, scene)]
        added = _with_geometry(context, chosen)
        if not added:
            self.report({"ERROR"}, "Select some boxes that are not yet sources of the result.")
            return {"CANCELLED"}
        with own_changes(context):
            sources.show_for_editing(context, added, recipe.editing)
        _change_sources(context, recipe, present + added)
        self.report({"INFO"}, f"Added {counted(len(added), 'source')}")
        return {"FINISHED"}


class KLEE_OT_remove_sources(WhileEditing, Operator):
    """Take the selected objects out of the result, and leave them in the scene"""

    bl_idname = "klee.remove_sources"
    bl_label = "Remove from Sources"

    def execute(self, context: Context) -> set[Any]:
        recipe, chosen = self.recipe(context), set(chosen_objects(context))
        present = _box_sources(context, recipe)
        kept = [obj for obj in present if obj not in chosen]
        if not 0 < len(kept) < len(present):
            self.report({"ERROR"}, "Select some of the sources, but not all of them.")
            return {"CANCELLED"}
        with own_changes(context):
            sources.restore(context, list(chosen.intersection(present)))
        _change_sources(context, recipe, kept)
        self.report({"INFO"}, f"Removed {counted(len(present) - len(kept), 'source')}")
        return {"FINISHED"}


class KLEE_OT_restore_sources(Operator):
    """Bring back the hidden boxes of deleted results, in the viewport and in renders"""

    bl_idname = "klee.restore_sources"
    bl_label = "Restore Boxes"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Context) -> set[Any]:
        scan(context.scene)
        objects = leftovers(context.scene)
        if not objects:
            self.report({"INFO"}, "No boxes are left over from a deleted result")
            return {"CANCELLED"}
        with own_changes(context):
            sources.leave_edit_mode(context)
            sources.restore(context, objects)
            sources.select_only(context, objects)
        scan(context.scene)
        self.report({"INFO"}, f"Restored {counted(len(objects), 'object')}")
        return {"FINISHED"}


def _change_sources(context: Context, recipe: Recipe, objects: list[Object]) -> None:
    recipe.set_sources(objects)
    recipe.source_count = len(objects)
    scan(context.scene)
    live.suspect(context.scene, {recipe.owner.session_uid})


def _box_sources(context: Context, recipe: Recipe) -> list[Object]:
    """The sources, less the cameras, lights and skipped objects that a collection may hold."""
    objects = recipe.sources(context.scene)
    if recipe.collection is None:
        return objects
    with own_changes(context):
        giving = set(read_objects(context, objects, recipe.options, frame=recipe.frame).objects)
    return [obj for obj in objects if obj in giving or record_of(obj, sources.SOURCE)]


def _with_geometry(context: Context, objects: list[Object]) -> list[Object]:
    scene = read_objects(context, objects)
    return scene.objects + [each.object for each in scene.rejected]


def _is_made_of(obj: Object, result: Object, scene: Scene) -> bool:
    """Whether `obj` is the result or is built on it, so that adding it would close a loop."""
    waiting, seen = [obj], {obj}
    while waiting:
        if recipe := Recipe.of(waiting.pop()):
            fresh = set(recipe.sources(scene)) - seen
            seen |= fresh
            waiting += fresh
    return result in seen
