"""Where a result's mesh lies within its object, so that a rebuild leaves the object in place.

A result that the user moved alone stays where it was put. One that moved together with its
sources must not follow them a second time.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.arrays import Floats
from ...pipeline.precision import object_origin
from ..scene import rotation_of
from .recipe import Recipe, as_matrix, as_numbers

_ANCHORS = 8
_NOISE = 1e-5  # relative; a few float32 products stay below it
_FAR = 64  # times the size of the mesh; an origin further off costs six bits


class Placement(NamedTuple):
    home: Matrix  # the object's matrix when its mesh lies on the sources
    origin: Floats  # (3,) of the object, in the coordinates that the boxes are read in
    scale: Floats  # (3,)

    @classmethod
    def near(cls, bounds: Floats, frame: Matrix | None) -> Self:
        """A new placement for a mesh within (2, 3) bounds."""
        origin = object_origin(bounds)
        home = (frame or Matrix()) @ Matrix.Translation(origin.tolist())
        return cls(home, origin, np.ones(3))

    @classmethod
    def keeping(cls, home: Matrix, bounds: Floats, frame: Matrix | None) -> Self:
        """The placement at `home`, or a new one if the boxes have turned or gone far from it."""
        in_frame = np.linalg.solve(np.array(frame or Matrix(), float), np.array(home, float))
        origin, scale = in_frame[:3, 3], in_frame.diagonal()[:3]
        is_turned = np.abs(in_frame[:3, :3] - np.diag(scale)).max() >= _NOISE * np.abs(scale).min()
        is_far = np.abs(bounds - origin).max() > _FAR * np.ptp(bounds, axis=0).max()
        return cls.near(bounds, frame) if is_turned or is_far else cls(home, origin, scale)


def current_home(recipe: Recipe) -> Matrix:
    """The result's home, moved along if the result and its sources have moved as one."""
    now, placed = world_matrix(recipe.owner), recipe.placed
    if now == placed:
        return recipe.home
    move = now @ placed.inverted_safe()
    for anchor in recipe.anchors:
        then = as_matrix(anchor["matrix"])
        source = anchor.get("object")
        if source and is_close(world_matrix(source), move @ then):
            return now if placed == recipe.home else move @ recipe.home
    return recipe.home


def current_frame(recipe: Recipe, home: Matrix) -> Matrix | None:
    """The axes to read the sources in: those of the chosen object, or else the result's own."""
    if recipe.axes_object is not None:
        frame = rotation_of(world_matrix(recipe.axes_object))
    else:
        frame = rotation_of(home)
    last = recipe.frame
    # Rounding must not make the same boxes read as different ones.
    return last if is_close(frame, last or Matrix()) else frame


def move_home(result: Object, old: Matrix, new: Matrix) -> None:
    """Give the object the matrix that goes with a new home. Its children stay where they are."""
    before = world_matrix(result)
    after = new if before == old else before @ old.inverted_safe() @ new
    for child in result.children:
        child.matrix_parent_inverse = after.inverted_safe() @ before @ child.matrix_parent_inverse
    result.matrix_world = after


def remember(recipe: Recipe, home: Matrix, sources: Sequence[Object]) -> None:
    """Store what `current_home` will need."""
    recipe.home, recipe.placed = home, world_matrix(recipe.owner)
    anchors = sources[:: max(1, len(sources) // _ANCHORS)][:_ANCHORS]
    recipe.anchors = [{"object": a, "matrix": as_numbers(world_matrix(a))} for a in anchors]


def world_matrix(obj: Object) -> Matrix:
    """The object's place in the world. That of a disabled one is stale, and is worked out here."""
    if not obj.hide_viewport or obj.constraints or obj.parent_type != "OBJECT":
        return obj.matrix_world.copy()
    if obj.parent is None:
        return obj.matrix_basis.copy()
    return world_matrix(obj.parent) @ obj.matrix_parent_inverse @ obj.matrix_basis


def is_close(first: Matrix, second: Matrix) -> bool:
    """Whether two transforms differ by no more than rounding."""
    a, b = np.array(first), np.array(second)
    return bool((np.abs(a - b) <= _NOISE * np.abs(a).max(axis=0)).all())
