"""The Box tool: drawing, cutting, moving and painting boxes on a result's surface.

`tool` puts it in the toolbar, with the hover and the handles of `gizmos`. Its keymap starts the
operators of `clicks` and `dragging`. A drag is one of the `gestures`, which previews on real
cubes and is shown by `drawing`. Each click and drag ends in one of the `operators`, which
scripts call too. `surfaces` finds what is under the mouse, and `cubes` makes and changes boxes.
The geometry is in `core.sketching`.
"""

from ..registration import register_classes, unregister_classes
from . import clicks, dragging, gizmos, operators, settings, tool
from .surfaces import WATCHER as WATCHER
from .tool import draw_button as draw_button

_CLASSES = (*operators.CLASSES, *clicks.CLASSES, *dragging.CLASSES, *gizmos.CLASSES)
_PARTS = (settings, clicks, tool)


def register() -> None:
    """Add the tool, its operators and its keys."""
    register_classes(_CLASSES)
    for part in _PARTS:
        part.register()


def unregister() -> None:
    """Remove all that `register` added."""
    for part in reversed(_PARTS):
        part.unregister()
    unregister_classes(_CLASSES)
