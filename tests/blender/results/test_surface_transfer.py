"""Shading, seams and UVs that the user gave a result outlast an update."""

import bpy
import numpy as np
import pytest

from tests.blender.builders import add_box
from tests.blender.outcomes import move, unite


@pytest.fixture
def chimney():
    add_box((0, 0, 0, 4, 4, 2))
    return add_box((1, 1, 2, 2, 2, 3))


def corner_points(mesh):
    return np.array([mesh.vertices[loop.vertex_index].co for loop in mesh.loops])


def test_smooth_shading_with_sharp_edges(chimney):
    mesh = unite().data
    mesh.shade_smooth()
    mesh.set_sharp_from_angle(angle=0.5)
    was_sharp = sum(edge.use_edge_sharp for edge in mesh.edges)
    move(chimney, 0.5, 0.5, 0)
    bpy.ops.klee.update()
    assert all(face.use_smooth for face in mesh.polygons)
    assert sum(edge.use_edge_sharp for edge in mesh.edges) >= was_sharp == 24


def test_the_shading_of_single_faces(chimney):
    mesh = unite().data
    for face in mesh.polygons:
        face.use_smooth = face.center.z > 2.1
    move(chimney, 0.5, 0, 0)
    bpy.ops.klee.update()
    assert all(face.use_smooth == (face.center.z > 2.1) for face in mesh.polygons)


def test_seams_stay_on_their_edges_and_follow_a_box(chimney):
    mesh = unite().data

    def heights(edge):
        return {mesh.vertices[vertex].co.z for vertex in edge.vertices}

    for edge in mesh.edges:
        edge.use_seam = heights(edge) in ({0}, {3})
    move(chimney, 0.25, 0.25, 0)
    bpy.ops.klee.update()
    assert all(edge.use_seam == (heights(edge) in ({0}, {3})) for edge in mesh.edges)


@pytest.mark.parametrize("box_uvs", [False, True])
def test_a_projection_of_the_users_goes_on_over_changed_faces(chimney, box_uvs):
    mesh, projection = unite(uvs=box_uvs).data, [[1, 0.5], [2, -1], [0.25, 3]]
    layer = mesh.uv_layers[0] if box_uvs else mesh.uv_layers.new(name="Mine")
    layer.uv.foreach_set("vector", (corner_points(mesh) @ projection).ravel())
    for _ in range(2):
        chimney.scale.z += 1
        bpy.ops.klee.update()
        (layer,) = mesh.uv_layers
        is_upright = np.repeat(
            *zip(*[(not f.normal.z, f.loop_total) for f in mesh.polygons], strict=True)
        )
        uvs, points = np.array([each.vector for each in layer.uv]), corner_points(mesh)
        kept = is_upright | (points[:, 2] <= 2)
        assert uvs[kept] == pytest.approx(points[kept] @ projection, abs=1e-5)


def test_an_unwrap_is_untouched_where_the_mesh_is(chimney):
    mesh = unite().data
    uvs = np.random.default_rng(0).random((len(mesh.loops), 2), np.float32)
    mesh.uv_layers.new().uv.foreach_set("vector", uvs.ravel())
    bpy.ops.klee.update()
    assert np.array([each.vector for each in mesh.uv_layers[0].uv]).tolist() == uvs.tolist()


def test_box_uvs_go_when_they_are_switched_off(chimney):
    mesh = unite(uvs=True).data
    bpy.ops.klee.update(uvs=False)
    assert not mesh.uv_layers
