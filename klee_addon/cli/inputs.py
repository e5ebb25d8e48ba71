"""The flags that say what to read, and the reading of it."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ..core.errors import KleeError
from ..core.limits import MAX_BOXES
from ..formats import BoxSet, read_boxes
from .console import flag_of, stdout_to_stderr

BOX_FILES = "CSV, TSV or text; .json, .bbmodel, .npy or .vox; or a .blend if Blender is there"
_MARKS = {"point": ".", "comma": ","}
_BLEND_FLAGS = ("collection", "non_boxes", "axes_of")


def add_input_flags(parser: ArgumentParser) -> None:
    """The flags that `load_boxes` and `text_options` read, and --json."""
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    reading = parser.add_argument_group("reading")
    reading.add_argument("--encoding", metavar="NAME", help="of text with no mark, such as cp1251")
    reading.add_argument("--decimal", choices=_MARKS, help="the decimal mark, if it is unclear")
    reading.add_argument(
        "--max-boxes",
        type=count,
        default=MAX_BOXES,
        metavar="N",
        help=f"refuse more boxes than this (default: {MAX_BOXES:,})",
    )
    blend = parser.add_argument_group(".blend files")
    blend.add_argument("--collection", metavar="NAME", help="read this, not all that is visible")
    blend.add_argument(
        "--non-boxes",
        choices=("stop", "skip", "bounds"),
        help="at objects that are not boxes: stop (default), skip them, or use their bounds",
    )
    blend.add_argument("--axes-of", metavar="OBJECT", help="the boxes are turned as this object is")


def add_shape_flags(group: Any) -> None:
    """The flags that change the solid before it is measured or meshed."""
    group.add_argument("--cutters", type=Path, metavar="FILE", help="subtract this file's boxes")
    group.add_argument(
        "--snap",
        type=snap_distance,
        metavar="DISTANCE",
        help="merge planes closer than this (default: auto, which closes only rounding gaps)",
    )


def text_options(options: Namespace) -> dict[str, Any]:
    """The keywords for `read_boxes` and `read_points`."""
    return {"encoding": options.encoding, "decimal": _MARKS.get(options.decimal)}


def load_boxes(path: Path, options: Namespace) -> BoxSet:
    """The boxes of a box file or a .blend, with the file of cutters if the flags name one."""
    cutters = getattr(options, "cutters", None)
    if not any(map(_is_blend, filter(None, (path, cutters)))):
        for flag in _BLEND_FLAGS:
            if getattr(options, flag):
                raise KleeError(f"{path}: {flag_of(flag)} is only for .blend files.")
    # The cutters come first, so that the materials of a .blend are not closed by the next.
    holes = None if cutters is None else _load(cutters, options)
    found = _load(path, options)
    return found if holes is None else found.cut_by(holes)


@contextmanager
def blender(purpose: str) -> Iterator[ModuleType]:
    """The part of Klee that needs Blender, which is slow to start and need not be there."""
    with stdout_to_stderr():
        try:
            import_module("bpy")
        except ImportError as error:
            raise KleeError(
                f'{purpose} needs Blender. Run this as "blender -c klee", or "pip install bpy".'
            ) from error
        yield import_module("..blender.files.headless", __package__)


def count(text: str) -> int:
    """A whole number of 1 or more, perhaps written as 1e6 or 1_000."""
    value = _number(text)
    if not (value >= 1 and value.is_integer()):
        raise ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(value)


def positive(text: str) -> float:
    """A finite number above 0."""
    if not 0 < (value := _number(text)) < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def snap_distance(text: str) -> float | None:
    """A finite number of 0 or more, or None for "auto"."""
    if text == "auto":
        return None
    if not 0 <= (value := _number(text)) < math.inf:
        raise ArgumentTypeError(f"{text!r} is neither auto nor a distance of 0 or more")
    return value


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _is_blend(path: Path) -> bool:
    return path.suffix.lower().rstrip("0123456789") == ".blend"


def _load(path: Path, options: Namespace) -> BoxSet:
    if not _is_blend(path):
        return read_boxes(path, max_boxes=options.max_boxes, **text_options(options))
    with blender(f"{path}: Reading a .blend") as headless:
        found: BoxSet = headless.read_blend(
            path,
            collection=options.collection or "",
            non_boxes=options.non_boxes or "stop",
            axes_of=options.axes_of or "",
            max_boxes=options.max_boxes,
        )
        return found
