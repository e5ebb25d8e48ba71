"""Which points of a mesh or point cloud lie inside some boxes, the zones.

A `survey` names the points and the zones. `counting` reads them, and a `tally` hands the core's
measure whatever has changed. `live` does all that as the scene changes.
"""

import bpy

from ..menus import KLEE_MT_object
from . import live, settings
from .operators import OPERATORS
from .panel import PANELS, draw_menu_entry


def register() -> None:
    """Add the operators, the subpanel and the handlers."""
    settings.register()
    for cls in (*OPERATORS, *PANELS):
        bpy.utils.register_class(cls)
    KLEE_MT_object.append(draw_menu_entry)
    live.register()


def unregister() -> None:
    """Remove all that `register` added."""
    live.unregister()
    KLEE_MT_object.remove(draw_menu_entry)
    for cls in reversed((*OPERATORS, *PANELS)):
        bpy.utils.unregister_class(cls)
    settings.unregister()
