"""binvox: a header of text, and then runs of equal cells, with y fastest, then z, then x."""

import math
import re

import numpy as np

from ...pipeline.boxset import BoxSet
from ..source import Source
from .conditions import refuse_table_options
from .grids import boxes_of_grid, require_cells

_HEADER = re.compile(
    rb"#binvox +[12]\s(?P<lines>.{0,4000}?)^data[ \t]*\r?\n", re.DOTALL | re.MULTILINE
)
_AGAIN = "Save or copy it again."
_FARTHEST = 1e100


def read_binvox(source: Source) -> BoxSet:
    """The voxels, in the coordinates of the mesh that they were made from."""
    refuse_table_options(source)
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
    if scale <= 0 or not all(side >= 1 and side.is_integer() for side in sides):
        raise source.error(f"Its size or scale is not a possible one. {_AGAIN}")
    shape, cell_size = [int(side) for side in sides], scale / max(sides)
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
    source.require_rows(int(lengths[values != 0].sum(dtype=np.int64)), "voxels")
    grid = np.repeat(values, lengths).reshape(shape).transpose(0, 2, 1)
    return boxes_of_grid(grid, source, origin, cell_size)
