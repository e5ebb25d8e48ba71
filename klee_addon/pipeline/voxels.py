"""Voxels stored as grids, so that the core can mesh them without making a box for each cell."""

import math
from collections.abc import Collection, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.base.limits import memory_as_limit
from ..core.base.steps import Steps
from ..core.boundary import Boundary
from ..core.csg import Rows
from ..core.grids.voxel_boxes import merged_cells
from ..core.grids.voxel_corners import Grids, number_labels
from ..core.voxels import voxel_steps
from .options import Options


@dataclass(frozen=True)
class Voxels:
    """Grids, indexed [x, y, z], each trimmed to its filled cells. 0 is empty."""

    grids: Sequence[Ints]
    offsets: Ints  # (g, 3) int64, in cells from the origin
    values: Ints | None  # sorted: the cell value of each label; None without labels
    origin: Floats  # (3,): the low corner of cell (0, 0, 0)
    cell_size: Floats  # (3,)

    def moved(self, factor: float, shift: Floats) -> Self:
        """Scaled about (0, 0, 0), and then shifted."""
        return replace(self, origin=self.origin * factor + shift, cell_size=self.cell_size * factor)

    def boxes_at(self, cells: Ints) -> Floats:
        """The (n, 2, 3) boxes of (n, 3) cells."""
        return self.origin + np.stack([cells, cells + 1], axis=1) * self.cell_size + 0.0

    def end_cells(self) -> Ints:
        """(2, 3): the cells at the low and the high corner of the bounds."""
        ends = self.offsets + np.array([grid.shape for grid in self.grids], np.int64)
        return np.stack([self.offsets.min(axis=0), ends.max(axis=0) - 1])

    def filled_cells(self) -> tuple[Ints, Ints | None]:
        """The (n, 3) indices of the filled cells, and their (n,) labels or None."""
        pairs = zip(self.grids, self.offsets, strict=True)
        cells = np.concatenate([np.argwhere(grid) + offset for grid, offset in pairs])
        if self.values is None:
            return cells, None
        return cells, np.searchsorted(self.values, np.concatenate([g[g != 0] for g in self.grids]))

    def merged_boxes(self) -> tuple[Floats, Ints | None]:
        """Disjoint (m, 2, 3) boxes of many cells each, and their (m,) labels or None."""
        grids, values = number_labels(self._masks() if self.values is None else list(self.grids))
        cells, numbers = merged_cells(Grids(grids, self.offsets, self.origin, self.cell_size))
        boxes = self.origin + cells * self.cell_size + 0.0
        if self.values is None or values is None:
            return boxes, None
        return boxes, np.searchsorted(self.values, values.take(numbers))

    def can_mesh_as_grid(self, options: Options, snap: float) -> bool:
        """False if a box for each voxel is needed: by a published method, or to snap them."""
        is_published = options.method != "AUTO" or options.cross_check
        return not is_published and snap < self.cell_size.min() / 2

    def volume_steps(self) -> Steps[float]:
        """The volume, by counting filled cells. Where grids overlap, a cell counts once."""
        count = np.count_nonzero(self.grids[0]) if len(self.grids) == 1 else 0
        if len(self.grids) > 1:
            for block in Grids(
                list(self.grids), self.offsets, self.origin, self.cell_size
            ).blocks():
                count += np.count_nonzero(block.own_cells)
                yield block.done
        return int(count) * math.prod(self.cell_size.tolist())

    def _masks(self) -> list[Ints]:
        return [grid.astype(bool, copy=False) for grid in self.grids]

    def boundary_steps(
        self,
        rows: Rows,
        *,
        snap: float,
        grow: float,
        shell: float,
        contacts: str,
        fill_cavities: bool,
        executor: Executor | None,
        max_vertices: int,
        prepare: Collection[str],
        **_for_rows: Any,
    ) -> Steps[Boundary]:
        """The core's `boundary_steps` for grids. Of `rows`, only whether it has labels matters."""
        values, grids = None if rows.labels is None else self.values, self.grids
        if values is None:
            with memory_as_limit():
                grids = self._masks()
        boundary = yield from voxel_steps(
            grids,
            self.offsets,
            origin=self.origin,
            cell_size=self.cell_size,
            snap=snap,
            grow=grow,
            shell=shell,
            contacts=contacts,
            fill_cavities=fill_cavities,
            executor=executor,
            max_cells=None,  # they were checked as they were read
            max_vertices=max_vertices,
            prepare=prepare,
            relabel=None if values is None else values.searchsorted,
        )
        boundary.method = "auto"
        return boundary
