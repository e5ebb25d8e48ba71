"""Boxes and points from files. The extension of the path picks the reader."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ...core.limits import MAX_BOXES, memory_as_limit
from ...pipeline.boxset import BoxSet
from ..source import Source
from .arrays import read_npy_boxes, read_npy_points
from .json_lists import read_json_boxes, read_json_points
from .records import PointSet
from .table_lists import read_table_boxes, read_table_points
from .vox import read_vox

_BOX_READERS: dict[str, Callable[[Source], BoxSet]] = {
    ".json": read_json_boxes,
    ".bbmodel": read_json_boxes,
    ".npy": read_npy_boxes,
    ".vox": read_vox,
}
_POINT_READERS: dict[str, Callable[[Source], PointSet]] = {
    ".json": read_json_points,
    ".npy": read_npy_points,
}
# Any other extension is read as a table, but these are known to be something else.
_OTHER = (".stl", ".obj", ".ply", ".3mf", ".glb", ".gltf", ".fbx", ".blend", ".npz", ".vox")
BOX_EXTENSIONS = (".csv", ".tsv", ".txt", ".dat", *_BOX_READERS)


def read_boxes(
    path: str | PathLike[str],
    *,
    max_boxes: int = MAX_BOXES,
    encoding: str | None = None,
    decimal: str | None = None,
) -> BoxSet:
    """Read a box file. `encoding` and `decimal` ("." or ",") settle what text leaves open."""
    source = Source(Path(path), max_boxes, encoding, decimal)
    extension = source.path.suffix.lower()
    if extension not in _BOX_READERS and extension in _OTHER:
        raise source.error(f"This is not a box file. Give one of {', '.join(BOX_EXTENSIONS)}.")
    with memory_as_limit():
        found = _BOX_READERS.get(extension, read_table_boxes)(source)
    if len(found.rows) == 0 and not found.tilted:
        if source.left_out:
            raise source.error(f"No box is left. {' '.join(source.left_out)}")
        source.warn("The file holds no boxes.")
    return replace(found, warnings=source.warnings)


def read_points(
    path: str | PathLike[str],
    *,
    max_points: int = MAX_BOXES,
    encoding: str | None = None,
    decimal: str | None = None,
) -> PointSet:
    """Read points from a table, a JSON list or a .npy array, with options as for `read_boxes`."""
    source = Source(Path(path), max_points, encoding, decimal)
    extension = source.path.suffix.lower()
    if extension in _OTHER:
        raise source.error("This is not a list of points. Give a table, .json or .npy.")
    with memory_as_limit():
        return _POINT_READERS.get(extension, read_table_points)(source)
