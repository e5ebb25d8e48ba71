from collections import Counter
from random import Random

import numpy as np
import pytest

from benchmarks.scenes import multiscale, scatter
from klee_addon.core.base.steps import run
from klee_addon.core.papers.agarwal_steiger import corner_steps
from klee_addon.core.papers.agarwal_steiger.cell import Cell
from klee_addon.core.papers.agarwal_steiger.corner_structure import CornerStructure
from klee_addon.core.papers.agarwal_steiger.few_corners import FewCorners
from klee_addon.core.papers.agarwal_steiger.sweep_line import SweepLine
from tests.core.papers.agarwal_steiger.naive import free_vertices
from tests.core.papers.agarwal_steiger.scenes import boxes_of


def short_squares(random, count):
    """Floaters and corner squares around the cell (0, 1000)², on coordinates 4k + 1."""
    xs, ys = (
        sorted(random.sample(range(-99, 1100, 4), 2 * count), key=lambda v: random.gauss(v, 120))
        for _ in range(2)
    )
    spans = [[sorted(vs[i : i + 2]) for i in range(0, len(vs), 2)] for vs in (xs, ys)]
    random.shuffle(spans[1])
    floaters, corners = [], []
    for number, (x, y) in enumerate(zip(*spans, strict=True)):
        if number % 3 == 0:
            beyond = 4 * number + 2001
            x, y = ((-beyond, v[0]) if v[0] < 500 else (v[0], beyond) for v in (x, y))
        if all(low < 1000 and high > 0 for low, high in (x, y)):
            floats = any(low > 0 and high < 1000 for low, high in (x, y))
            (floaters if floats else corners).append((x[0], y[0], x[1], y[1]))
    return floaters, corners


@pytest.mark.parametrize("structure", [CornerStructure, FewCorners])
@pytest.mark.parametrize("seed", range(20))
def test_sweeps_from_every_side_of_a_cell_match_painting(seed, structure):
    random = Random(seed)
    floaters, corners = short_squares(random, 6 + 2 * seed)
    cell, present = Cell((0, 0, 1000, 1000), floaters, corners), set()
    for short in random.choices(floaters + corners, k=60):
        cell.toggle_short(short)
        present ^= {short}
        exposed = [random.choice([0, random.randrange(3, 480, 4)]) for _ in range(2)]
        exposed += [random.choice([1000, random.randrange(523, 1000, 4)]) for _ in range(2)]
        long, side = [-5, -5, 1005, 1005], random.randrange(4)
        long[side] = exposed[side] if exposed[side] % 2 else long[side]
        found = cell.changed_vertices(tuple(long), tuple(exposed), random.random() < 0.5, structure)
        inside = [(x, y) for x, y in free_vertices(exposed, present) if x % 2 and y % 2]
        assert sorted(found) == sorted(inside)


def tide(n):
    """Small cubes that stay while huge ones, one by one, reach a little further over them."""
    random = np.random.default_rng(0)
    small = np.column_stack([random.uniform(0, 20, (n, 2)), np.zeros(n)])
    huge = [(-500, -1000 + 22 * i / n, (i + 1) / (n + 1)) for i in range(n)]
    return np.concatenate([boxes_of(small, np.ones(n)), boxes_of(huge, np.full(n, 1000))])


@pytest.mark.parametrize("scene", [tide, multiscale, scatter])
def test_a_line_crosses_a_floater_edge_at_most_three_times(scene, monkeypatch):
    crossings, move_to = Counter(), SweepLine._move_to

    def counted(line, target):
        for edge in move_to(line, target):
            crossings[line, edge[0]] += 1
            yield edge

    monkeypatch.setattr(SweepLine, "_move_to", counted)
    run(corner_steps(scene(200), max_vertices=10**6, special_cases=False))
    assert 1 <= max(crossings.values()) <= 3
