"""The flags that say what to read, and the reading of it."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ..core.base.errors import KleeError
from ..formats import read_boxes
from ..pipeline.boxset import BoxSet
from ..pipeline.declaration import Stage, of_stages
from ..pipeline.non_boxes import Solver
from ..pipeline.options import DECLARED, FOR_READING, Options
from ..pipeline.tilted import settle_tilted
from .console import flag_of, without_stdout
from .options import add_option_flags, values_of

BOX_FILES = "a table; .json, .bbmodel, .npy, .vox or .binvox; or a .blend if Blender is there"
# --axes-of replaces the option `axes`, since a command line has no active object.
READING = {
    name: each for name, each in of_stages(DECLARED, Stage.READING).items() if name != "axes"
}

_FOR_EVERY_FILE = ("encoding", "decimal", "position")
_BLEND_FLAGS = ("collection", "axes_of")


def add_input_flags(parser: ArgumentParser) -> None:
    """The flags that `load_boxes` and `text_options` read, and --json."""
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    reading = parser.add_argument_group("reading")
    add_option_flags(reading, FOR_READING)
    add_option_flags(reading, READING)
    blend = parser.add_argument_group(".blend files")
    blend.add_argument("--collection", metavar="NAME", help="read this, not all that is visible")
    blend.add_argument("--axes-of", metavar="OBJECT", help="the boxes are turned as this object is")


def add_operand_flags(group: Any) -> None:
    """The flags that name further box files."""
    group.add_argument("--cutters", type=Path, metavar="FILE", help="subtract this file's boxes")
    group.add_argument(
        "--within", type=Path, metavar="FILE", help="keep only what lies in this file's boxes"
    )


def text_options(arguments: Namespace) -> dict[str, Any]:
    """Those of the keywords for reading that hold for every file, and not the main one alone."""
    return values_of(arguments, {name: FOR_READING[name] for name in _FOR_EVERY_FILE})


def load_boxes(
    path: Path, arguments: Namespace, options: Options, *, keep_voxels: bool = False
) -> BoxSet:
    """The boxes of a box file or a .blend, with those of --cutters and --within."""
    cutters, within = (getattr(arguments, name, None) for name in ("cutters", "within"))
    if not any(map(_is_blend, filter(None, (path, cutters, within)))):
        for flag in _BLEND_FLAGS:
            if getattr(arguments, flag):
                raise KleeError(f"{path}: {flag_of(flag)} is only for .blend files.")
    # The main file comes last, since opening another .blend would free its materials.
    with as_second_file():
        holes, clips = (f and _load_operand(f, arguments, options) for f in (cutters, within))
    if clips and len(clips.rows) == 0:
        raise KleeError(f"{within}: The file holds no boxes to keep anything within. Add some.")
    own = values_of(arguments, FOR_READING) | {"keep_voxels": keep_voxels}
    box_set = _load(path, arguments, options, own)
    box_set = box_set.cut_by(holes) if holes else box_set
    return box_set.within(clips) if clips else box_set


@contextmanager
def as_second_file() -> Iterator[None]:
    """While a second file is read, keep errors from advising a flag of the main file."""
    try:
        yield
    except KleeError as error:
        if error.option not in FOR_READING or error.option in (*_FOR_EVERY_FILE, "cell_size"):
            raise
        raise KleeError(
            f"{error.args[0]}. Do that in the file: {flag_of(error.option)} is for the main one."
        ) from error


@contextmanager
def in_blender(purpose: str) -> Iterator[None]:
    """Start Blender, which is slow to load and need not be there, and keep it off stdout."""
    with without_stdout():
        try:
            import_module("bpy")
        except ImportError as error:
            raise KleeError(
                f'{purpose} needs Blender. Run this as "blender -c klee", or "pip install bpy".'
            ) from error
        yield


def _solver(path: Path) -> Solver:
    with in_blender(f"{path}: Joining tilted elements"):
        from ..blender.boolean import BlenderSolver

        return BlenderSolver()


def _is_blend(path: Path) -> bool:
    return path.suffix.lower().rstrip("0123456789") == ".blend"


def _load_operand(path: Path, arguments: Namespace, options: Options) -> BoxSet:
    """The boxes of --cutters or --within. If the file holds cells, --cell-size applies to them."""
    settings = text_options(arguments) | {"keep_voxels": True}
    try:
        box_set = _load(path, arguments, options, settings)
        if not (box_set.is_voxel_model and arguments.cell_size):
            return box_set
    except KleeError as error:
        if error.option != "cell_size" or not arguments.cell_size:
            raise
    return _load(path, arguments, options, settings | {"cell_size": arguments.cell_size})


def _load(path: Path, arguments: Namespace, options: Options, settings: dict[str, Any]) -> BoxSet:
    if not _is_blend(path):
        box_set = read_boxes(path, max_boxes=options.max_boxes, **settings)
        return settle_tilted(box_set, options, partial(_solver, path))
    for name in ("columns", "where"):
        if settings.get(name):
            raise KleeError(f"{path}: A .blend has no columns. Leave the option out", option=name)
    if settings.get("cell_size") and any(settings["cell_size"]):
        raise KleeError(f"{path}: A .blend has no cells. Leave the option out", option="cell_size")
    with in_blender(f"{path}: Reading a .blend"):
        from ..blender.files.headless import read_blend

        collection, axes_of = arguments.collection or "", arguments.axes_of or ""
        return read_blend(path, options, collection=collection, axes_of=axes_of)
