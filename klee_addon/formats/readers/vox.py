"""MagicaVoxel scenes: one unit cube for each voxel, labelled by its palette index."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Ints
from ...pipeline.boxset import BoxSet
from ...pipeline.materials import Material
from ...pipeline.voxels import Voxels
from ...pipeline.wording import counted
from ..source import Source
from .conditions import matching_cells, no_cell_error, refuse_table_options
from .grids import CELLS_A_VOXEL, boxes_of_voxels, cell_noise, sides_of
from .vox_chunks import Contents, DamagedError, Model, Node, parse_vox

_DEEPEST = 200
_NO_VOXELS = np.empty((0, 4), np.int64)
_GRID_COST = 5_000  # the overhead of one more grid, in cells. Roughly.

Grid = tuple[Ints, Ints]  # a 3-D array of palette indices, and the (3,) position of its first cell


class _Tally(NamedTuple):
    voxels: int = 0
    grid_cost: int = 0


class _Transform(NamedTuple):
    columns: list[int]  # the old axis that each new one is
    mirrored: list[int]  # new axes
    shift: Ints


def read_vox(source: Source) -> BoxSet:
    """Every visible model, where the scene graph puts it. MagicaVoxel's Z is up."""
    refuse_table_options(source, "columns")
    data = source.read_bytes()
    if not data.startswith(b"VOX "):
        raise source.error("This is not a MagicaVoxel file. Export it as .vox from there.")
    try:
        return _Scene(_chosen(parse_vox(data, source), source), source).boxes()
    except DamagedError as error:
        raise source.error(
            f"The file is cut short or damaged: {error}. Save or copy it again."
        ) from error


def _chosen(contents: Contents, source: Source) -> Contents:
    """With only the voxels whose palette index meets the option `where`."""
    if not source.options.where.strip():
        return contents
    is_kept, models = matching_cells(np.arange(256), source), contents.models
    contents.models = [m._replace(voxels=m.voxels[is_kept[m.voxels[:, 3]]]) for m in models]
    if models and not any(len(model.voxels) for model in contents.models):
        raise no_cell_error(np.concatenate([model.voxels[:, 3] for model in models]), source)
    return contents


