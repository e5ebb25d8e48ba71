"""The notice that names the objects that were left out or refused, and the buttons on it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from bpy.props import BoolProperty
from bpy.types import Context, Operator, Scene

from ...core.base.errors import KleeError
from ...pipeline.wording import counted
from ..options import CollectionChoice
from ..progress import redraw_sidebars
from ..registration import Annotated
from ..scene import NonBoxError, RefusalError, Rejected, chosen_objects, read_objects
from ..selection import leave_edit_mode, select_only
from ..watching import Changes, Watcher


class Named(NamedTuple):
    uid: int
    name: str
    reason: str
    is_tilted: bool
    is_surface: bool  # whether Thicken would make a solid of it
    is_joinable: bool  # whether it is closed, but not made of boxes along the axes


class Notice(NamedTuple):
    """Held in memory only, since an operator that stops must change nothing."""

    scene_uid: int  # unique among all scenes and files of this session
    objects: list[Named]
    stopped: str  # the operator that stopped for them, or "" if they were skipped
    collection: str
    refusal: str = ""  # what to do, if the operator stopped for another cause than Stop


_notices: list[Notice] = []


def current_notice(context: Context) -> Notice | None:
    """The objects that the last operator in this scene left out or refused."""
    return next((n for n in _notices if n.scene_uid == context.scene.session_uid), None)


def post_notice(
    context: Context,
    rejected: Sequence[Rejected],
    stopped: str = "",
    collection: str = "",
    refusal: str = "",
) -> None:
    """Replace the notice, or take it down if there are no objects to name."""
    objects = [
        Named(
            r.object.session_uid, r.object.name, r.reason, r.is_tilted, r.is_surface, r.is_joinable
        )
        for r in rejected
    ]
    notice = Notice(context.scene.session_uid, objects, stopped, collection, refusal)
    _notices[:] = [notice] if objects else []


@contextmanager
def noticing(context: Context, operator: str, collection: str = "") -> Iterator[None]:
    """Post the notice if some objects stop this operator."""
    post_notice(context, [])
    try:
        yield
    except RefusalError as error:
        refusal = "" if isinstance(error, NonBoxError) else error.advice
        post_notice(context, error.rejected, operator, collection, refusal)
        error.is_in_panel = bool(error.rejected)
        raise


def _on_change(scene: Scene, changes: Changes) -> None:
    """Remove deleted objects from the notice."""
    for notice in _notices[:]:
        if notice.scene_uid == scene.session_uid and changes.in_collections:
            present = {obj.session_uid for obj in scene.objects}
            left = [each for each in notice.objects if each.uid in present]
            _notices[:] = [notice._replace(objects=left)] if left else []


WATCHER = Watcher("display", _on_change, lambda _: _notices.clear())


class KLEE_OT_select_non_boxes(CollectionChoice, Operator):
    """Select just the objects that are not made of axis-aligned boxes"""

    bl_idname = "klee.select_non_boxes"
    bl_label = "Select Non-Boxes"
    bl_options = {"REGISTER", "UNDO"}

    from_notice: Annotated[
        bool,
        BoolProperty(
            name="From Notice",
            description="Select those that the panel names, rather than examine the selection",
            options={"HIDDEN", "SKIP_SAVE"},
        ),
    ]

    def execute(self, context: Context) -> set[Any]:
        nouns = "non-box", "non-boxes"
        if self.from_notice and (notice := current_notice(context)):
            nouns = ("object", "objects") if notice.refusal else nouns
            uids = {each.uid for each in notice.objects}
            found = [obj for obj in context.view_layer.objects if obj.session_uid in uids]
            post_notice(context, [])
        else:
            try:
                scene = read_objects(context, chosen_objects(context, self.collection))
            except KleeError as error:
                self.report({"ERROR"}, str(error))
                return {"CANCELLED"}
            found = [each.object for each in scene.rejected]
        if not found:
            self.report({"INFO"}, "There are no non-boxes among these objects")
            return {"CANCELLED"}
        leave_edit_mode(context)
        for obj in set(found).intersection(context.view_layer.objects):
            if not obj.visible_get():
                obj.hide_viewport = False
                obj.hide_set(False)
        selected = select_only(context, found)
        self.report({"INFO"}, f"Selected {counted(len(selected), *nouns)}")
        return {"FINISHED"}


class KLEE_OT_dismiss_notice(Operator):
    """Close this notice"""

    bl_idname = "klee.dismiss_notice"
    bl_label = "Dismiss"
    bl_options = {"INTERNAL"}

    def execute(self, context: Context) -> set[Any]:
        post_notice(context, [])
        redraw_sidebars()
        return {"FINISHED"}
