import numpy as np
import pytest

from klee_addon.core.base.steps import run
from klee_addon.core.papers.agarwal_steiger.cube_grid import CubeGrid
from klee_addon.core.papers.agarwal_steiger.square_grid import SquareGrid
from klee_addon.core.papers.agarwal_steiger.true_corners import VertexLog
from tests.core.papers.agarwal_steiger import scenes
from tests.core.papers.agarwal_steiger.naive import (
    assert_reports_each_change,
    by_position,
    perturbed,
)
from tests.grid import Grid


@pytest.mark.parametrize("scene", [*scenes.EQUAL, scenes.similar])
@pytest.mark.parametrize("seed", range(5))
def test_the_square_grid_reports_the_change_in_the_vertices(seed, scene):
    cubes = perturbed(scene(np.random.default_rng(seed), 40))
    assert_reports_each_change(SquareGrid(cubes.squares(), *cubes.grid()), cubes)


@pytest.mark.parametrize("scene", [*scenes.EQUAL, scenes.similar])
@pytest.mark.parametrize("seed", range(5))
def test_the_cube_grid_matches_one_grid_over_everything(seed, scene):
    boxes = scene(np.random.default_rng(seed), 30)
    boxes[:10] += 1e4  # leave slabs empty
    cubes = perturbed(boxes)
    log = VertexLog(cubes.planes, 10**6)
    run(CubeGrid(cubes).vertex_steps(log))
    assert by_position(run(log.corners())) == Grid(boxes).corners()


def test_the_cube_grid_takes_a_full_word_of_cubes_in_a_cell():
    boxes = scenes.boxes_of(np.random.default_rng(0).integers(0, 6, (65, 3)), np.full(65, 64))
    assert not CubeGrid(perturbed(boxes)).has_bounded_depth()
    cubes = perturbed(boxes[:64])
    grid, log = CubeGrid(cubes), VertexLog(cubes.planes, 10**6)
    assert grid.has_bounded_depth()
    run(grid.vertex_steps(log))
    assert by_position(run(log.corners())) == Grid(boxes[:64]).corners()
