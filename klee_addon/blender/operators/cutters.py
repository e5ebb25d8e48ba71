"""Marking boxes as cutters."""

from typing import Any

from bpy.types import Context, Object, Operator

from ...pipeline.wording import counted
from ..results.sources import set_cutter
from ..scene import CUTTER_PROPERTY


class _CutterMarking:
    bl_options: Any = {"REGISTER", "UNDO"}
    marks: bool
    if_none: str

    @classmethod
    def _concerns(cls, obj: Object) -> bool:
        can_cut = obj.type == "MESH" or obj.is_instancer or bool(obj.modifiers)
        return can_cut and obj.library is None and bool(obj.get(CUTTER_PROPERTY)) != cls.marks

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        cls.poll_message_set(cls.if_none)
        return any(map(cls._concerns, context.view_layer.objects.selected))

    def execute(self: Any, context: Context) -> set[Any]:
        objects = list(filter(self._concerns, context.view_layer.objects.selected))
        for obj in objects:
            set_cutter(obj, self.marks)
        verb = "Marked" if self.marks else "Unmarked"
        self.report({"INFO"}, f"{verb} {counted(len(objects), 'cutter')}")
        return {"FINISHED"}


class KLEE_OT_mark_cutters(_CutterMarking, Operator):
    """Make the selected boxes carve the others when they are united, and draw them as wire"""

    bl_idname = "klee.mark_cutters"
    bl_label = "Mark as Cutters"
    marks = True
    if_none = "Select some boxes that are not yet cutters"


class KLEE_OT_unmark_cutters(_CutterMarking, Operator):
    """Make the selected cutters solid boxes again"""

    bl_idname = "klee.unmark_cutters"
    bl_label = "Unmark Cutters"
    marks = False
    if_none = "Select some cutters"
