"""MagicaVoxel scenes: one unit cube for each voxel, labelled by its palette index."""

from functools import cache

import numpy as np

from ...core.arrays import Ints
from ...pipeline.boxset import BoxSet
from ...pipeline.materials import Material
from ...pipeline.wording import counted
from ..source import Source
from .vox_chunks import Contents, DamagedError, Model, Node, parse_vox

_DEEPEST = 200
_NO_VOXELS = np.empty((0, 4), np.int64)


def read_vox(source: Source) -> BoxSet:
    """Every visible model, where the scene graph puts it. MagicaVoxel's Z is up."""
    data = source.read_bytes()
    if not data.startswith(b"VOX "):
        raise source.error("This is not a MagicaVoxel file. Export it as .vox from there.")
    try:
        contents = parse_vox(data)
        voxels = _scene(contents, source) if contents.nodes else _bare_models(contents, source)
    except DamagedError as error:
        raise source.error(
            f"The file is cut short or damaged: {error}. Save or copy it again."
        ) from error
    low = voxels[:, :3].astype(np.float64)
    indices, labels = np.unique(voxels[:, 3], return_inverse=True)
    return BoxSet(
        name=source.path.stem,
        rows=np.stack([low, low + 1], axis=1),
        place=lambda row: f"{source.path}, voxel at {tuple(voxels[row, :3].tolist())}",
        labels=labels,
        materials=[_material(index, contents.palette[index]) for index in indices.tolist()],
    )


def _material(index: int, channels: Ints) -> Material:
    """The colour is part of the name, as the same index means another in the next file."""
    digits = bytes(channels[:3].tolist()).hex()
    return Material(f"Palette {index} ({digits})", tuple((channels / 255).tolist()), priority=index)


def _bare_models(contents: Contents, source: Source) -> Ints:
    """Files from before the scene graph have no positions, so each model starts at the origin."""
    source.require_rows(sum(len(model.voxels) for model in contents.models), "voxels")
    if len(contents.models) > 1:
        source.warn(
            f"Its {len(contents.models):,} models have no positions, as in an old animation, "
            "so they lie on top of each other."
        )
    return np.concatenate([_NO_VOXELS, *(model.voxels for model in contents.models)])


def _scene(contents: Contents, source: Source) -> Ints:
    """(n, 4): the low corner and the palette index of each voxel."""
    hidden: set[int] = set()
    counts: dict[int, int] = {}

    def count(number: int, depth: int) -> int:
        """A node may be used many times over, so voxels are counted before any is placed."""
        if number not in counts:
            if depth > _DEEPEST or number not in contents.nodes:
                raise DamagedError(f"the node {number} is missing, or lies within itself")
            node = contents.nodes[number]
            if node.is_hidden or node.layer in contents.hidden_layers:
                hidden.add(number)
                counts[number] = 0
            elif node.model is not None:
                counts[number] = len(_model(contents, node.model).voxels)
            else:
                counts[number] = sum(count(child, depth + 1) for child in node.children)
        return counts[number]

    @cache
    def placed(number: int) -> Ints:
        node = contents.nodes[number]
        if counts[number] == 0:
            return _NO_VOXELS
        if node.model is not None:
            model = _model(contents, node.model)
            return model.voxels - np.append(model.size // 2, 0).astype(np.int64)
        parts = [placed(child) for child in node.children]
        return _transformed(parts[0] if len(parts) == 1 else np.concatenate(parts), node)

    root = min(contents.nodes)
    source.require_rows(min(count(root, 0), 10**18), "voxels")
    if hidden:
        source.leave_out(counted(len(hidden), "hidden object"))
    return placed(root)


def _model(contents: Contents, number: int) -> Model:
    if not 0 <= number < len(contents.models):
        raise DamagedError(f"the model {number} is missing")
    return contents.models[number]


def _transformed(voxels: Ints, node: Node) -> Ints:
    if not node.frame:
        return voxels
    try:
        # Two bits for the column that holds the 1 of each of the first rows, then three signs.
        bits = int(node.frame.get(b"_r", b"4"))
        columns = [bits & 3, bits >> 2 & 3, 3 - (bits & 3) - (bits >> 2 & 3)]
        shift = np.array([int(part) for part in node.frame.get(b"_t", b"0 0 0").split()], np.int64)
        if sorted(columns) != [0, 1, 2] or shift.shape != (3,) or np.abs(shift).max() > 2**31:
            raise ValueError
    except (ValueError, OverflowError):
        raise DamagedError("a transform is not a quarter turn and a translation") from None
    moved = voxels[:, [*columns, 3]]
    for axis in range(3):
        if bits >> (4 + axis) & 1:
            moved[:, axis] = -1 - moved[:, axis]  # mirrored, the high side is the low one
    moved[:, :3] += shift
    return moved
