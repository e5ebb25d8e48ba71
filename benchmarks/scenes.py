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


def level(n: int, seed: int = 0) -> Floats:
    """The brushes of adjoining rooms. A quarter are the bounds of wedges: see `level_wedges`."""
    random = np.random.default_rng(seed)
    side = int(np.ceil((n / len(_ROOM_WEDGES)) ** 0.5))
    xs, ys = (np.cumsum(random.integers(8, 14, side + 1)) - 14.0 for _ in range(2))
    brushes = []
    for i, j in np.ndindex(side, side):
        floor, height, step = random.integers((0, 8, 1), (3, 13, 5)) / 2
        room = _room(xs[i + 1] - xs[i], ys[j + 1] - ys[j], height, step)
        brushes.append(room + np.array([xs[i], ys[j], floor]))
    return np.concatenate(brushes)[:n]


def level_wedges(n: int) -> list[str]:
    """For each brush of `level`, "" if it is a box, or else the two sides that its wedge keeps."""
    return [_ROOM_WEDGES[row % len(_ROOM_WEDGES)] for row in range(n)]


_ROOM_WEDGES = [""] * 24 + ["+x-z", "-x-y", "+x-y", "-x+y", "-x+z", "+x+z", "-y+z", "+y-z"]


def _room(x: float, y: float, z: float, step: float) -> Floats:
    """Walls with two doorways, a platform with stairs, pillars, and wedges flush with them all."""
    boxes: list[tuple[float, ...]] = [(0, 0, -1, x, y, 0), (0, 0, z, x, y, z + 1)]
    boxes += [(0, 0, 0, 2, 0.5, z), (4, 0, 0, x, 0.5, z), (2, 0, 3, 4, 0.5, z)]
    boxes += [(0, 0.5, 0, 0.5, 2, z), (0, 4, 0, 0.5, y, z), (0, 2, 3, 0.5, 4, z)]
    boxes += [(x - 3, y - 3, 0, x, y, step), (x - 0.5, y - 3, step, x, y, step + 1)]
    boxes += [(x - 2, y - 5 + k / 2, 0, x, y - 4.5 + k / 2, step * (k + 1) / 4) for k in range(4)]
    for u, v in ((3, 3), (x - 3, 2)):
        boxes += [(u, v, 0.5, u + 0.5, v + 0.5, z - 0.5)]
        boxes += [(u - 0.25, v - 0.25, h, u + 0.75, v + 0.75, h + 0.5) for h in (0, z - 0.5)]
    boxes += [(0.5, v, z - 0.25, x, v + 0.5, z) for v in (y / 2, y - 1)]
    boxes += [(1, y - 3, 0, 2, y - 2, 1), (5, 0.25, 2, 6, 0.75, 2.5)]
    wedges: list[tuple[float, ...]] = [(x - 6, y - 2, 0, x - 3, y, step)]
    wedges += [(0.5, 0.5, 0, 1.5, 1.5, z), (x - 1, 0.5, 0, x, 1.5, z), (0.5, y - 1, 0, 1.5, y, z)]
    wedges += [(2, 0, 2.5, 2.5, 0.5, 3), (3.5, 0, 2.5, 4, 0.5, 3)]
    wedges += [(0.5, 0.5, z - 1, x, 1.5, z), (x - 2.5, y - 5, 0, x - 2, y - 3, step)]
    return np.reshape([*boxes, *wedges], (-1, 2, 3)).astype(float)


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
    for scene in (scatter, pile, multiscale, voxels, blockout, level, lattice, buried)
}
