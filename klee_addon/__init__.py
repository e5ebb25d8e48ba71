"""Klee: the exact union of axis-aligned boxes. Importing this package does not need Blender."""

import atexit
from typing import Any

__version__ = "0.3.0"  # blender_manifest.toml has it too

_commands: list[Any] = []  # Blender's handle on `blender -c klee`, while Klee is registered


def register() -> None:
    """Add Klee's operators, menus, panel and command to Blender."""
    import bpy

    from . import blender

    blender.register()
    handle = bpy.utils.register_cli_command("klee", _run_command)  # type: ignore[func-returns-value]
    _commands.append(handle)
    if not bpy.app.binary_path:  # the bpy wheel, which crashes at exit if anything is registered
        atexit.register(unregister)


def unregister() -> None:
    """Remove all that `register` added."""
    import bpy

    from . import blender

    atexit.unregister(unregister)
    if _commands:  # at exit, Blender may call this after `atexit` has
        bpy.utils.unregister_cli_command(_commands.pop())
        blender.unregister()


def glTF2ExportUserExtension() -> Any:
    """Blender's glTF exporter calls this by its name, for the hooks that Klee adds to it."""
    from .blender.files.gltf_hook import GltfHooks

    return GltfHooks()


def _run_command(arguments: list[str]) -> int:
    from .cli import main  # not needed in a window, so not loaded at start-up

    return main(arguments, program="blender -c klee")
