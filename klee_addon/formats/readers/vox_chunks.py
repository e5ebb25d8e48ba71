"""The chunks of a MagicaVoxel file. Every declared size is checked against the bytes there are."""

import itertools
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Ints
from ..source import Source
from .grids import require_cells


class DamagedError(ValueError):
    """The file breaks the format. The message says how."""


class Model(NamedTuple):
    size: Ints  # (3,)
    voxels: Ints  # (n, 4): x, y, z and the palette index


class Node(NamedTuple):
    """A transform, a group or a shape of the scene graph."""

    children: list[int]
    is_hidden: bool
    layer: int = -1
    frame: dict[bytes, bytes] | None = None  # of a transform
    model: int | None = None  # of a shape


def _default_palette() -> Ints:
    """A colour cube without black, then ramps of red, green, blue and grey."""
    cube = list(itertools.product(range(255, -1, -51), repeat=3))[:-1]
    ramp = [level for level in range(238, 0, -17) if level % 51]
    ramps = [np.outer(ramp, tint) for tint in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1))]
    return np.pad(np.vstack([(0, 0, 0), cube, *ramps]), ((0, 0), (0, 1)), constant_values=255)


@dataclass
class Contents:
    models: list[Model] = field(default_factory=list)
    nodes: dict[int, Node] = field(default_factory=dict)
    is_animation: bool = False  # so that, without a scene graph, each model is a frame
    hidden_layers: set[int] = field(default_factory=set)
    palette: Ints = field(default_factory=_default_palette)  # (256, 4) RGBA, by palette index


class _Cursor:
    def __init__(self, data: memoryview, name: str) -> None:
        self.rest, self.name = data, name

    def take(self, count: int) -> memoryview:
        if not 0 <= count <= len(self.rest):
            raise DamagedError(f"{self.name} needs {count:,} bytes where {len(self.rest):,} remain")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def integer(self) -> int:
        return int.from_bytes(self.take(4), "little", signed=True)

    def integers(self, count: int) -> Ints:
        return np.frombuffer(self.take(4 * count), "<i4")

    def dictionary(self) -> dict[bytes, bytes]:
        return {self._string(): self._string() for _ in range(self.integer())}

    def _string(self) -> bytes:
        return bytes(self.take(self.integer()))

    def chunk(self) -> tuple[bytes, "_Cursor", "_Cursor"]:
        """The id, the content and the children of the next chunk."""
        kind = bytes(self.take(4))
        content, children = self.integer(), self.integer()
        name = f"the chunk {kind.decode('latin-1')!a}"
        whole = _Cursor(self.rest, name)
        parts = _Cursor(whole.take(content), name), _Cursor(whole.take(children), name)
        self.rest = whole.rest
        return kind, *parts


def parse_vox(data: bytes, source: Source) -> Contents:
    """The models, the scene graph and the palette. Chunks of other kinds are passed over."""
    file = _Cursor(memoryview(data), "the header")
    file.take(8)  # the signature and the version
    kind, _, chunks = file.chunk()
    if kind != b"MAIN":
        raise DamagedError("it has no chunk 'MAIN'")
    contents, size, unpacked = Contents(), None, 0
    while chunks.rest:
        kind, content, _ = chunks.chunk()
        if kind == b"SIZE":
            size = content.integers(3)
        elif kind == b"XYZI":
            if size is None:
                raise DamagedError("a chunk 'XYZI' has no 'SIZE' before it")
            voxels = np.frombuffer(content.take(4 * content.integer()), np.uint8).reshape(-1, 4)
            contents.models.append(Model(size, voxels))
        elif kind == b"TDCZ":
            size = content.integers(3)
            if size.min() < 1:
                raise DamagedError("a chunk 'TDCZ' declares a side of less than 1")
            unpacked += require_cells(size.tolist(), source, unpacked)
            contents.models.append(Model(size, _teardown_voxels(content, size, source)))
        elif kind == b"PACK":
            contents.is_animation = True
        elif kind == b"RGBA":
            contents.palette[1:] = np.frombuffer(content.take(4 * 255), np.uint8).reshape(-1, 4)
        elif kind in (b"nTRN", b"nGRP", b"nSHP", b"LAYR"):
            number, is_hidden = content.integer(), content.dictionary().get(b"_hidden") == b"1"
            if kind != b"LAYR":
                contents.nodes[number] = _node(kind, content, is_hidden)
            elif is_hidden:
                contents.hidden_layers.add(number)
    return contents


def _teardown_voxels(content: _Cursor, size: Ints, source: Source) -> Ints:
    """The game Teardown keeps a model as a compressed grid of palette indices, x fastest."""
    count = int(size.prod(dtype=np.int64))
    try:
        cells = np.frombuffer(zlib.decompressobj().decompress(content.rest, count + 1), np.uint8)
    except zlib.error:
        raise DamagedError("a chunk 'TDCZ' cannot be unpacked") from None
    if len(cells) != count:
        raise DamagedError(f"a chunk 'TDCZ' does not hold the {count:,} cells that it declares")
    source.require_rows(int(np.count_nonzero(cells)), "voxels")
    z, y, x = np.nonzero(cells.reshape(size[::-1]))
    return np.stack([x, y, z, cells[cells != 0]], axis=1, dtype=np.int32)


def _node(kind: bytes, content: _Cursor, is_hidden: bool) -> Node:
    """Of an animation, only the first frame is read."""
    if kind == b"nGRP":
        return Node(content.integers(content.integer()).tolist(), is_hidden)
    if kind == b"nSHP":
        return Node([], is_hidden, model=content.integer() if content.integer() > 0 else None)
    child, _, layer, frames = content.integers(4).tolist()
    return Node([child], is_hidden, layer, content.dictionary() if frames > 0 else {})
