"""One closed solid for each label, against the brute-force grid."""

import numpy as np
import pytest

from klee_addon.core import union_boundary
from klee_addon.core.analysis.label_parts import part_steps
from klee_addon.core.base.steps import run
from tests.core.rows import union_steps
from tests.grid import Grid, layered_scene
from tests.meshcheck import assert_right_mesh


@pytest.mark.parametrize("seed", range(0, 20, 2))
def test_each_part_is_the_mesh_of_its_label(seed):
    boxes, options = layered_scene(seed, 30, 5)
    boxes, options = boxes / 3, {**options, "cutters": None, "within": None}
    grid, fractions = Grid(boxes, **options), []
    whole = run(union_steps(boxes, contacts="bridge", **options))
    parts = run(part_steps(whole), fractions.append)
    assert list(parts) == sorted(set(grid.cells.flat) - {-1})
    assert np.diff(fractions).min() > -1e-12
    for label, part in parts.items():
        high = np.argwhere(grid.cells == label)
        sides = [grid.planes[axis][high[:, axis, None] - [1, 0]] for axis in range(3)]
        assert_right_mesh(part, Grid(np.stack(sides, axis=2), [label] * len(high)))


def test_a_hidden_label_has_a_part_and_leaves_a_cavity_in_the_other():
    whole = union_boundary([(0, 0, 0, 3, 3, 3), (1, 1, 1, 2, 2, 2)], labels=[-4, 2**40])
    parts = run(part_steps(whole))
    assert {label: part.volume for label, part in parts.items()} == {-4: 26, 2**40: 1}
    assert parts[-4].cavity_count == 1


def test_without_labels_there_is_one_part_or_none():
    assert run(part_steps(union_boundary([(0, 0, 0, 1, 2, 3)])))[0].volume == 6
    assert run(part_steps(union_boundary([]))) == {}
