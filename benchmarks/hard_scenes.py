"""Scenes built to defeat a subdivision or a mesher. Each gives about n boxes, (n, 2, 3)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from klee_addon.core.base.arrays import Floats, Ints


def _boxes(lows: ArrayLike, highs: ArrayLike) -> Floats:
    return np.stack(np.broadcast_arrays(lows, highs), axis=1).astype(float)


def _columns(*columns: ArrayLike) -> Floats:
    return np.column_stack(np.broadcast_arrays(*columns))


def _rods(lows: Floats, thickness: float, length: float) -> Floats:
    """Rods with these low corners, stretched along x, y and z in turn."""
    rods = _boxes(lows, lows + thickness)
    rods[np.arange(len(rods)), :, np.arange(len(rods)) % 3] = 0, length
    return rods


def rods(n: int, seed: int = 0) -> Floats:
    """Long thin rods in three directions, each crossing a few others."""
    return _rods(np.random.default_rng(seed).uniform(0, n, (n, 3)), 1, n)


def woven_rods(n: int, seed: int = 0) -> Floats:
    """Rods in three directions that pass each other closely and never touch."""
    width = round((n / 3) ** 0.5)
    one, other = np.repeat(np.indices((width, width)).reshape(2, -1) * 4.0, 3, axis=1)
    lows = np.empty((len(one), 3))
    row = np.arange(len(one))
    lows[row, (row + 1) % 3], lows[row, (row + 2) % 3], lows[row, row % 3] = one, other + 2, 0
    return _rods(lows, 1, 4 * width)


def planks(n: int, seed: int = 0) -> Floats:
    """A floor of ragged planks laid both ways in one plane: they cross n**2 / 4 times, unseen."""
    half = n // 2
    index = np.arange(half)
    before, after = np.random.default_rng(seed).uniform(1, 2, (2, half))
    one_way = _boxes(_columns(index, -before, 0), _columns(index + 1, half + after, 1))
    return np.concatenate([one_way, one_way[:, :, [1, 0, 2]]])


def plank_labels(n: int) -> Ints:
    """Labels for `planks` that alternate side by side. Those of one way hide all the others."""
    return np.arange(n) % 2 + 2 * (np.arange(n) >= n // 2)


def nested(n: int, seed: int = 0) -> Floats:
    """Cubes within cubes."""
    reach = np.random.default_rng(seed).permutation(n)[:, None] + np.ones(3)
    return _boxes(-reach, reach)


def through_a_point(n: int, seed: int = 0) -> Floats:
    """Boxes that all hold the origin, none of them inside another."""
    reach = np.abs(np.random.default_rng(seed).normal(size=(n, 2, 3)))
    reach /= np.linalg.norm(reach, axis=(1, 2), keepdims=True)
    return _boxes(-reach[:, 0], reach[:, 1])


def from_a_point(n: int, seed: int = 0) -> Floats:
    """Boxes from the origin to a sphere, in all eight octants: three planes are shared by all."""
    tips = np.random.default_rng(seed).normal(size=(n, 3))
    tips /= np.linalg.norm(tips, axis=1, keepdims=True)
    return _boxes(np.minimum(tips, 0), np.maximum(tips, 0))


def twelve_decades(n: int, seed: int = 0) -> Floats:
    """Cubes from a millionth to a million in size, crowding towards the origin."""
    random = np.random.default_rng(seed)
    sides = 10 ** random.uniform(-6, 6, (n, 1))
    lows = sides * random.uniform(-1, 1, (n, 3)) * (n / 50) ** (1 / 3)
    return _boxes(lows, lows + sides)


def holes(n: int, seed: int = 0) -> Floats:
    """A plate whose top face has a hole for each of the studs on it."""
    width = int(np.ceil(n**0.5))
    x, y = 3 * np.array(np.divmod(np.arange(n), width)) + np.random.default_rng(seed).random((2, n))
    studs = _boxes(_columns(x, y, 0), _columns(x + 1, y + 1, 1))
    return np.concatenate([[[[-1, -1, -1], [3 * width, 3 * width, 0]]], studs])


def comb(n: int, seed: int = 0) -> Floats:
    """One face with 4 n vertices: teeth of any length on a spine."""
    x = 2 * np.arange(n)
    lengths = np.random.default_rng(seed).integers(2, n + 2, n)
    teeth = _boxes(_columns(x, 0, 0), _columns(x + 1, lengths, 1))
    return np.concatenate([[[[0, 0, 0], [2 * n, 1, 1]]], teeth])


def spiral(n: int, seed: int = 0) -> Floats:
    """One face with 2 n vertices: a square spiral."""
    turn = np.arange(n)
    path = np.cumsum(np.append(0, 2 * (turn // 2 + 1) * np.array([1, 1j, -1, -1j])[turn % 4]))
    points = _columns(path.real, path.imag, 0)
    return _boxes(np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:]) + 1)


def checkerboard(n: int, seed: int = 0) -> Floats:
    """Unit cubes that touch only along their edges."""
    cells = np.indices((round((2 * n) ** (1 / 3)),) * 3).reshape(3, -1).T
    black = cells[cells.sum(axis=1) % 2 == 0]
    return _boxes(black, black + 1)


HARD_SCENES: dict[str, Callable[..., Floats]] = {
    scene.__name__: scene
    for scene in (
        rods,
        woven_rods,
        planks,
        nested,
        through_a_point,
        from_a_point,
        twelve_decades,
        holes,
        comb,
        spiral,
        checkerboard,
    )
}
