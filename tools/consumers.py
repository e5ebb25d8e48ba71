"""The programs that read Klee's files in `make test-consumers`. Running this sets them up."""

from pathlib import Path

from .debian import Program, unstable_program
from .system import cached, require_program, run_quietly
from .window import unstable_blender

_VALIDATOR = "gltf-validator"


def godot() -> Program:
    """Godot 4's editor, which also runs a project."""
    return unstable_program("godot")


def prusa_slicer() -> Program:
    """PrusaSlicer, whose command line needs no window."""
    return unstable_program("prusa-slicer")


def openscad() -> Program:
    """OpenSCAD, which converts a file without a window."""
    return unstable_program("openscad")


def gltf_validator() -> Path:
    """The folder of the Khronos validator's module for Node.js."""
    require_program("npm", "nodejs", "npm")

    def install(folder: Path) -> None:
        run_quietly(["npm", "install", "--ignore-scripts", "--prefix", str(folder), _VALIDATOR])

    return cached(_VALIDATOR, [_VALIDATOR], install) / "node_modules" / _VALIDATOR


if __name__ == "__main__":
    for set_up in (godot, prusa_slicer, openscad, gltf_validator, unstable_blender):
        set_up()
