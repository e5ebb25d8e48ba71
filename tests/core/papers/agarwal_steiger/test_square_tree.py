import numpy as np
import pytest

from klee_addon.core.base.steps import run
from klee_addon.core.papers.agarwal_steiger.square_tree import SquareTree
from tests.core.papers.agarwal_steiger import scenes
from tests.core.papers.agarwal_steiger.naive import (
    assert_reports_each_change,
    perturbed,
    union_vertices,
)


def built(cubes):
    tree = SquareTree(perturbed(cubes).squares())
    run(tree.build())
    return tree


def height(node):
    return max((1 + height(child) for child in node.children), default=0)


@pytest.mark.parametrize(
    "scene", [scenes.general, scenes.tied, scenes.multiscale, scenes.stretched]
)
@pytest.mark.parametrize("seed", range(5))
def test_each_update_reports_the_change_in_the_vertices(seed, scene):
    cubes = perturbed(scene(np.random.default_rng(seed), 40))
    assert_reports_each_change(SquareTree(cubes.squares()), cubes)


@pytest.mark.parametrize("corner", [0, 1, -0.5, 1 / 3], ids=["shared", "chain", "centred", "off"])
def test_halving_the_size_does_not_deepen_the_tree_each_time(corner):
    for halvings, limit in (40, 16), (640, 24):
        sides = 0.5 ** np.arange(halvings + 1)
        cubes = scenes.boxes_of(np.outer(sides, [corner] * 3), sides)
        assert height(built(cubes).root) <= limit


def test_strips_from_a_hole_to_a_side_are_resolved_in_a_few_levels():
    """Stretched squares with two vertices in a tiny hole and two beyond the region's side."""
    wall = 2**60
    strips = [
        (wall - 2 * i - 1, wall // 2 + 2 * i + 1, wall + 1027 + 2 * i, wall // 2 + 1021 - 2 * i)
        for i in range(6)
    ]
    crowd = [
        (
            wall + 1201 + 20 * i,
            wall // 2 + 101 + 20 * i,
            wall + 1211 + 20 * i,
            wall // 2 + 111 + 20 * i,
        )
        for i in range(20)
    ]
    tree = SquareTree([*strips, *crowd, (3, 3, 7, 7)])
    run(tree.build())
    assert height(tree.root) <= 16
    present, before = set(), set()
    for square in strips + crowd:
        present.add(square)
        after = union_vertices(present)
        assert sorted(tree.update(square, True)) == sorted(before ^ after)
        before = after
