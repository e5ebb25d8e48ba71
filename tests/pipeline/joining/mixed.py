"""Scenes of boxes and other shapes, and their solids by manifold3d."""

import math
from typing import NamedTuple

import numpy as np
from manifold3d import Manifold, OpType

from klee_addon.pipeline.boxset import Operation
from tests.grid import tied_boxes

# Each fills or nearly fills the unit cube.
SHAPES = {
    "box": Manifold.cube(),
    "ramp": Manifold.hull_points(
        [(0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 1, 0), (1, 1, 0), (1, 1, 1)]
    ),
    "pyramid": Manifold.hull_points([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0), (0.5, 0.5, 1)]),
    "cylinder": Manifold.cylinder(1, 0.5, 0.5, 12).translate((0.5, 0.5, 0)),
    "ball": Manifold.sphere(0.5, 8).translate((0.5, 0.5, 0.5)),
}


class Item(NamedTuple):
    shape: str
    matrix: np.ndarray
    role: Operation = Operation.ADD
    order: int = 0


def filling(box):
    """The matrix that takes the unit cube to a box."""
    low, high = np.reshape(box, (2, 3))
    matrix = np.diag([*(high - low), 1.0])
    matrix[:3, 3] = low
    return matrix


def turn(degrees, axis="Z", about=(0, 0, 0)):
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix, (u, v) = np.eye(4), {"X": (1, 2), "Y": (2, 0), "Z": (0, 1)}[axis]
    matrix[[u, u, v, v], [u, v, u, v]] = cosine, -sine, sine, cosine
    matrix[:3, 3] = about - matrix[:3, :3] @ about
    return matrix


def truth(items):
    solid, clips = Manifold(), []
    for item in sorted(items, key=lambda item: (item.order, item.role)):
        shape = SHAPES[item.shape].transform(item.matrix[:3])
        if item.role == Operation.CLIP:
            clips.append(shape)
        else:
            solid = solid + shape if item.role == Operation.ADD else solid - shape
    return solid ^ Manifold.batch_boolean(clips, OpType.Add) if clips else solid


def mixed_scene(seed):
    """Boxes on a small grid, shapes that fill such boxes, and a wing; so ties abound."""
    random = np.random.default_rng(seed)
    count, size = random.choice([6, 15, 40]), random.choice([3, 5, 8])
    wing = turn(random.choice([30, 45, 1.6]), random.choice(["X", "Z", "Z"]), (2, 2, 2))
    items = []
    for number, box in enumerate(tied_boxes(seed, count, size, random.choice([1, 3, 3]))):
        shape, matrix = "box", filling(box)
        if number == 1 or random.random() < 3 / count:
            shape = random.choice(list(SHAPES)[1:])
            matrix = (
                matrix @ turn(90 * random.integers(4), random.choice([*"XYZ"]), (0.5,) * 3).round()
            )
            matrix = matrix @ filling((1, 0, 0, 0, 1, 1)) if random.random() < 0.3 else matrix
        elif seed % 2 and random.random() < 0.3:
            matrix = wing @ matrix
        cuts = seed % 3 and number and random.random() < 0.3
        order = int(random.integers(3)) if seed % 3 == 2 else 0
        items.append(Item(shape, matrix, Operation.CUT if cuts else Operation.ADD, order))
    for _ in range(random.integers(1, 3) if seed % 5 == 0 else 0):
        low = random.integers(-1, 2, 3)
        items.append(
            Item(
                random.choice(["box", "box", "cylinder"]),
                filling([low, low + size]),
                Operation.CLIP,
            )
        )
    return items
