"""Which points of a mesh or point cloud lie inside some boxes, the zones.

The `setup` names the points and the zones. `counting` reads them, and `synced_measure` hands the
core whatever has changed. `live` does all that as the scene changes.
"""

from ..menus import KLEE_MT_object
from ..registration import register_classes, unregister_classes
from . import settings
from .operators import OPERATORS
from .panel import PANELS, draw_menu_entry


def register() -> None:
    """Add the operators and the subpanel."""
    settings.register()
    register_classes((*OPERATORS, *PANELS))
    KLEE_MT_object.append(draw_menu_entry)


def unregister() -> None:
    """Remove all that `register` added."""
    KLEE_MT_object.remove(draw_menu_entry)
    unregister_classes((*OPERATORS, *PANELS))
    settings.unregister()
