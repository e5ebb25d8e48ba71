import bpy
import numpy as np

from klee_addon.blender.meshing import fill_mesh
from klee_addon.core import union_boundary
from klee_addon.pipeline.mesh_object import MeshObject, boundary_mesh
from tests.blender.builders import add_cube


def test_a_filled_mesh_has_the_edges_that_blender_would_give_it_and_is_evaluated_again():
    low = np.random.default_rng(0).integers(0, 9, (200, 3))
    solid = boundary_mesh(union_boundary(np.stack([low, low + 1], axis=1), contacts="weld"))
    mesh, obj = MeshObject.of(solid.take(np.arange(5, len(solid))), "Open"), add_cube()
    fill_mesh(obj.data, mesh)
    truth = bpy.data.meshes.new("Truth")
    truth.from_pydata(mesh.vertices.tolist(), [], mesh.triangles.tolist())
    assert sorted(obj.data.edge_keys) == sorted(truth.edge_keys)
    assert len(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.polygons) == len(mesh)
    assert not obj.data.validate()
