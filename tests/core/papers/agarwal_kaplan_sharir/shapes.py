"""Shapes in a small cell whose ranks are its coordinates."""

import numpy as np

from klee_addon.core.papers.agarwal_kaplan_sharir.decomposition import Rectangle

WIDTH, HEIGHT = 13, 9


def paint(rectangles):
    """How many of the rectangles cover each unit square."""
    depth = np.zeros((WIDTH, HEIGHT), int)
    for first, end, bottom, top in rectangles:
        depth[first:end, bottom:top] += 1
    return depth


def random_span(random, size):
    return tuple(sorted(random.choice(size + 1, 2, replace=False).tolist()))


def random_rectangles(random, count):
    return [
        Rectangle(*random_span(random, WIDTH), *random_span(random, HEIGHT)) for _ in range(count)
    ]


def random_corners(random, count):
    corners = []
    for x, y, right, top in random.integers(
        (1, 1, 0, 0), (WIDTH, HEIGHT, 2, 2), (count, 4)
    ).tolist():
        corners.append(
            Rectangle(*((x, WIDTH) if right else (0, x)), *((y, HEIGHT) if top else (0, y)))
        )
    return corners
