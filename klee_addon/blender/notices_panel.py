"""The notices at the bottom of the Klee tab. There they can come and go without moving a button."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from bpy.types import Context, Object, Panel, UILayout

from ..pipeline.figures import Figures
from ..pipeline.units import format_measure
from ..pipeline.wording import counted
from .collider_panel import draw_collider_notice
from .layouts import Subpanel, paragraph
from .operators.notice import Notice, current_notice
from .operators.surfaces import usual_thickness
from .progress import running_job
from .results import Result
from .scene.rejection import BURIES, ENCLOSE_NOTHING, LEFT_OUT

_OBJECTS_SHOWN = 4
_ONLY_FOR_BOXES = {"klee.coverage"}

Draw = Callable[[UILayout, Context], None]


class KLEE_PT_notices(Subpanel, Panel):
    bl_label = "Notices"
    bl_options = {"HIDE_HEADER"}
    bl_order = 100

    @classmethod
    def poll(cls, context: Context) -> bool:
        return running_job() is None and bool(notices(context, Result.status(context)))

    def draw(self, context: Context) -> None:
        for draw in notices(context, Result.status(context)):
            draw(self.layout.box(), context)


def notices(context: Context, status: Result.Status) -> list[Draw]:
    """A function that draws each. Those with buttons come first, so that they move the least."""
    found: list[Draw] = []
    if notice := current_notice(context):
        found.append(partial(_draw_left_out, notice, status))
    if status.leftover_count and status.owner == context.scene:
        boxes = counted(status.leftover_count, "box is", "boxes are")
        found.append(_text(f"{boxes} left over from a deleted result.", "klee.restore_sources"))
    result = Result.of(status.owner) if isinstance(status.owner, Object) else None
    warnings = list(status.warnings)
    if result is not None and not Result.obstacle(context, result):
        found += _offers(context, status)
        # These two warnings come with a button.
        if text := _taken(warnings, BURIES):
            found.append(_text(text, "klee.leave_out_backdrop"))
        if not _offers_thicken(notice) and (text := _taken(warnings, ENCLOSE_NOTHING)):
            found.append(_text(text, "klee.thicken", thicken=usual_thickness(context.scene)))
    if isinstance(owner := status.owner, Object):
        colliders = Result.collider_status(owner)
        if colliders and colliders.is_out_of_date:
            found.append(partial(draw_collider_notice, result=owner))
    if notice is None:
        remarks = [status.problem, *status.remarks, *warnings]
    else:  # it names what the last build left out, or what it stopped at
        remarks = [*status.remarks, *(w for w in warnings if not w.startswith(LEFT_OUT))]
    if status.figures and status.figures.joined:
        objects = counted(status.figures.joined, "object was", "objects were")
        remarks.append(f"{objects} joined by a Boolean, which is not exact.")
    if status.is_foreign:
        remarks.append("These figures are from a newer Klee, and are left as they are.")
    return found + [_text(remark) for remark in remarks if remark]


def _taken(warnings: list[str], phrase: str) -> str:
    """Remove and return the warning that has this phrase. Empty if none has."""
    rows = [row for row, warning in enumerate(warnings) if phrase in warning]
    return warnings.pop(rows[0]) if rows else ""


def _offers(context: Context, status: Result.Status) -> list[Draw]:
    """The notices on a result that have a button to put them right."""
    found = []
    if status.order_fault:
        found.append(_text(status.order_fault, "klee.fix_order"))
    if status.gap:
        distance = format_measure(context.scene.unit_settings, status.gap, 1)
        text = f"Gaps of less than {distance} leave it in separate pieces."
        found.append(
            _text(text, "klee.update", "Close Gaps", snap="DISTANCE", snap_distance=status.gap)
        )
    if status.figures and (angle := _angle_to_straighten(status.figures)):
        boxes = counted(status.figures.crooked or 0, "box is", "boxes are")
        text = f"{boxes} tilted by under {math.degrees(angle):.3g}°."
        found.append(_text(text, "klee.update", "Straighten", straighten=angle))
    return found


def _angle_to_straighten(figures: Figures) -> float:
    """The largest slight tilt, rounded up to a tenth of a degree, in radians. 0 if none is."""
    if not (figures.joined and figures.crooked and figures.crooked_tilt):
        return 0.0
    return math.radians(math.floor(10 * math.degrees(figures.crooked_tilt) + 1.01) / 10)


def _text(text: str, operator: str = "", label: str | None = None, **properties: Any) -> Draw:
    def draw(layout: UILayout, context: Context) -> None:
        paragraph(layout, context, text, "INFO")
        if operator:
            button = layout.operator(operator, text=label)
            for name, value in properties.items():
                setattr(button, name, value)

    return draw


def _draw_left_out(notice: Notice, status: Result.Status, box: UILayout, context: Context) -> None:
    objects, is_stop = notice.objects, bool(notice.stopped and not notice.refusal)
    are_non_boxes = is_stop or (not notice.stopped and any(each.is_joinable for each in objects))
    count = counted(len(objects), *("non-box", "non-boxes") if are_non_boxes else ("object",))
    verb = "Stopped at" if notice.stopped else "Skipped" if are_non_boxes else "Left out"
    header = box.row()
    header.label(text=f"{verb} {count}", icon="ERROR")
    header.operator("klee.dismiss_notice", text="", icon="X", emboss=False)
    names = box.column(align=True)
    for each in objects[:_OBJECTS_SHOWN]:
        paragraph(names, context, f"{each.name}: {each.reason}")
    if (rest := len(objects) - _OBJECTS_SHOWN) > 0:
        names.label(text=f"and {rest:,} more")
    if notice.refusal:
        paragraph(box, context, notice.refusal, "INFO")
    buttons, text = box.column(align=True), None if are_non_boxes else "Select"
    select = buttons.operator("klee.select_non_boxes", text=text, icon="RESTRICT_SELECT_OFF")
    select.from_notice = True

    def retry(layout: UILayout, text: str, operator: str = notice.stopped) -> Any:
        again = layout.operator(operator, text=text)
        if notice.collection:
            again.collection = notice.collection
        return again

    may_join = notice.stopped not in _ONLY_FOR_BOXES
    if is_stop:
        row = buttons.row(align=True)
        if may_join:
            retry(row, "Join").non_boxes = "JOIN"
        retry(row, "Skip").non_boxes = "SKIP"
        retry(row, "Use Bounds").non_boxes = "BOUNDS"
        if all(each.is_tilted for each in objects):
            retry(buttons, "Use Axes of Active Object").axes = "ACTIVE"
    elif notice.stopped and may_join and any(each.is_joinable for each in objects):
        retry(buttons, "Join").non_boxes = "JOIN"
    is_result = isinstance(status.owner, Object)
    operator = notice.stopped or ("klee.thicken" if is_result else "klee.measure")
    if may_join and _offers_thicken(notice) and (notice.stopped or status.figures):
        retry(buttons, "Thicken", operator).thicken = usual_thickness(context.scene)


def _offers_thicken(notice: Notice | None) -> bool:
    return notice is not None and any(each.is_surface for each in notice.objects)
