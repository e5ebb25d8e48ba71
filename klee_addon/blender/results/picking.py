"""Which face of which object shows at a point of a result."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from bpy.types import Context, Object

from ...core.analysis.provenance import NO_ROW
from ...core.base.arrays import Floats
from ...core.csg import Operation
from ...core.mesh.polygon_mesh import unit
from ...pipeline.locating import Locator
from ..scene.spaces import Space, world_matrix
from . import caches, placement, recent_plans
from .building import Plan, plan_update
from .built import Built
from .recipe import Recipe, is_linked


class Pick(NamedTuple):
    """The face that makes a result's surface at one point: moving it moves the surface."""

    result: Object
    object: Object  # the source that has the face; for an instance, the object that instances it
    operation: Operation
    is_box: bool  # False for a tilted box or another joined mesh
    box: Floats  # (2, 3) the box that has the face, of perhaps several in the object; or the bounds
    axis: int  # of the face; if it is no box, the nearest
    side: int  # 0 for the low face and 1 for the high. A cutter's face points into the solid.
    point: Floats  # (3,) on the face, so before Grow and Shell
    to_world: Floats  # (4, 4) from the space of `box` and `point`
    boxes: Floats  # (n, 2, 3) all boxes of the result, in that space


class Picker:
    """A result's boxes as they were when it was built, or as they are if that is not known."""

    def __init__(self, context: Context, recipe: Recipe) -> None:
        self.recipe, built = recipe, Built.of(recipe.owner)
        plan = recent_plans.find(recipe, built.boxes if built else "")
        if plan is None:
            plan = plan_update(context, recipe, recipe.options, cache=caches.of(recipe))
            recent_plans.remember(recipe, plan, built.boxes if built else "")
        self.plan: Plan = plan
        self.locator: Locator = plan.locator

    @cached_property
    def to_mesh(self) -> Floats:
        """(4, 4) from the space of the rows to the result's mesh."""
        return placement.to_mesh(self.recipe) @ self.plan.axes

    def object_of(self, row: int) -> Object | None:
        """The source of a row, or None if it has been deleted since."""
        obj = self.plan.box_set.objects[self.plan.box_set.owners[row]]
        try:
            return obj if obj.name else None
        except ReferenceError:
            return None

    @property
    def space(self) -> Space:
        """That of the rows."""
        return placement.box_space(self.recipe, self.plan.axes)


def pick(context: Context, recipe: Recipe, point: Floats, normal: Floats) -> list[Pick]:
    """See `Result.pick`."""
    picks: list[Pick] = []
    mesh_to_world, points, normals = world_matrix(recipe.owner), point[None], normal[None]
    to_world = np.eye(4)
    current: Recipe | None = recipe
    while current is not None and all(each.result != current.owner for each in picks):
        picker = Picker(context, current)
        before, to_world = to_world, mesh_to_world @ picker.to_mesh
        points, normals = transformed(placement.inverse(to_world) @ before, points, normals)
        found = picker.locator.at(points, normals)[0]
        if (row := int(found.rows[0])) == NO_ROW or (obj := picker.object_of(row)) is None:
            break
        points, normals, box_set = found.points, found.normals, picker.plan.box_set
        axis = int(np.abs(normals[0]).argmax())
        operation = Operation(0 if box_set.operations is None else box_set.operations[row])
        face = box_set.rows[row], axis, int(normals[0, axis] > 0), points[0]
        is_box = bool(picker.locator.is_box[row])
        picks.append(Pick(current.owner, obj, operation, is_box, *face, to_world, box_set.rows))
        if current := nested_recipe(obj):
            mesh_to_world = to_world @ picker.space.matrices([obj])[0]
    return picks


def nested_recipe(obj: Object) -> Recipe | None:
    """The recipe of a source that is a result, if its faces are those of its own boxes."""
    recipe = Recipe.of(obj)
    if recipe is None or is_linked(obj) or obj.modifiers or recipe.edited or not recipe.has_sources:
        return None
    return recipe


def transformed(matrix: Floats, points: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """(q, 3) points and their unit normals under a (4, 4) matrix."""
    turned = unit(normals @ placement.inverse(matrix)[:3, :3])
    return points @ matrix[:3, :3].T + matrix[:3, 3], turned
