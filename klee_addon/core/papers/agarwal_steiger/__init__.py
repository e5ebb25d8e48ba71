"""The boundary of a union of cubes or fat boxes in O(n log³ n + κ), for κ vertices.

Where faces share a plane, κ counts the vertices of the perturbed union. Turning the vertices into
true corners, and those into a mesh, sorts them, which the bound leaves out.

After Agarwal and Steiger, *An Output-Sensitive Algorithm for Computing the Union of Cubes and
Fat Boxes in 3D* (2021). Section numbers in this package are the paper's. To read the two side by
side, start with plane_sweep.py and square_tree.py; docs/agarwal-steiger.md has the whole map.
"""

import numpy as np

from ...base.arrays import Floats
from ...base.errors import LimitError
from ...base.steps import Steps, stage
from ...surface.corners import Corners
from ..cubes import are_congruent, cover_with_cubes
from .cube_grid import CubeGrid
from .depth import has_bounded_depth
from .few_corners import FewCorners
from .perturbation import PerturbedCubes, perturb_steps
from .plane_sweep import sweep_steps
from .square_grid import SquareGrid
from .square_tree import SquareTree
from .true_corners import VertexLog

GENERAL = "general"
BOUNDED_DEPTH = "bounded depth"
SIMILAR_SIZES = "similar sizes"
CONGRUENT = "congruent"
CONGRUENT_BOUNDED_DEPTH = "congruent, bounded depth"

# The constant of corollary 4. Past it, a grid takes more time and memory than the tree.
MAX_SIZE_RATIO = 5

# Each comes to a few gigabytes. The lower limit is for the cases that sweep.
MAX_CUBES = 1_000_000
MAX_SWEPT_CUBES = 100_000


def corner_steps(
    boxes: Floats, *, max_vertices: int, special_cases: bool = True
) -> Steps[tuple[Corners, str]]:
    """The corners of the union of valid (n, 2, 3) boxes, and the name of the case that ran.

    Without `special_cases` the general algorithm runs on any input, so that it can be measured.
    """
    cubes = cover_with_cubes(boxes, "agarwal-steiger")
    if len(cubes) == 0:
        nothing = Corners((np.empty(0),) * 3, np.empty((3, 0), np.int32), np.empty(0, np.uint8))
        return nothing, GENERAL
    # The grid's cost as a share of the most that it may cost, both for each cube.
    grid_load = _mean_cells_met(cubes) / (MAX_SIZE_RATIO + 1) ** 3
    use_grid = special_cases and grid_load <= 1
    limit = min(MAX_CUBES, int(MAX_SWEPT_CUBES / grid_load)) if use_grid else MAX_SWEPT_CUBES
    _require_cube_count(len(cubes), limit)
    perturbed = yield from stage(perturb_steps(cubes), 0.0, 0.05)
    log = VertexLog(perturbed.planes, max_vertices)
    if use_grid:
        search = _on_a_grid(perturbed, log, are_congruent(cubes))
    else:
        search = _in_a_tree(perturbed, log, special_cases)
    case = yield from stage(search, 0.05, 0.98)
    return (yield from stage(log.corners(), 0.98, 1.0)), case


def _mean_cells_met(cubes: Floats) -> float:
    """How many cells of a grid of the smallest side a cube meets, on average over all grids."""
    with np.errstate(over="ignore"):
        sides = cubes[:, 1] - cubes[:, 0]
        return float((sides / sides.min() + 1).prod(axis=1).mean())


def _in_a_tree(cubes: PerturbedCubes, log: VertexLog, special_cases: bool) -> Steps[str]:
    """Sections 2 and 3, or section 4.1."""
    tree, case = SquareTree(cubes.squares()), GENERAL
    yield from stage(tree.build(), 0.0, 0.25)
    if special_cases and (yield from stage(has_bounded_depth(tree, cubes.events()), 0.25, 0.3)):
        tree.structure, case = FewCorners, BOUNDED_DEPTH
    yield from stage(sweep_steps(cubes, tree.update, log), 0.3, 1.0)
    return case


def _on_a_grid(cubes: PerturbedCubes, log: VertexLog, congruent: bool) -> Steps[str]:
    """Section 4.2, and corollary 4 where the cubes are not congruent."""
    cube_grid = CubeGrid(cubes)
    if cube_grid.has_bounded_depth():
        yield from cube_grid.vertex_steps(log)
        return CONGRUENT_BOUNDED_DEPTH if congruent else BOUNDED_DEPTH
    _require_cube_count(len(cubes.lows[0]), MAX_SWEPT_CUBES)
    square_grid = SquareGrid(cubes.squares(), *cubes.grid())
    yield from stage(square_grid.build(), 0.0, 0.1)
    yield from stage(sweep_steps(cubes, square_grid.update, log), 0.1, 1.0)
    return CONGRUENT if congruent else SIMILAR_SIZES


def _require_cube_count(count: int, limit: int) -> None:
    if count > limit:
        raise LimitError(
            f"The method agarwal-steiger needs {count:,} cubes for these boxes, more than its "
            f"limit of {limit:,}. Use the method auto."
        )
