"""Export and Measure show the same value of each option as the sidebar does."""

from typing import Any

from bpy.types import Context, Object, Operator, UILayout

from ..pipeline.declaration import Declarations, changed
from ..pipeline.options import FOR_RESULT
from .layouts import paragraph
from .options import draw_options, draw_properties, use_window_defaults
from .results import Result

_CHOSEN_FOR_EACH_FILE = ("faces", "max_boxes", "max_vertices")


def start_from_sidebar(
    operator: Operator, context: Context, offered: Declarations, objects: list[Object]
) -> None:
    """Set the options that a button left unset: as the next union has them, or a lone result.

    A result has been through its options already, so the operator must not apply them again.
    `draw_with_sidebar` shows them.
    """
    names = [n for n in offered if n in FOR_RESULT and not operator.properties.is_property_set(n)]
    if (lone := Result.lone_object(context, objects)) is None:
        union = context.window_manager.operator_properties_last("klee.union")
        for name in names:
            is_shared = FOR_RESULT[name] == offered[name] or name in _CHOSEN_FOR_EACH_FILE
            if is_shared and offered[name].is_remembered:
                setattr(operator, name, getattr(union, name))
        use_window_defaults(operator)
    elif result := Result.of(lone):
        for name in names:
            is_own = name in _CHOSEN_FOR_EACH_FILE
            setattr(
                operator, name, getattr(result.options, name) if is_own else offered[name].default
            )


def draw_with_sidebar(
    layout: UILayout,
    context: Context,
    operator: Operator,
    offered: Declarations,
    objects: list[Object],
    *advanced: str,
) -> None:
    """`draw_options`, with those that a lone result was built with greyed out, at its values."""
    result = Result.of(Result.lone_object(context, objects))
    own = changed(FOR_RESULT, result.options) if result else {}
    own = {name: each for name, each in own.items() if name not in _CHOSEN_FOR_EACH_FILE}
    # An option that another switches on, such as Tile Size, goes with that one.
    fixed = [n for n, o in offered.items() if n in own or (o.switch and o.switch[0] in own)]
    if result and fixed:
        box, obj = layout.box(), result.object
        paragraph(box, context, f'As set for "{obj.name}" in the sidebar:')
        column: Any = box.column()
        column.enabled = False
        draw_properties(column, getattr(obj, "klee_options"), *fixed)  # noqa: B009
    draw_options(layout, operator, {n: o for n, o in offered.items() if n not in fixed}, *advanced)
