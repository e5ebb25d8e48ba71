from random import Random

import pytest

from benchmarks.line_count import count_lines
from klee_addon.core.papers.agarwal_steiger.corner_structure import CornerStructure
from klee_addon.core.papers.agarwal_steiger.few_corners import FewCorners
from klee_addon.core.papers.agarwal_steiger.rectangles import Quadrant
from klee_addon.core.papers.agarwal_steiger.slab_tree import balanced_splits
from klee_addon.core.papers.agarwal_steiger.wall import Wall
from tests.core.papers.agarwal_steiger.naive import (
    FAR,
    as_rectangle,
    free_vertices,
    odd_numbers,
    random_quadrants,
)


@pytest.mark.parametrize("structure", [CornerStructure, FewCorners])
@pytest.mark.parametrize("seed", range(30))
def test_vertices_match_painting_the_quadrants_and_walls(seed, structure):
    random = Random(seed)
    xs = odd_numbers(random, 16 + 2 * seed)
    ends = sorted(xs[:12], key=lambda x: x + random.uniform(0, 150))
    strips = [(min(pair), -FAR, max(pair), FAR) for pair in zip(ends[::2], ends[1::2], strict=True)]
    wall = Wall(balanced_splits(xs))
    corners, present = structure(wall), set()
    for obstacle in random.choices(random_quadrants(random, xs[12:]) + strips, k=80):
        if isinstance(obstacle, Quadrant):
            corners.toggle(obstacle)
            obstacle = as_rectangle(obstacle)
        else:
            (wall.delete if obstacle in present else wall.insert)(*obstacle[::2])
        present ^= {obstacle}
        if random.random() < 0.5:  # so that several updates also pile up between reports
            window = [2 * random.randrange(low, low + 250) for low in (-20, -20, 270, 270)]
            inside = [(x, y) for x, y in free_vertices(window, present) if x % 2 and y % 2]
            assert sorted(corners.vertices(*window)) == sorted(inside)


def test_the_worked_example():
    corners = CornerStructure(Wall(balanced_splits([3, 7])))
    corners.toggle(Quadrant(0, 3, 7))
    corners.toggle(Quadrant(0, 7, 3))
    assert corners.vertices(0, 0, 10, 10) == [(3, 3), (7, 3), (3, 7)]
    corners.toggle(Quadrant(0, 7, 3))
    assert corners.vertices(0, 0, 10, 10) == [(3, 7)]


def test_hidden_vertices_cost_nothing():
    """One deletion uncovers every crossing of two staircases; a report sees just a few of them."""

    def steps(count):
        stairs = [Quadrant(3 * (i % 2), 2 * i + 1, 2 * (count - i) + 1) for i in range(count)]
        lid = Quadrant(0, 2 * count + 1, 2 * count + 3)
        corners = CornerStructure(Wall(balanced_splits(q.x for q in (*stairs, lid))))
        for quadrant in (*stairs, lid):
            corners.toggle(quadrant)
        window = (count, count - 10, count + 10, count)
        corners.vertices(0, 0, FAR, FAR)

        def uncover():
            corners.toggle(lid)
            assert corners.vertices(*window)

        uncover()
        corners.toggle(lid)
        corners.vertices(0, 0, FAR, FAR)
        return count_lines(uncover)

    assert steps(2048) < 4 * steps(64)  # log² n grows 3.4 times, and n 32 times
