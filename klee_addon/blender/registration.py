"""Registering classes whose properties are typed.

Blender takes a property from an annotation that is a call, which a type checker cannot read.
So Klee writes `name: Annotated[str, StringProperty()]`, of which Blender sees just the call.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import bpy

if TYPE_CHECKING:
    from typing import Annotated as Annotated
else:

    class Annotated:
        def __class_getitem__(cls, type_and_property: tuple[type, Any]) -> Any:
            return type_and_property[1]


def register_classes(classes: Sequence[Any]) -> None:
    """Register operators, panels and menus."""
    for cls in classes:
        bpy.utils.register_class(cls)


def unregister_classes(classes: Sequence[Any]) -> None:
    """Undo `register_classes`."""
    for cls in reversed(classes):
        bpy.utils.unregister_class(cls)
