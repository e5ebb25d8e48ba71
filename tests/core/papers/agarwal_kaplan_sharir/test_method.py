"""The whole method: its partition, what it accepts, and how its steps grow."""

import numpy as np
import pytest

from benchmarks.harness import fitted_exponent
from benchmarks.scenes import SCENES
from benchmarks.volume_methods import oblong_stack
from klee_addon.core import KleeError, union_volume
from klee_addon.core.base.errors import BoxError
from klee_addon.core.base.ranks import rank_boxes
from klee_addon.core.base.steps import run
from klee_addon.core.papers.agarwal_kaplan_sharir import NAME, effort_steps, volume_steps
from klee_addon.core.papers.agarwal_kaplan_sharir.cell import Cell
from klee_addon.core.papers.agarwal_kaplan_sharir.partition import cut_slab, slab_sides, workload
from klee_addon.core.papers.sweep.tally import Tally
from tests.grid import Grid


def whole_cubes(seed, count, room, longest):
    random = np.random.default_rng(seed)
    low = random.integers(0, room, (count, 3))
    return np.stack([low, low + random.integers(1, longest + 1, (count, 1))], axis=1).astype(float)


@pytest.mark.parametrize(("room", "longest"), [(2, 3), (8, 5), (40, 30), (60, 8)])
def test_cubes_rich_in_ties(room, longest):
    for seed in range(6):
        cubes = whole_cubes(seed, 20 + 25 * seed, room, longest)
        assert union_volume(cubes, method=NAME) == Grid(cubes).volume(), seed


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("offset", [0, 1000])
def test_cubes_off_by_rounding(precision, offset):
    for seed in range(4):
        whole = whole_cubes(seed, 60, 7, 4)
        low = (whole[:, 0] * 0.1 + offset).astype(precision)
        cubes = np.stack([low, low + (np.ptp(whole, axis=1) * 0.1).astype(precision)], axis=1)
        assert union_volume(cubes, method=NAME) == Grid(cubes).volume(), seed


def test_a_fat_box_is_covered_and_a_thin_one_is_refused_by_its_row():
    assert union_volume([(0, 0, 0, 16, 2.5, 1)], method=NAME) == 40
    flat, cube, thin = (0, 0, 0, 1, 1, 0), (0, 0, 0, 1, 1, 1), (0, 0, 0, 100, 1, 1)
    with pytest.raises(BoxError, match=f"row 2 .*too thin.*{NAME}.*auto"):
        union_volume([flat, cube, thin], method=NAME)


@pytest.mark.parametrize("dimensions", [1, 2, 4])
def test_other_dimensions_are_refused(dimensions):
    with pytest.raises(KleeError, match=f"needs 3-D boxes, but these are {dimensions}-D"):
        union_volume([[0] * dimensions + [1] * dimensions], method=NAME)


@pytest.mark.parametrize("scene", ["scatter", "pile", "voxels", "lattice"])
def test_cells_hold_few_vertices_and_the_workload_counts_their_squares(scene):
    cubes = rank_boxes(SCENES[scene](512))
    (left, bottom, _), (right, top, _) = cubes.low, cubes.high
    sides = slab_sides(cubes)
    assert len(sides) <= 8
    for x0, x1 in sides:
        walls = cut_slab(cubes, x0, x1)[1][:, None]
        y0, y1 = walls[:-1], walls[1:]
        assert len(y0) <= 8
        vertices = sum(
            (x0 < x) & (x < x1) & (y0 < y) & (y < y1) for x in (left, right) for y in (bottom, top)
        )
        assert vertices.sum(axis=1).max() <= 4 * 512 / 8**2
        meets = (left < x1) & (x0 < right) & (bottom < y1) & (y0 < top)
        contains = (left <= x0) & (x1 <= right) & (bottom <= y0) & (y1 <= top)
        load = workload(cubes, x0, x1)
        assert load.short == np.count_nonzero(vertices)
        assert load.short + load.long == np.count_nonzero(meets & ~contains)


@pytest.mark.parametrize("scene", ["scatter", "pile"])
def test_steps_grow_more_slowly_than_n_to_the_1_6(scene):
    sizes, tallies = (64, 216, 512), [Tally() for _ in range(3)]
    for size, tally in zip(sizes, tallies, strict=True):
        run(volume_steps(SCENES[scene](size), tally))
    assert 1 < fitted_exponent(sizes, [tally.steps for tally in tallies]) < 1.6


FLOAT32_STEP = 2.0**-23


def crossed_stack(count):
    """Five are too short in x and the rest in y, so that they cross one cell in both directions."""
    random = np.random.default_rng(0)
    cubes = np.zeros((count, 2, 3))
    cubes[:, 0, 2] = random.random(count)
    cubes[:, 1] = cubes[:, 0] + 1
    insets = random.integers(1, 4, (count, 2)) * [FLOAT32_STEP, -FLOAT32_STEP]
    cubes[:5, :, 0] += insets[:5]
    cubes[5:, :, 1] += insets[5:]
    return cubes


def steps_and_forecast(cubes):
    tally = Tally()
    assert float(run(volume_steps(cubes, tally))) == pytest.approx(union_volume(cubes), rel=1e-12)
    return tally.steps, run(effort_steps(cubes)).seconds


@pytest.mark.parametrize("axes", [[0, 1, 2], [1, 0, 2]])
def test_rounding_costs_neither_more_steps_nor_a_wrong_forecast(axes):
    exact, rounded = (steps_and_forecast(oblong_stack(2000, by)[:, :, axes]) for by in (0, 6))
    assert rounded[0] < 2 * exact[0]
    assert rounded[0] / rounded[1] == pytest.approx(exact[0] / exact[1], rel=0.5)


@pytest.mark.parametrize("seed", range(40))
def test_only_squares_with_a_vertex_in_a_cell_are_short_there(seed, monkeypatch):
    """So the partition limits their number, and the forecast counts them all."""
    random = np.random.default_rng(seed)
    # So far out, a float32 step is an eighth. Most sides lie on the planes of one unit cube.
    insets = random.integers(1, 3, (24, 2, 3)) * (random.random((24, 1, 3)) < random.random(3) ** 2)
    cubes = 2.0**20 + np.array([[0], [1]]) + insets * [[1], [-1]] / 64
    changes, update = [], Cell._update_short
    monkeypatch.setattr(
        Cell, "_update_short", lambda *a, **k: changes.append(a[2]) or update(*a, **k)
    )
    assert union_volume(cubes, method=NAME) == Grid(cubes).volume()
    ranked = rank_boxes(cubes)
    assert changes.count(1) == sum(workload(ranked, *sides).short for sides in slab_sides(ranked))


def test_strips_in_both_directions_keep_the_bound():
    few, many = (steps_and_forecast(crossed_stack(count))[0] for count in (250, 2000))
    assert many < 8 ** (4 / 3) * few
