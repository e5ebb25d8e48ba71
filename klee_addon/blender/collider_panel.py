"""The Colliders subpanel, and the notice that a result's colliders are out of date."""

from bpy.types import Context, Object, Panel, UILayout

from ..pipeline.colliders import ENGINES
from ..pipeline.declaration import changed
from ..pipeline.options import FOR_BOXES
from ..pipeline.wording import counted
from .layouts import Subpanel, paragraph
from .polling import for_selection
from .results import Result


class KLEE_PT_colliders(Subpanel, Panel):
    bl_label = "Colliders"
    bl_order = 9

    def draw(self, context: Context) -> None:
        result = Result.current(context)
        status = Result.collider_status(result.object) if result else None
        text = f"{counted(status.number, 'collider')} for:" if status else "Make colliders for:"
        paragraph(self.layout, context, text)
        row = for_selection(self.layout.row(align=True), context)
        for engine, choice in ENGINES.items():
            is_current = status is not None and status.engine == engine
            row.operator("klee.colliders", text=choice.label, depress=is_current).engine = engine


def draw_collider_notice(layout: UILayout, context: Context, result: Object) -> None:
    """Say so if the result's colliders are behind its mesh, and offer to make them again."""
    status = Result.collider_status(result)
    if status is None or not status.is_out_of_date:
        return
    if (edited := Result.of(result)) and edited.is_editing:
        paragraph(layout, context, "The colliders wait for Finish Editing.", "INFO")
        return
    paragraph(layout, context, f"The colliders are out of date. {status.problem}", "ERROR")
    again = for_selection(layout.row(), context).operator("klee.colliders", text="Update Colliders")
    again.engine = status.engine
    for name in changed(FOR_BOXES, status.options):
        setattr(again, name, getattr(status.options, name))
