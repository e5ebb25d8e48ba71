"""The slow and obvious answers that the data structures are held to."""

import numpy as np

from klee_addon.core.base.steps import run
from klee_addon.core.papers.agarwal_steiger.perturbation import perturb_steps
from klee_addon.core.papers.agarwal_steiger.rectangles import Quadrant

FAR = 10**6


def perturbed(cubes):
    return run(perturb_steps(cubes))


def free_vertices(window, obstacles):
    """The vertices of a rectangle less some others, by painting every piece between their sides."""
    xs, ys = (sorted({v for r in (window, *obstacles) for v in r[axis::2]}) for axis in (0, 1))
    free = np.zeros((len(xs) + 1, len(ys) + 1), bool)
    for x0, y0, x1, y1, value in [(*window, True), *((*r, False) for r in obstacles)]:
        free[xs.index(x0) + 1 : xs.index(x1) + 1, ys.index(y0) + 1 : ys.index(y1) + 1] = value
    return {(xs[i], ys[j]) for i, j in np.argwhere(np.diff(np.diff(free, axis=0), axis=1))}


def union_vertices(squares):
    if not squares:
        return set()
    low, high = min(map(min, squares)) - 1, max(map(max, squares)) + 1
    frame = {(x, y) for x in (low, high) for y in (low, high)}
    return free_vertices((low, low, high, high), squares) - frame


def assert_reports_each_change(structure, cubes):
    """Sweep the cubes, and compare every ΔV with the unions before and after."""
    run(structure.build())
    present, before = set(), set()
    for _, is_insertion, square in cubes.events():
        present ^= {square}
        after = union_vertices(present)
        assert sorted(structure.update(square, is_insertion)) == sorted(before ^ after)
        before = after


def odd_numbers(random, count, stop=1000):
    """Distinct odd coordinates in random order."""
    return random.sample(range(1, stop, 2), count)


def random_quadrants(random, xs):
    """Staircases near their corners, or two that interlock along a diagonal of (0, 1000)²."""
    shape = random.choice(["corners", "falling", "rising"])
    quadrants, used = [], set()
    for x in xs:
        if shape == "corners":
            corner = 2 * random.randrange(2) + (x > 500)
            y = random.uniform(0, 200 + abs(x - 500))
            y = 1000 - y if corner >= 2 else y
        else:
            corner = random.choice((0, 3) if shape == "falling" else (1, 2))
            y = (1000 - x if shape == "falling" else x) + random.uniform(-40, 40)
        y = int(y) | 1
        while y in used:
            y += 2
        used.add(y)
        quadrants.append(Quadrant(corner, x, y))
    return quadrants


def as_rectangle(quadrant):
    corner, x, y = quadrant
    left, right = (x, FAR) if corner % 2 else (-FAR, x)
    bottom, top = (y, FAR) if corner >= 2 else (-FAR, y)
    return left, bottom, right, top


def by_position(corners):
    """In the form of `Grid.corners`. No corner may be listed twice."""
    found = dict(zip(map(tuple, corners.positions().tolist()), corners.masks.tolist(), strict=True))
    assert len(found) == len(corners)
    return found
