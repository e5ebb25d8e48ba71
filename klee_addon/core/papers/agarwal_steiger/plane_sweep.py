"""The sweep of section 2.1: a plane rises through the cubes, and cuts each in a square.

A vertex of the union is the end of a vertical edge, and a vertical edge is a vertex of the union
of the squares. So the vertices at the height of an event are ΔV, those that appear in the plane
or disappear from it when one square is inserted or deleted.
"""

from collections.abc import Callable

import numpy as np

from ...base.steps import Steps
from .perturbation import PerturbedCubes
from .rectangles import Point, Rectangle
from .true_corners import VertexLog

Update = Callable[[Rectangle, bool], list[Point]]  # (square, is_insertion) -> ΔV

_YIELD_EVERY = 8  # events
_BATCH = 10_000  # vertices


def sweep_steps(cubes: PerturbedCubes, update: Update, log: VertexLog) -> Steps[None]:
    """Add every vertex of the union to the log."""
    x_faces, y_faces, z_faces = cubes.faces
    events = cubes.events()
    xs: list[int] = []
    ys: list[int] = []
    zs: list[int] = []
    for number, (z, is_insertion, square) in enumerate(events):
        # A batch ends only between true planes, so that no cluster is torn apart.
        if len(zs) > _BATCH and z_faces[z] // 2 != zs[-1] // 2:
            log.add(np.array([xs, ys, zs]))
            xs, ys, zs = [], [], []
        changed = update(square, is_insertion)
        xs += [x_faces[x] for x, _ in changed]
        ys += [y_faces[y] for _, y in changed]
        zs += [z_faces[z]] * len(changed)
        if number % _YIELD_EVERY == 0:
            yield number / len(events)
    log.add(np.array([xs, ys, zs], np.int64))
