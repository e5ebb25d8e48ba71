"""Small seeded scenes, each hard for the method in its own way."""

import numpy as np

from tests.grid import tied_boxes


def boxes_of(lows, sides):
    lows, sides = np.asarray(lows, float), np.asarray(sides, float)
    return np.stack([lows, lows + (sides[:, None] if sides.ndim == 1 else sides)], axis=1)


def general(random, n):
    return boxes_of(random.uniform(0, 4, (n, 3)), random.uniform(0.3, 3, n))


def tied(random, n):
    return boxes_of(random.integers(0, 7, (n, 3)), random.integers(1, 5, n))


def multiscale(random, n):
    """Clusters within clusters, so that the tree needs its holes."""
    lows, sides = [np.zeros(3)], [1.0]
    for _ in range(n - 1):
        parent = random.integers(len(lows))
        side = max(sides[parent] * 2.0 ** -random.choice([0, 1, 2, 6, 11]), 2.0**-44)
        anchor = lows[parent] + sides[parent] * random.integers(0, 3, 3) / 2
        lows.append(anchor - side * random.integers(0, 5, 3) / 4)
        sides.append(side)
    return boxes_of(lows, sides)


def fat(random, n):
    return boxes_of(random.uniform(0, 4, (n // 4 + 1, 3)), random.uniform(0.7, 2, (n // 4 + 1, 3)))


def fat_and_tied(random, n):
    return tied_boxes(random.integers(1000), n // 4 + 1)


def rounded(random, n):
    """Tenths in float32 far out, where no side is exact and planes miss each other by a step."""
    cubes = tied(random, n) * 0.1 + 3000
    return (cubes + random.integers(-1, 2, cubes.shape) * 2e-4).astype(np.float32).astype(float)


def stretched(random, n):
    """Barely cubes, and near the size of cells, so that they cross them as strips."""
    sides = 2.0 ** random.integers(0, 3, (n, 1))
    lows = sides * (random.integers(0, 3, (n, 3)) + random.uniform(-0.03, 0.03, (n, 3)))
    boxes = boxes_of(lows, sides * random.uniform(0.95, 1.05, (n, 3)))
    return np.concatenate([boxes, boxes_of([[-8, -8, -8]], [1])]) + 1e7


def congruent(random, n):
    return boxes_of(random.uniform(0, 0.8 * n ** (1 / 3), (n, 3)), np.full(n, 1.1))


def voxels(random, n):
    return boxes_of(random.integers(0, 4, (n, 3)), np.ones(n))


def congruent_and_tied(random, n):
    return boxes_of(random.integers(0, 8, (n, 3)), np.full(n, 3))


def congruent_and_stretched(random, n):
    return boxes_of(random.uniform(0, 3, (n, 3)) + 1e7, random.uniform(1, 1.1, (n, 3)))


def similar(random, n):
    return boxes_of(random.uniform(0, 7, (n, 3)), random.uniform(1, 5, n))


def one_large(random, n):
    """One cube spans many slabs of the grid that hold no face."""
    lows = np.vstack([np.zeros(3), random.choice([-1, 0, 5, 10, 11], (n, 3))])
    return boxes_of(lows, [11] + [1] * n)


SIMILAR = (similar, one_large, tied, fat, fat_and_tied, rounded)
UNEQUAL = (general, tied, multiscale, fat, fat_and_tied, rounded, stretched)
EQUAL = (congruent, voxels, congruent_and_tied, congruent_and_stretched)
