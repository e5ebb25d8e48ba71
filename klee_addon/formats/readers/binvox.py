"""binvox: a header of text, and then runs of equal cells, with y fastest, then z, then x."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ...core.base.arrays import Ints, running_total
from ...pipeline.boxset import BoxSet
from ..source import Source
from .conditions import chosen_cells, refuse_table_options
from .grids import Slab, boxes_of_slabs, labels_of, require_cells, trimmed

_HEADER = re.compile(
    rb"#binvox +[12]\s(?P<lines>.{0,4000}?)^data[ \t]*\r?\n", re.DOTALL | re.MULTILINE
)
_AGAIN = "Save or copy it again."
_FARTHEST = 1e100
_BY_TRIMESH = b"# generated in `trimesh`"
_SLAB = 2**24  # cells that are unpacked at a time


def read_binvox(source: Source) -> BoxSet:
    """The voxels, in the coordinates of the mesh that they were made from."""
    refuse_table_options(source, "columns")
    data = source.read_bytes()
    if not (header := _HEADER.match(data)):
        raise source.error(f"This is not a binvox file, or its header is damaged. {_AGAIN}")
    lines = {
        words[0]: words[1:] for words in map(bytes.split, header["lines"].split(b"\n")) if words
    }

    def numbers(key: str, count: int, default: list[bytes]) -> list[float]:
        try:
            values = list(map(float, lines.get(key.encode(), default)))
        except ValueError:
            values = []
        if len(values) != count or not all(abs(value) < _FARTHEST for value in values):
            raise source.error(f'The line "{key}" of its header is missing or damaged. {_AGAIN}')
        return values

    sides, (scale,) = numbers("dim", 3, []), numbers("scale", 1, [b"1"])
    origin = np.array(numbers("translate", 3, [b"0"] * 3))
    by_trimesh = _BY_TRIMESH in header["lines"]
    if by_trimesh and sides == [1, 1, 1]:
        scale = 1.0  # trimesh writes 0, so the size is lost
    if scale <= 0 or not all(side >= 1 and side.is_integer() for side in sides):
        raise source.error(f"Its size or scale is not a possible one. {_AGAIN}")
    shape, cell_size = [int(side) for side in sides], scale / max(sides)
    if by_trimesh:  # its scale and its translation go from the first cell's centre to the last's
        cell_size = scale / max(max(sides) - 1, 1)
        origin -= cell_size / 2
    if cell_size < 4 * math.ulp(np.abs(origin).max() + scale):
        raise source.error("Its cells are too small for their distance from the origin. Move it.")

    declared = require_cells(shape, source)
    pairs = np.frombuffer(data, np.uint8, (len(data) - header.end()) // 2 * 2, header.end())
    values, lengths = pairs[0::2], pairs[1::2]
    if (held := int(lengths.sum(dtype=np.int64))) != declared:
        raise source.error(
            f"The file is cut short or damaged: it declares {declared:,} cells and holds "
            f"{held:,}. {_AGAIN}"
        )
    values, lengths = values[lengths > 0], lengths[lengths > 0]
    values, is_filtered = chosen_cells(values, source)
    source.require_rows(int(lengths[values != 0].sum(dtype=np.int64)), "voxels")
    labels = labels_of(values.reshape(-1, 1, 1), source, is_filtered)
    slabs = list(_slabs(values != 0 if labels is None else values, lengths, shape))
    return boxes_of_slabs(slabs, labels, origin, cell_size, source)


def _slabs(values: Ints, lengths: Ints, shape: list[int]) -> Iterator[Slab]:
    """Unpack the runs a few planes of x at a time, so that empty space takes no memory."""
    ends, plane = running_total(lengths), shape[1] * shape[2]
    step = max(_SLAB // plane, 1)
    for x in range(0, shape[0], step):
        low, high = x * plane, min(x + step, shape[0]) * plane
        runs = slice(np.searchsorted(ends, low, "right"), np.searchsorted(ends, high) + 1)
        if values[runs].any():
            cells = np.repeat(values[runs], np.diff(np.minimum(ends[runs], high), prepend=low))
            grid, offset = trimmed(cells.reshape(-1, *shape[1:]).transpose(0, 2, 1), x)
            yield grid.copy(), offset
