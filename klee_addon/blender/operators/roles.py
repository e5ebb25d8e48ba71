"""Making boxes solids, cutters or clips, and moving them earlier or later."""

from typing import Any, Literal

from bpy.props import EnumProperty
from bpy.types import Context, Object, Operator

from ...core.base.errors import KleeError
from ...pipeline.boxset import Operation
from ...pipeline.wording import counted
from .. import shortcut
from ..registration import Annotated
from ..results import Result
from ..roles import (
    acts_after_shell,
    order_of,
    put_last,
    role_of,
    set_after_shell,
    set_order,
    set_role,
)

ROLES = {"SOLID": Operation.ADD, "CUTTER": Operation.CUT, "CLIP": Operation.CLIP}


class _OnBoxes:
    bl_options: Any = {"REGISTER", "UNDO"}
    if_none = "Select some boxes first"

    @classmethod
    def concerns(cls, obj: Object) -> bool:
        has_shape = obj.type == "MESH" or obj.is_instancer or bool(obj.modifiers)
        return has_shape and obj.library is None

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        cls.poll_message_set(cls.if_none)
        return any(map(cls.concerns, context.view_layer.objects.selected))

    def boxes(self, context: Context) -> list[Object]:
        return list(filter(self.concerns, context.view_layer.objects.selected))


class KLEE_OT_set_role(_OnBoxes, Operator):
    """Choose what the selected boxes do to the solid"""

    bl_idname = "klee.set_role"
    bl_label = "Set Role"

    role: Annotated[
        Literal["SOLID", "CUTTER", "CLIP"],
        EnumProperty(
            name="Role",
            items=[
                ("SOLID", "Solid", "Add to the solid"),
                ("CUTTER", "Cutter", "Carve the boxes of the same or an earlier order"),
                ("CLIP", "Clip", "Keep only what lies inside, as for a cut-away view"),
            ],
            options={
                "HIDDEN"
            },  # a redo panel would undo options that were set in the sidebar since
        ),
    ]

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        role = properties.bl_rna.properties["role"].enum_items[properties.role]
        has_key = properties.role != "CLIP" and shortcut.is_free(context)
        return role.description + ". Alt X switches between solid and cutter" * has_key

    def execute(self, context: Context) -> set[Any]:
        for obj in self.boxes(context):
            set_role(obj, ROLES[self.role])
        return {"FINISHED"}


class KLEE_OT_toggle_cutters(_OnBoxes, Operator):
    """Make the selected boxes cutters, or solids if they all are cutters already"""

    bl_idname = "klee.toggle_cutters"
    bl_label = "Switch Solid and Cutter"

    def execute(self, context: Context) -> set[Any]:
        boxes = self.boxes(context)
        all_cut = all(role_of(obj) == Operation.CUT for obj in boxes)
        for obj in boxes:
            set_role(obj, Operation.ADD if all_cut else Operation.CUT)
        return {"FINISHED"}


class _CutterMarking(_OnBoxes):
    marks: bool

    @classmethod
    def concerns(cls, obj: Object) -> bool:
        return super().concerns(obj) and (role_of(obj) == Operation.CUT) != cls.marks

    def execute(self: Any, context: Context) -> set[Any]:
        for obj in (objects := self.boxes(context)):
            set_role(obj, Operation.CUT if self.marks else Operation.ADD)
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


class KLEE_OT_toggle_rooms(_OnBoxes, Operator):
    """A room is a box that Grow and Shell act on. Other boxes act on the finished walls"""

    bl_idname = "klee.toggle_rooms"
    bl_label = "Switch Room"

    def execute(self, context: Context) -> set[Any]:
        boxes = self.boxes(context)
        all_are_rooms = not any(map(acts_after_shell, boxes))
        for obj in boxes:
            set_after_shell(obj, all_are_rooms)
        return {"FINISHED"}


class _Reordering(_OnBoxes):
    step: int
    goes_to_end = False

    def execute(self: Any, context: Context) -> set[Any]:
        boxes = self.boxes(context)
        try:
            orders = [order_of(obj) for obj in boxes]
        except KleeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if self.goes_to_end:
            edited = [obj for result in Result.edit_path() for obj in result.boxes()]
            put_last(boxes, set(edited or context.scene.objects) - set(boxes), first=self.step < 0)
        else:
            for obj, order in zip(boxes, orders, strict=True):
                set_order(obj, order + self.step)
        first, last = min(map(order_of, boxes)), max(map(order_of, boxes))
        self.report({"INFO"}, f"Order {first}" if first == last else f"Orders {first} to {last}")
        return {"FINISHED"}


class KLEE_OT_first(_Reordering, Operator):
    """Apply the selected boxes before all others"""

    bl_idname = "klee.first"
    bl_label = "Move First"
    step, goes_to_end = -1, True


class KLEE_OT_last(_Reordering, Operator):
    """Apply the selected boxes after all others"""

    bl_idname = "klee.last"
    bl_label = "Move Last"
    step, goes_to_end = 1, True


class KLEE_OT_earlier(_Reordering, Operator):
    """Apply the selected boxes one step earlier, so that later ones carve or cover them"""

    bl_idname = "klee.earlier"
    bl_label = "Move Earlier"
    step = -1


class KLEE_OT_later(_Reordering, Operator):
    """Apply the selected boxes one step later, past the cutters and materials of their order"""

    bl_idname = "klee.later"
    bl_label = "Move Later"
    step = 1
