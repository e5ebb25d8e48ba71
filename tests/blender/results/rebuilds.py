"""Comparing a result that was rebuilt from its cache with a build that starts afresh."""

from dataclasses import asdict

import bpy
import numpy as np
import pytest

from klee_addon.blender.figures import load_figures
from klee_addon.blender.meshing import new_mesh
from klee_addon.blender.results.building import plan_update
from klee_addon.blender.results.placement import rounded, scaled_figures
from klee_addon.blender.results.recipe import Recipe
from klee_addon.core.base.steps import run


def faces_of(mesh):
    """Each face's material, and its corners with their UVs and colours, in a fixed order."""
    layers = [[each.vector[:] for each in layer.uv] for layer in mesh.uv_layers]
    layers += [[each.color[:] for each in layer.data] for layer in mesh.color_attributes]
    points = [mesh.vertices[loop.vertex_index].co[:] for loop in mesh.loops]
    loops = list(zip(points, *layers, strict=True))
    names = [getattr(each, "name", "") for each in mesh.materials] or [""]
    return sorted(
        (names[face.material_index], sorted(loops[at] for at in face.loop_indices))
        for face in mesh.polygons
    )


def assert_is_as_rebuilt_in_full(result, *, with_topology=True):
    recipe = Recipe(result)
    plan = plan_update(bpy.context, recipe, recipe.options)
    assert plan.is_built(recipe)
    solid, linear = run(plan.steps()), rounded(plan.to_mesh @ plan.axes)[:3, :3]
    is_plain = np.array_equal(linear, np.eye(3))
    whole = new_mesh(solid.mesh if is_plain else solid.mesh.transformed(linear))
    points, expected = (sorted(v.co[:] for v in mesh.vertices) for mesh in (result.data, whole))
    assert points == expected
    assert faces_of(result.data) == faces_of(whole)
    bpy.data.meshes.remove(whole)
    stored, figures = load_figures(result), scaled_figures(solid.figures, linear, result)
    left_out = [] if with_topology else ["shells", "cavities", "cavity_volume"]
    left_out += ["rounding"] if recipe.tolerance else []  # which Edit raises, without a rebuild
    for name, value in asdict(figures).items():
        expected = pytest.approx(value, rel=1e-12) if isinstance(value, float) else value
        assert name in left_out or getattr(stored, name) == expected, name
    if with_topology:
        assert recipe.warnings == "\n".join(solid.warnings)
