"""Registering classes whose properties are typed.

Blender takes a property from an annotation that is a call, which a type checker cannot read.
Klee writes `name: Annotated[str, StringProperty()]`, and leaves Blender just the call.
"""

import typing
from collections.abc import Sequence
from typing import Annotated, Any, get_origin

import bpy


def register_classes(classes: Sequence[Any]) -> None:
    """Register operators, panels and menus."""
    for cls in classes:
        for base in cls.__mro__:
            annotations = vars(base).get("__annotations__", {})
            for name, annotation in annotations.items():
                if get_origin(annotation) is Annotated:
                    annotations[name] = annotation.__metadata__[0]
        bpy.utils.register_class(cls)


def unregister_classes(classes: Sequence[Any]) -> None:
    """Undo `register_classes`."""
    for cls in reversed(classes):
        bpy.utils.unregister_class(cls)
    # `Annotated` caches its arguments. While those keep bpy alive, its wheel hangs at exit.
    for clear_cache in getattr(typing, "_cleanups", ()):
        clear_cache()
