"""`PolygonMesh`, held to trimesh and to values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh

from klee_addon.core.mesh.polygon_mesh import NOTHING, PolygonMesh

BOXES = np.array([[(0, 0, 0), (1, 2, 3)], [(5, 0, 0), (7, 2, 2)]], float)
POINTS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 0, 0)], float)
HOUSE = PolygonMesh(POINTS, np.array([0, 1, 2, 3, 1, 4, 2]), np.array([4, 3]))


def with_data(mesh):
    """Data that can be worked out again from the geometry, to see that it stays in its place."""
    mesh = mesh.with_face_data(planes=planes_of(mesh), labels=np.arange(len(mesh)))
    return mesh.with_loop_data(uvs=uvs_of(mesh), heights=mesh.vertices[mesh.loops, 2])


def planes_of(mesh):
    normals = np.abs(mesh.vector_areas) / mesh.areas[:, None]
    return normals * (mesh.vertices[mesh.loops[mesh.starts]] + 10)


def uvs_of(mesh):
    return mesh.vertices[mesh.loops] @ [(1, 2), (3, 5), (7, 11)]


def random_solid(seed):
    return trimesh.convex.convex_hull(np.random.default_rng(seed).normal(size=(30, 3)) + 100)


def test_the_topology_of_a_square_and_a_triangle():
    assert len(HOUSE) == 2
    assert HOUSE.starts.tolist() == [0, 4]
    assert HOUSE.face_of.tolist() == [0, 0, 0, 0, 1, 1, 1]
    assert HOUSE.following.tolist() == [1, 2, 3, 0, 5, 6, 4]
    assert HOUSE.heads.tolist() == [1, 2, 3, 0, 4, 2, 1]
    assert (HOUSE.edge_keys == HOUSE.edge_keys[1]).nonzero()[0].tolist() == [1, 6]
    assert HOUSE.faces_at(np.arange(5) == 4).tolist() == [False, True]
    assert HOUSE.take(np.array([1])).used().tolist() == [False, True, True, False, True]
    assert HOUSE.edge_lengths == pytest.approx([1, 1, 1, 1, 1, 2**0.5, 1])
    assert HOUSE.vector_areas.tolist() == [[0, 0, 1], [0, 0, 0.5]]
    assert HOUSE.labels.tolist() == [0, 0]
    assert not HOUSE.is_closed()


def test_a_concave_face_has_its_own_area():
    outline = np.array([(2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (0, 0, 0), (2, 0, 0)], float)
    assert PolygonMesh(outline, np.arange(6), np.array([6])).areas.tolist() == [3]


@pytest.mark.parametrize("seed", range(3))
def test_measures_agree_with_trimesh(seed):
    solid = random_solid(seed)
    mesh = PolygonMesh.of_triangles(solid.vertices, solid.faces)
    assert mesh.volume == pytest.approx(solid.volume)
    assert mesh.areas == pytest.approx(solid.area_faces)
    assert mesh.normals == pytest.approx(solid.face_normals)
    means = trimesh.geometry.mean_vertex_normals(len(solid.vertices), solid.faces, mesh.normals)
    assert mesh.vertex_normals() == pytest.approx(means)
    assert mesh.is_watertight()
    assert not mesh.take(np.arange(1, len(mesh))).is_closed()


def test_cubes_face_outward_in_the_stated_order():
    mesh = PolygonMesh.of_boxes(BOXES)
    sides = [[-1, 0, 0], [1, 0, 0], [0, -1, 0], [0, 1, 0], [0, 0, -1], [0, 0, 1]]
    assert mesh.normals.tolist() == 2 * sides
    assert mesh.components().tolist() == [0] * 6 + [1] * 6
    assert mesh.volumes(mesh.components()).tolist() == [6, 8]
    assert mesh.flipped().volume == -14


def test_distance_from_the_origin_costs_a_volume_no_digits():
    mesh = PolygonMesh.of_boxes(BOXES + np.reshape([1e9, -1e9], (2, 1, 1)))
    assert mesh.volumes(mesh.components()).tolist() == [6, 8]


def test_cubes_that_share_an_edge_are_closed_but_not_watertight():
    apart = PolygonMesh.of_boxes(np.array([[(0, 0, 0), (1, 1, 1)], [(1, 1, 0), (2, 2, 1)]], float))
    assert apart.is_watertight()
    assert apart.welded().is_closed()
    assert not apart.welded().is_watertight()
    assert len(apart.welded().compacted().vertices) == 14


def test_a_face_without_area_is_not_watertight():
    assert not PolygonMesh.of_boxes(BOXES * (1, 1, 0)).is_watertight()


def test_minus_zero_welds_with_zero():
    mesh = PolygonMesh.of_triangles(
        np.array([(0.0, 0, 0), (-0.0, 0, 0), (1, 0, 0)]), np.arange(3)[None]
    )
    assert mesh.welded().loops.tolist() == [0, 0, 2]


def with_midpoints(mesh):
    """A vertex at a quarter and at half of the first edge of each face."""
    tails, heads = mesh.vertices[mesh.loops[mesh.starts]], mesh.vertices[mesh.heads[mesh.starts]]
    new = np.stack([tails + share * (heads - tails) for share in (0.25, 0.5)], 1).reshape(-1, 3)
    counts = 2 * np.isin(np.arange(len(mesh.loops)), mesh.starts)
    larger = replace(mesh, vertices=np.vstack([mesh.vertices, new]))
    return larger.with_split_edges(counts, len(mesh.vertices) + np.arange(len(new)))


@pytest.mark.parametrize(
    ("change", "labels", "volume"),
    [
        (lambda mesh: mesh.take(np.arange(11, 5, -1)), range(11, 5, -1), 8),
        (lambda mesh: mesh.take(mesh.labels < 6).compacted(), range(6), 6),
        (lambda mesh: mesh.flipped(), range(11, -1, -1), -14),
        (lambda mesh: mesh.welded(), range(12), 14),
        (lambda mesh: mesh.fans(), np.arange(24) // 2, 14),
        (lambda mesh: mesh.fans(np.arange(16) % 8 == 3), np.arange(24) // 2, 14),
        (lambda mesh: mesh.then(NOTHING, mesh), np.arange(24) % 12, 28),
        (lambda mesh: PolygonMesh.joined([NOTHING, mesh, mesh]), np.arange(24) % 12, 28),
        (with_midpoints, range(12), 14),
    ],
)
def test_face_and_loop_data_stay_in_their_places(change, labels, volume):
    mesh = change(with_data(PolygonMesh.of_boxes(BOXES)))
    assert mesh.labels.tolist() == list(labels)
    assert mesh.volume == pytest.approx(volume)
    assert mesh.face_data["planes"] == pytest.approx(planes_of(mesh))
    assert mesh.loop_data["uvs"] == pytest.approx(uvs_of(mesh))
    assert mesh.loop_data["heights"] == pytest.approx(mesh.vertices[mesh.loops, 2])


def test_fans_start_at_a_hub():
    assert HOUSE.fans(np.arange(5) == 3).triangles.tolist() == [[3, 0, 1], [3, 1, 2], [1, 4, 2]]


def test_new_faces_take_the_face_data_of_old_ones():
    mesh = with_data(HOUSE).with_faces(np.array([0, 4, 2]), np.array([3]), like=np.array([1]))
    assert (mesh.labels.tolist(), mesh.loop_data) == ([1], {})


def test_data_is_added_replaced_and_removed():
    mesh = with_data(HOUSE).with_face_data(planes=None, labels=np.array([7, 9]))
    assert {name: values.tolist() for name, values in mesh.face_data.items()} == {"labels": [7, 9]}
    assert list(mesh.with_loop_data(uvs=None).loop_data) == ["heights"]


def test_stored_normals_outlast_the_area_and_turn_with_the_face():
    mesh = replace(HOUSE.with_stored_normals(), vertices=np.zeros((5, 3)))
    assert mesh.normals.tolist() == [[0, 0, 1]] * 2
    assert mesh.flipped().normals.tolist() == [[0, 0, -1]] * 2


@pytest.mark.parametrize("mesh", [NOTHING, PolygonMesh.joined([]), HOUSE.take(np.zeros(2, bool))])
def test_a_mesh_without_faces(mesh):
    assert (len(mesh), mesh.volume, len(mesh.components()), len(mesh.areas)) == (0, 0, 0, 0)
    assert mesh.is_watertight()
    assert len(mesh.welded().flipped().fans().compacted().vertices) == 0
