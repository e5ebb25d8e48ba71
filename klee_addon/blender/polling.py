"""When an operator that works on the selection, or on a named collection, is available.

`poll` cannot see an operator's properties, so it cannot know that a script names a collection.
Buttons therefore mark their context, and only they are disabled for want of a selection.
"""

import bpy
from bpy.types import Context, Operator, UILayout

_MARK = "klee_button"


def for_selection(layout: UILayout, context: Context) -> UILayout:
    """Mark the buttons that follow in `layout` as working on the selection."""
    layout.context_pointer_set(_MARK, context.scene)
    return layout


def is_button(context: Context) -> bool:
    """Whether `poll` is called for a button or menu entry that `for_selection` has marked."""
    return hasattr(context, _MARK)


def poll_objects(operator: type[Operator], context: Context) -> bool:
    """Whether there may be objects to work on. If not, the operator's tooltip says why."""
    if not bpy.data.objects:
        operator.poll_message_set("Add some boxes first")
        return False
    if is_button(context) and not (context.selected_objects or context.edit_object):
        operator.poll_message_set("Select some boxes first")
        return False
    return True
