"""The order of rows, by hand-worked cases, and that no sequence of the input can change it."""

import itertools

import numpy as np
import pytest

from klee_addon.core.base.steps import run
from klee_addon.core.csg import Operation, Rows
from klee_addon.core.union import boundary_steps

ADD, CUT, CLIP = Operation
CUBE = np.array([[0.0, 0, 0], [1, 1, 1]])


def cubes(count, **arrays):
    arrays = {name: np.array(values) for name, values in arrays.items()}
    return Rows(np.tile(CUBE, (count, 1, 1)), **arrays)


def faces(*labels):
    """-x, -y, -z, +x, +y, +z"""
    return np.reshape(labels, (2, 3))


@pytest.mark.parametrize(
    ("arrays", "in_turn"),
    [
        ({}, [0, 1, 2]),
        ({"labels": [2, 0, 1]}, [1, 2, 0]),
        ({"operations": [CUT, CLIP, ADD], "labels": [0, 1, 2]}, [2, 0]),
        ({"operations": [ADD, CUT, ADD], "orders": [1, 0, 0], "labels": [0, 1, 2]}, [2, 1, 0]),
        ({"orders": [-1, 0, 7], "labels": [2, 1, 0]}, [0, 1, 2]),
    ],
)
def test_rows_go_by_order_then_cutters_last_then_by_label(arrays, in_turn):
    assert cubes(3, **arrays).in_turn.tolist() == in_turn


@pytest.mark.parametrize("sequence", list(itertools.permutations(range(3))))
def test_the_highest_face_decides_and_the_other_faces_break_ties(sequence):
    labels = [faces(4, 4, 4, 4, 4, 4), faces(3, 3, 3, 3, 5, 1), faces(5, 0, 0, 0, 0, 2)]
    rows = cubes(3, labels=labels).take(np.array(sequence))
    assert [sequence[row] for row in rows.in_turn] == [0, 1, 2]
    mesh = run(boundary_steps(rows))
    assert sorted(mesh.polygon_labels) == [0, 0, 0, 0, 2, 5]
    assert mesh.box_labels.tolist() == [0]


@pytest.mark.parametrize("sequence", [[0, 1], [1, 0]])
def test_of_equally_high_boxes_the_one_with_the_higher_top_shows(sequence):
    labels = [faces(1, 0, 0, 0, 0, 0), faces(0, 0, 0, 0, 0, 1)]
    mesh = run(boundary_steps(cubes(2, labels=labels).take(np.array(sequence))))
    heights = mesh.vertices[mesh.triangles[mesh.triangle_labels == 1], 2]
    assert heights.tolist() == [[1, 1, 1]] * 2


def test_the_label_inside_is_that_of_most_faces_and_the_highest_of_a_tie():
    labels = [faces(1, 1, 1, 1, 9, 9), faces(2, 2, 2, 3, 3, 3)]
    assert cubes(2, labels=labels).inner_labels().tolist() == [1, 3]


def test_further_cutters_come_after_every_order_and_clips_stand_outside():
    rows = cubes(2, operations=[ADD, CUT], orders=[9, 0]).within(CUBE[None]).cut_by(CUBE[None])
    assert rows.in_turn.tolist() == [1, 0, 3]
    assert not rows.cuts_last
    assert rows.take(np.array([0, 2, 3])).cuts_last


def test_rows_that_are_clipped_to_no_box_leave_nothing():
    rows = cubes(1).within(CUBE[None] + 5).take(np.array([0]))
    assert run(boundary_steps(rows)).volume == 0
