"""Exporting a result as it stands, with its modifiers and hand edits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Context, Object

from ...core.errors import KleeError
from ...formats.exporting import Recipe
from ...formats.mesh import Mesh
from ...formats.target import Target
from ..figures import RESULT
from .meshes import mesh_as_it_stands, with_far_origin

_SHAPELESS = ("CAMERA", "LIGHT", "LIGHT_PROBE", "SPEAKER", "EMPTY")


def lone_result(context: Context, objects: Sequence[Object]) -> Object | None:
    """The result, if it is all the geometry there is and is shown as one mesh."""
    shapes = [obj for obj in objects if obj.type not in _SHAPELESS or obj.is_instancer]
    if len(shapes) != 1 or not (result := shapes[0]).get(RESULT) or result.type != "MESH":
        return None
    graph = context.evaluated_depsgraph_get()
    if not result.evaluated_get(graph).is_evaluated:
        return None
    if result.modifiers or result.is_instancer:
        parents = (each.parent for each in graph.object_instances if each.is_instance)
        if any(parent.original == result for parent in parents):
            return None
    return result


def changes_shape(recipe: Recipe) -> bool:
    """Whether the options ask for something that only uniting again can give."""
    asked = (recipe.snap, recipe.contacts, recipe.uv_size)
    return recipe.fill_cavities or any(value is not None for value in asked)


def standing_mesh(context: Context, result: Object, recipe: Recipe, target: Target) -> Mesh:
    """The result's mesh, with as much as the format holds."""
    form = target.format
    mesh = mesh_as_it_stands(context, result, polygons=recipe.polygons and form.has_polygons)
    if len(mesh.sizes) == 0:
        raise KleeError(f'"{result.name}" has no faces, so there is nothing to write.')
    if not np.isfinite(mesh.vertices).all():
        raise KleeError(f'"{result.name}" has NaN or infinite coordinates. Correct them.')
    if not recipe.materials:
        mesh = replace(mesh, labels=None, materials=())
    return with_far_origin(mesh) if target.may_move_origin else mesh


def is_sound(mesh: Mesh, target: Target, metres: float | None) -> bool:
    """Whether a format for printing, which must hold a solid, can take the mesh as it is."""
    if not target.format.must_be_solid:
        return True
    return mesh.transformed(target.matrix(metres)).is_solid(welded=not target.format.has_indices)
