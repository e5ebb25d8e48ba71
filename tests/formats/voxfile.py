"""MagicaVoxel files, put together chunk by chunk as the format's description lays them out."""

import struct
import zlib


def integers(*values):
    return struct.pack(f"<{len(values)}i", *values)


def chunk(kind, content=b"", children=b""):
    return kind + integers(len(content), len(children)) + content + children


def dictionary(**entries):
    texts = [str(text).encode() for pair in entries.items() for text in pair]
    return integers(len(entries)) + b"".join(integers(len(text)) + text for text in texts)


def model(size, *voxels):
    data = integers(len(voxels)) + b"".join(map(bytes, voxels))
    return chunk(b"SIZE", integers(*size)) + chunk(b"XYZI", data)


def teardown(size, cells):
    data = integers(*size) + zlib.compress(cells)
    return chunk(b"SIZE", integers(*size)) + chunk(b"TDCZ", data)


def palette(*colours):
    """The first colour is that of index 1."""
    return chunk(b"RGBA", b"".join(map(bytes, colours)).ljust(1024, b"\0"))


def transform(node, child, layer=0, hidden=0, **frame):
    head = integers(node) + dictionary(_hidden=hidden)
    return chunk(b"nTRN", head + integers(child, -1, layer, 1) + dictionary(**frame))


def group(node, *children):
    return chunk(b"nGRP", integers(node) + dictionary() + integers(len(children), *children))


def shape(node, number):
    return chunk(b"nSHP", integers(node) + dictionary() + integers(1, number) + dictionary())


def layer(number, hidden):
    return chunk(b"LAYR", integers(number) + dictionary(_hidden=hidden) + integers(-1))


def vox(*chunks):
    return b"VOX " + integers(150) + chunk(b"MAIN", children=b"".join(chunks))
