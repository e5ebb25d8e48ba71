"""The operators for uniting, measuring and working with results."""

from .colliders import KLEE_OT_colliders
from .editing import (
    KLEE_OT_add_sources,
    KLEE_OT_add_to_result,
    KLEE_OT_back,
    KLEE_OT_edit_sources,
    KLEE_OT_finish_editing,
    KLEE_OT_remove_sources,
    KLEE_OT_restore_sources,
)
from .measure import KLEE_OT_copy_figures, KLEE_OT_measure
from .notice import KLEE_OT_dismiss_notice, KLEE_OT_select_non_boxes
from .roles import (
    KLEE_OT_earlier,
    KLEE_OT_first,
    KLEE_OT_last,
    KLEE_OT_later,
    KLEE_OT_mark_cutters,
    KLEE_OT_set_role,
    KLEE_OT_toggle_cutters,
    KLEE_OT_toggle_rooms,
    KLEE_OT_unmark_cutters,
)
from .surfaces import KLEE_OT_leave_out_backdrop, KLEE_OT_thicken
from .union import KLEE_OT_union
from .update import KLEE_OT_fix_order, KLEE_OT_update

OPERATORS = (
    KLEE_OT_union,
    KLEE_OT_measure,
    KLEE_OT_colliders,
    KLEE_OT_copy_figures,
    KLEE_OT_select_non_boxes,
    KLEE_OT_dismiss_notice,
    KLEE_OT_mark_cutters,
    KLEE_OT_toggle_cutters,
    KLEE_OT_unmark_cutters,
    KLEE_OT_set_role,
    KLEE_OT_earlier,
    KLEE_OT_later,
    KLEE_OT_first,
    KLEE_OT_last,
    KLEE_OT_toggle_rooms,
    KLEE_OT_update,
    KLEE_OT_thicken,
    KLEE_OT_leave_out_backdrop,
    KLEE_OT_fix_order,
    KLEE_OT_back,
    KLEE_OT_edit_sources,
    KLEE_OT_finish_editing,
    KLEE_OT_add_sources,
    KLEE_OT_add_to_result,
    KLEE_OT_remove_sources,
    KLEE_OT_restore_sources,
)
