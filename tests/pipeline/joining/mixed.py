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


def flush_scene(seed):
    """Shapes that fill the tiles of a grid, on a floor, which may be turned and lie far out."""
    random = np.random.default_rng(seed)
    items = [Item("box", filling((0, 0, -1, 3, 3, 0)))]
    for _ in range(random.integers(6, 14)):
        low = random.integers(0, (3, 3, 2))
        shape = random.choice(["box", "box", "ramp", "ramp", "pyramid", "cylinder"])
        quarter = turn(90 * random.integers(4), random.choice([*"XYZ"]), (0.5,) * 3).round()
        role, order = Operation(int(random.random() < 0.3)), random.integers(3) * (seed % 2)
        items.append(Item(shape, filling([low, low + 1]) @ quarter, role, int(order)))
    corner = np.array([(0, 0, 0), (10.3, -7.1, 0.2)][seed % 3 == 0])
    place = filling([corner, corner + 1.2]) @ turn(random.choice([0, 17, 30, 45]))
    return [item._replace(matrix=place @ item.matrix) for item in items]


def holds(item, points):
    """Which points lie behind every face of an item. All the shapes are convex."""
    shape = SHAPES[item.shape].to_mesh64()
    a, b, c = np.moveaxis(shape.vert_properties[shape.tri_verts], 1, 0)
    normals = np.cross(b - a, c - a)
    local = (points - item.matrix[:3, 3]) @ np.linalg.inv(item.matrix[:3, :3]).T
    return (local @ normals.T < (a * normals).sum(axis=1)).all(axis=1)


def is_solid(items, points):
    solid = np.zeros(len(points), bool)
    clips = [holds(item, points) for item in items if item.role == Operation.CLIP]
    for item in sorted(items, key=lambda item: (item.order, item.role)):
        if item.role != Operation.CLIP:
            solid[holds(item, points)] = item.role == Operation.ADD
    return solid & np.any(clips, axis=0) if clips else solid


def assert_bounds_the_solid(corners, items):
    """Each of (t, 3, 3) triangles has solid just behind it, and none just in front."""
    points, normals = samples_on(corners)
    assert is_solid(items, points - 1e-4 * normals).all()
    assert not is_solid(items, points + 1e-4 * normals).any()


def samples_on(corners):
    """A point on each triangle that is not tiny, and its normal."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    is_clear = lengths[:, 0] > 0.01 * np.ptp(corners, axis=1).max(axis=1)
    return ((0.31, 0.27, 0.42) @ corners)[is_clear], normals[is_clear] / lengths[is_clear]
