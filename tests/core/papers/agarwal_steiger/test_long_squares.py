from random import Random

import pytest

from klee_addon.core.papers.agarwal_steiger.long_squares import LongSquares
from klee_addon.core.papers.agarwal_steiger.rectangles import corners_of, overlap
from tests.core.papers.agarwal_steiger.naive import free_vertices, odd_numbers

CELL = (0, 0, 1000, 1000)


@pytest.mark.parametrize("seed", range(20))
def test_the_uncovered_rectangle_matches_painting(seed):
    random = Random(seed)
    squares = [(-1, -1, 1001, 1001)]
    for depth in odd_numbers(random, 14, 600):
        square, side = [-3, -3, 1003, 1003], random.randrange(4)
        square[side] = 1000 - depth if side < 2 else depth
        squares.append(tuple(square))
    long, present = LongSquares(CELL), set()
    for square in random.choices(squares, k=60):
        long.toggle(square)
        present ^= {square}
        uncovered = overlap(long.uncovered, CELL)
        assert set(corners_of(uncovered) if uncovered else ()) == free_vertices(CELL, present)
