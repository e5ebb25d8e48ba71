"""Staircases and floater rectangles are disjoint, complete and few."""

import numpy as np
import pytest

from klee_addon.core.papers.agarwal_kaplan_sharir.decomposition import (
    Rectangle,
    corner_columns,
    floater_rectangles,
    staircases,
)
from klee_addon.core.papers.sweep.tally import Tally
from tests.core.papers.agarwal_kaplan_sharir.shapes import (
    HEIGHT,
    WIDTH,
    paint,
    random_corners,
    random_rectangles,
)


def test_four_disjoint_staircases_make_up_the_corners():
    for seed in range(400):
        corners = random_corners(np.random.default_rng(seed), seed % 12)
        found = staircases(corner_columns(corners, WIDTH, HEIGHT, Tally()), HEIGHT)
        lower = [(first, end, 0, height) for first, end, height in found[0] + found[1]]
        upper = [(first, end, HEIGHT - depth, HEIGHT) for first, end, depth in found[2] + found[3]]
        assert (paint(lower + upper) == (paint(corners) > 0)).all(), seed
        for stairs, from_left in zip(found, (True, False, False, True), strict=True):
            heights = [stair.height for stair in stairs]
            assert heights == sorted(set(heights) - {0}, reverse=True), seed
            ends = [x for stair in stairs for x in (stair[:2] if from_left else stair[1::-1])]
            assert ends[0::2] == [0 if from_left else WIDTH, *ends[1::2]][:-1], seed


def test_disjoint_rectangles_make_up_the_floaters_outside_the_corners():
    for seed in range(400):
        random = np.random.default_rng(seed)
        corners, floaters = random_corners(random, seed % 5), random_rectangles(random, seed % 9)
        found = floater_rectangles(
            floaters, corner_columns(corners, WIDTH, HEIGHT, Tally()), Tally()
        )
        assert all(first < end and bottom < top for first, end, bottom, top in found), seed
        assert (paint(found) == (paint(floaters) > 0) & (paint(corners) == 0)).all(), seed


@pytest.mark.parametrize("count", [64, 1024])
def test_the_rectangles_are_linear_in_number_and_found_in_n_log_n(count):
    # Small squares in a column, and big ones that pass over them all, at many x.
    small = [
        Rectangle(i + 1, i + 1 + count, 2 * count * i + 1, 2 * count * i + 1 + count)
        for i in range(count)
    ]
    side = 2 * count**2
    big = [Rectangle(count + i, count + i + side, i + 1, i + 1 + side) for i in range(count)]
    corners = [Rectangle(0, 2 * i + 2, 0, (count - i) * count) for i in range(count)]
    tally = Tally()
    found = floater_rectangles(
        small + big, corner_columns(corners, 2 * side, 2 * side, tally), tally
    )
    assert count < len(found) < 3 * (3 * count)
    assert tally.steps < 25 * (3 * count) * np.log2(3 * count)