class _Scene:
    """A node may be used many times over, so voxels are counted before any is placed."""

    def __init__(self, contents: Contents, source: Source) -> None:
        self._contents, self._source = contents, source
        self._nodes = contents.nodes or self._bare_nodes()
        self._tallies: dict[int, _Tally] = {}
        self._hidden: set[int] = set()
        self._shown: set[int] = set()  # models
        self._voxels, self._grids = cache(self._placed_voxels), cache(self._placed_grids)
        self._bounds, self._grid = cache(self._model_bounds), cache(self._model_grid)

    def boxes(self) -> BoxSet:
        root, source = min(self._nodes), self._source
        count, grid_cost = self._tally(root, 0)
        source.require_rows(min(count, 10**18), "voxels")
        if self._hidden:
            source.leave_out(counted(len(self._hidden), "hidden object"))
        shown = [self._model(number).voxels[:, 3] for number in self._shown]
        uses = sum((np.bincount(each, minlength=256) for each in shown), np.zeros(256, np.int64))
        indices = np.flatnonzero(uses)
        materials = [_material(index, self._contents.palette[index]) for index in indices.tolist()]
        if source.keeps_voxels and 0 < grid_cost <= CELLS_A_VOXEL * count and self._fit_grids():
            grids, offsets = zip(*self._grids(root), strict=True)
            kept = Voxels(grids, np.array(offsets), indices, np.zeros(3), sides_of(source))
            return boxes_of_voxels(kept, count, materials, source)
        voxels = self._voxels(root)
        rows = np.stack([voxels[:, :3], voxels[:, :3] + 1.0], axis=1) * sides_of(source)
        return BoxSet(
            name=source.path.stem,
            rows=rows,
            tolerance=cell_noise(rows, source),
            place=lambda row: f"{source.path}, voxel at {tuple(voxels[row, :3].tolist())}",
            labels=np.searchsorted(indices, voxels[:, 3]),
            materials=materials,
            is_voxel_model=True,
        )

    def _bare_nodes(self) -> dict[int, Node]:
        """Files from before the scene graph have no positions: each model starts at the origin."""
        count = len(self._contents.models)
        if count > 1 and self._contents.is_animation:
            self._source.leave_out(
                f"{counted(count - 1, 'frame')} of the animation after the first"
            )
            count = 1
        elif count > 1:
            self._source.warn(
                f"Its {count:,} models have no positions, so they lie on top of each other."
            )
        shapes = {number: Node([], False, model=number) for number in range(count)}
        return {-1: Node([*shapes], False)} | shapes

    def _tally(self, number: int, depth: int) -> _Tally:
        if number not in self._tallies:
            if depth > _DEEPEST or number not in self._nodes:
                raise DamagedError(f"the node {number} is missing, or lies within itself")
            node, tally = self._nodes[number], _Tally()
            if node.is_hidden or node.layer in self._contents.hidden_layers:
                self._hidden.add(number)
            elif node.model is None:
                parts = [self._tally(child, depth + 1) for child in node.children]
                tally = _Tally(*map(sum, zip(*parts, strict=True)))
            elif count := len(self._model(node.model).voxels):
                self._shown.add(node.model)
                tally = _Tally(count, math.prod(self._bounds(node.model)[1]) + _GRID_COST)
            self._tallies[number] = tally
        return self._tallies[number]

    def _model(self, number: int) -> Model:
        if not 0 <= number < len(self._contents.models):
            raise DamagedError(f"the model {number} is missing")
        return self._contents.models[number]

    def _pivot(self, number: int) -> Ints:
        return self._model(number).size.astype(np.int64) // 2 * bool(self._contents.nodes)

    def _model_bounds(self, number: int) -> tuple[list[int], list[int]]:
        """The first filled cell on each axis, and the number of cells to the last."""
        axes = self._model(number).voxels.T[:3]
        ends = [(int(each.min()), int(each.max())) for each in axes]
        return [low for low, _ in ends], [high - low + 1 for low, high in ends]

    def _model_grid(self, number: int) -> Ints:
        voxels, (low, shape) = self._model(number).voxels, self._bounds(number)
        grid = np.zeros(shape, np.uint8)
        grid[tuple(voxels[:, axis] - low[axis] for axis in range(3))] = voxels[:, 3]
        return grid

    def _fit_grids(self) -> bool:
        """A grid cannot hold two voxels in one cell, or the palette index 0."""
        return all(
            np.count_nonzero(self._grid(number)) == len(self._model(number).voxels)
            for number in self._shown
        )

    def _placed_grids(self, number: int) -> list[Grid]:
        node = self._nodes[number]
        if self._tallies[number].voxels == 0:
            return []
        if node.model is not None:
            return [(self._grid(node.model), self._bounds(node.model)[0] - self._pivot(node.model))]
        grids = [each for child in node.children for each in self._grids(child)]
        if not node.frame:
            return grids
        transform = _transform(node.frame)
        return [_transformed_grid(*each, transform) for each in grids]

    def _placed_voxels(self, number: int) -> Ints:
        """(n, 4): the low corner and the palette index of each voxel."""
        node = self._nodes[number]
        if self._tallies[number].voxels == 0:
            return _NO_VOXELS
        if node.model is not None:
            return self._model(node.model).voxels - np.pad(self._pivot(node.model), (0, 1))
        parts = [self._voxels(child) for child in node.children]
        voxels = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return _transformed_voxels(voxels, _transform(node.frame)) if node.frame else voxels


def _material(index: int, channels: Ints) -> Material:
    """The colour is part of the name, as the same index means another in the next file."""
    digits = bytes(channels[:3].tolist()).hex()
    return Material(f"Palette {index} ({digits})", tuple((channels / 255).tolist()), priority=index)


def _transform(frame: dict[bytes, bytes]) -> _Transform:
    try:
        # Two bits for the column that holds the 1 of each of the first rows, then three signs.
        bits = int(frame.get(b"_r", b"4"))
        columns = [bits & 3, bits >> 2 & 3, 3 - (bits & 3) - (bits >> 2 & 3)]
        shift = np.array([int(part) for part in frame.get(b"_t", b"0 0 0").split()], np.int64)
        if sorted(columns) != [0, 1, 2] or shift.shape != (3,) or np.abs(shift).max() > 2**31:
            raise ValueError
    except (ValueError, OverflowError):
        raise DamagedError("a transform is not a quarter turn and a translation") from None
    return _Transform(columns, [axis for axis in range(3) if bits >> (4 + axis) & 1], shift)


def _transformed_voxels(voxels: Ints, transform: _Transform) -> Ints:
    moved = voxels[:, [*transform.columns, 3]]
    # Mirroring makes a voxel's high side its low one.
    moved[:, transform.mirrored] = -1 - moved[:, transform.mirrored]
    moved[:, :3] += transform.shift
    return moved


def _transformed_grid(grid: Ints, first: Ints, transform: _Transform) -> Grid:
    grid, first = grid.transpose(transform.columns), first[transform.columns]
    first[transform.mirrored] = -(first + grid.shape)[transform.mirrored]
    return np.flip(grid, transform.mirrored), first + transform.shift
