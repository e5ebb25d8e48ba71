"""Seeded scenes for benchmarks and tests, each an (n, 2, 3) array of low and high corners.

The first five lie on a grid of 2**-14 and within 1024 of the origin. Float32 holds such
coordinates exactly, so Klee and its peers are all given the very same solid.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from klee_addon.core.base.arrays import Floats, Ints

GRID = 2.0**-14


def _on_grid(values: ArrayLike) -> Floats:
    return np.round(np.asarray(values, float) / GRID) * GRID


def _cubes(lows: ArrayLike, sides: ArrayLike) -> Floats:
    corner = _on_grid(lows)
    return np.stack([corner, corner + np.maximum(_on_grid(sides), GRID).reshape(-1, 1)], axis=1)


def scatter(n: int, seed: int = 0) -> Floats:
    """Cubes of about unit size, strewn so that they overlap once on average."""
    random = np.random.default_rng(seed)
    lows = random.uniform(0, (1.25 * n) ** (1 / 3), (n, 3))
    return _cubes(lows, random.uniform(0.5, 1.5, n))


def pile(n: int, seed: int = 0) -> Floats:
    """A heap of big cubes, of which only the outermost show."""
    random = np.random.default_rng(seed)
    sides = random.uniform(20, 40, n)
    centres = random.normal(200, 15, (n, 3))
    return _cubes(centres - sides[:, None] / 2, sides)


def multiscale(n: int, seed: int = 0) -> Floats:
    """Many small cubes and a few huge ones, with equal volume in each decade of size."""
    random = np.random.default_rng(seed)
    sides = np.minimum(0.3 * random.uniform(0, 1, n) ** (-1 / 3), 300)
    return _cubes(random.uniform(0, (0.4 * n) ** (1 / 3), (n, 3)), sides)


def voxels(n: int, seed: int = 0) -> Floats:
    """A cave system in unit cubes: the half of a grid where a sum of waves is lowest."""
    random = np.random.default_rng(seed)
    width = int(np.ceil((2 * n) ** (1 / 3)))
    grid = np.indices((width, width, width)).reshape(3, -1).T
    directions = random.normal(0, 0.35, (12, 3))
    height = np.sin(grid @ directions.T + random.uniform(0, 7, 12)).sum(axis=1)
    return _cubes(grid[random.permutation(np.argsort(height)[:n])], 1)


def blockout(n: int, seed: int = 0) -> Floats:
    """Four storeys of slabs, walls, pillars and crates, with many faces in common planes."""
    random = np.random.default_rng(seed)
    kit = np.array([[4, 4, 0.25], [4, 0.25, 3], [0.25, 4, 3], [0.5, 0.5, 3], [1, 1, 1]])
    sizes = kit[random.integers(0, len(kit), n)] * random.integers(1, 3, (n, 3))
    on_plan = random.integers(0, int(4 * n**0.5) + 1, (n, 2)) / 2
    lows = np.column_stack([on_plan, 3 * random.integers(0, 4, n)])
    return np.stack([lows, lows + sizes], axis=1)


def lattice(n: int, seed: int = 0) -> Floats:
    """The largest output there is, about n**2 vertices, in whole numbers up to 3 n**2.

    Huge cubes form a staircase with tall vertical edges, and each small cube cuts them all.
    """
    half = n // 2
    index = np.arange(half)
    stairs = _cubes(np.column_stack([index, half - index, index]), 10 * half * (half + 1))
    offsets = np.random.default_rng(seed).integers(0, half, (half, 2)) - half
    crossers = _cubes(np.column_stack([offsets, half * (10 * index + 2)]), 4 * half)
    return np.concatenate([stairs, crossers])


def buried(n: int, seed: int = 0) -> Floats:
    """A lattice whose n**2 crossings are hidden under a column of cubes, leaving O(n) vertices."""
    third = n // 3
    offsets = np.random.default_rng(seed + 1).integers(1, third, (third, 2)) - 9 * third
    column = _cubes(np.column_stack([offsets, third * (10 * np.arange(third) + 1)]), 11 * third)
    return np.concatenate([lattice(2 * third, seed), column])


def terrain(side: int, seed: int = 0) -> Ints:
    """Not boxes but a cubic grid of hills: 1 for turf, 2 for soil, 3 for rock, and 0 for air."""
    random = np.random.default_rng(seed)
    plan = np.moveaxis(np.indices((side, side)), 0, -1) / side
    waves = random.normal(0, 15, (2, 12))
    relief = np.sin(plan @ waves + random.uniform(0, 7, 12)) @ (1 / np.hypot(*waves))
    depth = (side * (0.25 + 0.25 * relief)).astype(np.int16)[..., None] - np.arange(
        side, dtype="i2"
    )
    return np.digitize(depth, [1, 2, 5]).astype(np.uint8)


SCENES: dict[str, Callable[..., Floats]] = {
    scene.__name__: scene
    for scene in (scatter, pile, multiscale, voxels, blockout, lattice, buried)
}
