"""Klee: the exact union of axis-aligned boxes. Importing this package does not need Blender."""


def register() -> None:
    """Add Klee's operators, menus and panel to Blender."""
    from . import blender

    blender.register()


def unregister() -> None:
    """Remove all that `register` added."""
    from . import blender

    blender.unregister()
