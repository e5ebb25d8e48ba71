"""`voxel_boundary`: check dense grids, find their corners, and mesh them."""

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .base.arrays import Floats, Ints
from .base.errors import KleeError, LimitError
from .base.limits import MAX_CELLS, MAX_VERTICES, as_limit, memory_as_limit
from .base.steps import Progress, Steps, run, stage
from .boundary import Boundary
from .finishing import Finish
from .grids.voxel_corners import (
    FARTHEST,
    Grids,
    grid_corner_steps,
    grid_region_steps,
    number_labels,
)
from .partition.regions import Body
from .shaping.offsets import Offsets
from .surface.bridging import bridged_corner_counts
from .surface.corners import IS_CORNER
from .surface.quarters import sheet_table


def voxel_boundary(
    grid: ArrayLike,
    *,
    origin: ArrayLike = (0.0, 0.0, 0.0),
    cell_size: ArrayLike = 1.0,
    contacts: str = "split",
    fill_cavities: bool = False,
    grow: float = 0.0,
    shell: float = 0.0,
    progress: Progress | None = None,
    executor: Executor | None = None,
    max_cells: int | None = MAX_CELLS,
    max_vertices: int | None = MAX_VERTICES,
) -> Boundary:
    """The surface of a voxel grid: what `union_boundary` gives for its voxels as boxes.

    Args:
        grid: Indexed [x, y, z]. 0 or False is empty. Any other integer is a label that faces
            inherit; a grid of booleans has no labels.
        origin: The low corner of grid[0, 0, 0].
        cell_size: The side of a cell, or one for each axis.
        contacts: "split", "weld" or "bridge", as for `union_boundary`.
        fill_cavities: Fill enclosed voids.
        grow: Every face moves out by this much, with square corners; in, if negative.
        shell: Then only a wall this thick is kept: around the solid, or within it if negative.
        progress: Called with the fraction done. An exception from it cancels the work.
        executor: Shares the meshing among its workers. The result is the same.
        max_cells: A grid with more cells than this, empty ones included, is refused.
        max_vertices: A mesh with more vertices than this is refused. Either limit may be None.

    Raises:
        KleeError: The input is invalid, or past a limit.
    """
    steps = voxel_steps(
        [grid],
        origin=origin,
        cell_size=cell_size,
        contacts=contacts,
        fill_cavities=fill_cavities,
        grow=grow,
        shell=shell,
        executor=executor,
        max_cells=max_cells,
        max_vertices=as_limit(max_vertices),
    )
    return run(steps, progress)


def voxel_steps(
    grids: Sequence[ArrayLike],
    offsets: ArrayLike | None = None,
    *,
    origin: ArrayLike = (0.0, 0.0, 0.0),
    cell_size: ArrayLike = 1.0,
    contacts: str = "split",
    fill_cavities: bool = False,
    grow: float = 0.0,
    shell: float = 0.0,
    snap: float = 0.0,
    executor: Executor | None = None,
    max_cells: int | None = MAX_CELLS,
    max_vertices: int = MAX_VERTICES,
    prepare: Collection[str] = ("triangles",),
    relabel: Callable[[Ints], Ints] | None = None,
) -> Steps[Boundary]:
    """`voxel_boundary` in steps, of several grids that lie (g, 3) whole cells from the origin.

    Where they overlap, the highest label wins. The space between them costs nothing. `relabel`
    maps the grids' values to the labels that the boundary reports, and must keep their order.
    `snap` only merges the planes that `grow` and `shell` make, so it must be less than a cell.
    """
    finish = Finish(
        contacts=contacts,
        fill_cavities=fill_cavities,
        executor=executor,
        max_vertices=max_vertices,
        prepare=prepare,
    )
    offsetting = Offsets(
        grow=grow, shell=shell, snap=snap, executor=executor, max_vertices=max_vertices
    )
    start, side = _three_numbers(origin, "origin"), _three_numbers(cell_size, "cell_size")
    if (side <= 0).any():
        raise KleeError(f"cell_size must be above 0, not {cell_size!r}.")
    with memory_as_limit():
        arrays, label_values = number_labels(_checked_grids(grids, max_cells))
        if relabel and label_values is not None:
            label_values = relabel(label_values)
        scene = Grids(arrays, _checked_offsets(offsets, len(arrays)), start, side)
        inside = None if label_values is None else partial(grid_region_steps, scene)
        # If the grid's own surface does not stay as it is, only its corners can be counted.
        stays = not (grow or shell > 0 or fill_cavities)
        counts = _vertex_counts(contacts if stays else "weld")
        search = grid_corner_steps(scene, max_vertices, counts, labelled=inside is not None)
        searched, moved = (0.1, 0.9) if offsetting else (0.3, 0.3)
        solid = Body((yield from stage(search, 0.0, searched)), inside)
        solid = yield from stage(offsetting.steps(solid), searched, moved)
        boundary = yield from stage(finish.steps(solid, label_values, "voxels"), moved, 1.0)
    yield 1.0
    return boundary


def _vertex_counts(contacts: str) -> Ints:
    """(256,): by mask, the least number of vertices that a point gets in the mesh."""
    sheets = (sheet_table().max(axis=1).astype(np.int64) + 1) * IS_CORNER
    if contacts == "bridge":  # it only runs if there is a contact
        return np.where(sheets > 1, bridged_corner_counts(), 0)
    return sheets if contacts == "split" else np.minimum(sheets, 1)


def _three_numbers(value: ArrayLike, name: str) -> Floats:
    try:
        numbers = np.broadcast_to(np.asarray(value).astype(np.float64, casting="same_kind"), 3)
    except (TypeError, ValueError):
        numbers = np.full(3, np.nan)
    if not np.isfinite(numbers).all():
        raise KleeError(f"Give {name} as one finite number or three, not {value!r}.")
    return numbers


def _checked_grids(grids: Sequence[ArrayLike], max_cells: int | None) -> list[Ints]:
    arrays = []
    for number, grid in enumerate(grids):
        name = "The grid" if len(grids) == 1 else f"Grid {number}"
        try:
            array = np.asarray(grid)
        except ValueError as error:
            raise KleeError(f"{name} has rows of unequal length. Pad them with 0.") from error
        if array.ndim != 3:
            raise KleeError(f"{name} has shape {array.shape}. Give a 3-D array, indexed [x, y, z].")
        if array.dtype.kind not in "iub":
            raise KleeError(
                f"{name} holds {array.dtype}, not booleans or integers. Compare it with a "
                "threshold, as in `grid > 0.5`, or convert whole numbers with `astype(int)`."
            )
        arrays.append(array)
    count = sum(array.size for array in arrays)
    if max_cells is not None and count > max_cells:
        raise LimitError(
            f"{count:,} cells are more than the limit of {max_cells:,}. "
            "Crop the grid, or raise the cell limit (max_cells)."
        )
    return arrays


def _checked_offsets(offsets: ArrayLike | None, count: int) -> Ints:
    if offsets is None or count == 0:
        return np.zeros((count, 3), np.int64)
    array = np.asarray(offsets, np.float64)
    if array.shape != (count, 3) or (array != np.rint(array)).any():
        raise KleeError(f"Give the offsets as three whole numbers for each of the {count} grids.")
    if np.abs(array).max() > FARTHEST:
        raise KleeError("A grid lies too far out for 64-bit floats. Move it nearer the origin.")
    return array.astype(np.int64)
