"""Boxes and points from files. The extension of the path picks the reader."""

import re
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.base.errors import KleeError, require_choice
from ...core.base.limits import MAX_BOXES, as_limit, memory_as_limit
from ...pipeline.boxset import BoxSet
from ...pipeline.options import FOR_READING, FileOptions
from ..source import Source
from .binvox import read_binvox
from .foreign import naming_foreign_files
from .json_lists import read_json_boxes, read_json_points
from .npy import read_npy_boxes, read_npy_points
from .records import PointSet
from .table_lists import read_table_boxes, read_table_points
from .vox import read_vox

_BOX_READERS: dict[str, Callable[[Source], BoxSet]] = {
    ".json": read_json_boxes,
    ".bbmodel": read_json_boxes,
    ".npy": read_npy_boxes,
    ".vox": read_vox,
    ".binvox": read_binvox,
}
_POINT_READERS: dict[str, Callable[[Source], PointSet]] = {
    ".json": read_json_points,
    ".npy": read_npy_points,
}
_SPELLINGS = {".": "POINT", ",": "COMMA", "CENTER": "CENTRE"}
BOX_EXTENSIONS = (".csv", ".tsv", ".txt", ".dat", *_BOX_READERS)


def read_boxes(
    path: str | PathLike[str],
    *,
    max_boxes: int | None = MAX_BOXES,
    keep_voxels: bool = False,
    cell_size: ArrayLike | None = None,
    **settings: str | None,
) -> BoxSet:
    """Read a box file.

    Args:
        path: Its extension picks the reader. Any unknown one is read as a table.
        max_boxes: A file with more boxes or filled voxels than this is refused. None is no limit.
        keep_voxels: Return a grid in `BoxSet.voxels`, and not as a row for each voxel.
        cell_size: The side of a cell, or one for each axis, for a grid or a list of positions.
        **settings: Other fields of `FileOptions`, such as `columns` and `where`.

    Returns:
        A box set whose `rows` have shape (n, 2, d), with Z up.
    """
    source = _source(path, max_boxes, settings)
    options = replace(source.options, cell_size=_checked_sides(cell_size))
    source = replace(source, options=options, keeps_voxels=keep_voxels)
    with memory_as_limit(), naming_foreign_files(source):
        box_set = _BOX_READERS.get(source.path.suffix.lower(), read_table_boxes)(source)
    if len(box_set.rows) == 0 and not box_set.tilted:
        if source.left_out:
            raise source.error(f"No box is left. {' '.join(source.left_out)}")
        source.warn("The file holds no boxes.")
    return replace(box_set if keep_voxels else box_set.as_rows(), warnings=source.warnings)


def read_points(
    path: str | PathLike[str], *, max_points: int | None = MAX_BOXES, **settings: str | None
) -> PointSet:
    """Read (m, d) points from a table, a JSON list or a .npy array.

    `max_points` is the most that the file may hold. The settings are `encoding` and `decimal`.
    """
    source = _source(path, max_points, settings)
    extension = source.path.suffix.lower()
    if extension in _BOX_READERS and extension not in _POINT_READERS:
        raise source.error("This is not a list of points. Give a table, .json or .npy.")
    with memory_as_limit(), naming_foreign_files(source):
        return _POINT_READERS.get(extension, read_table_points)(source)


def _checked_sides(given: ArrayLike | None) -> tuple[float, ...]:
    """A cell size from numbers, or from text such as "10,10,4". Empty if none is given.

    Blender's property has three numbers. It is all 0 if unset, and X alone stands for all three.
    """
    if given is None or (isinstance(given, str) and not given.strip()):
        return ()
    parts = re.split(r"\s*[,;x×\s]\s*", given.strip()) if isinstance(given, str) else given
    try:
        sides = np.ravel(np.array(parts, np.float64)).tolist()
    except (TypeError, ValueError):
        sides = []
    if not isinstance(given, str) and sides[1:] == [0, 0]:
        return _checked_sides(sides[0] or None)
    if not sides or not all(1e-100 < side < 1e100 for side in sides):
        problem = f"{given!r} is not a cell size. Give a number above 0, or one for each axis"
        raise KleeError(problem, option="cell_size")
    return tuple(sides)


def _source(
    path: str | PathLike[str], max_rows: int | None, settings: dict[str, str | None]
) -> Source:
    values: dict[str, Any] = {name: value for name, value in settings.items() if value}
    for name, value in values.items():
        if name in FOR_READING and (choices := FOR_READING[name].choices):
            values[name] = _SPELLINGS.get(value.upper(), value.upper())
            require_choice(name, values[name], choices)
    return Source(Path(path), as_limit(max_rows), FileOptions(**values))
