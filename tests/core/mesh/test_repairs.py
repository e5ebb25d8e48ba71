"""The parts of repairing a mesh, held to brute force, trimesh and values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh

from klee_addon.core.base.boxes import meetings
from klee_addon.core.base.pairs import meeting_pairs
from klee_addon.core.mesh.bent_faces import flattened
from klee_addon.core.mesh.coplanar import shared_planes
from klee_addon.core.mesh.merging import merged, triangulated
from klee_addon.core.mesh.polygon_mesh import PolygonMesh
from klee_addon.core.mesh.self_intersection import are_star_shaped, passes_through_itself
from klee_addon.core.mesh.watertight import watertight_by_position
from tests.pipeline.joining.solver import ManifoldSolver

UNIT = (0, 0, 0, 1, 1, 1)


def cubes(*boxes):
    return PolygonMesh.of_boxes(np.reshape(boxes, (-1, 2, 3)).astype(float))


@pytest.mark.parametrize("count", [0, 1, 600])
def test_meeting_pairs_are_those_of_brute_force(count):
    random = np.random.default_rng(count)
    lows, groups = random.integers(0, (3, 20, 20), (count, 3)), random.integers(0, 2, count)
    boxes = np.stack([lows, lows + random.integers(0, 3, (count, 3))], axis=1) / 10
    expected = np.argwhere(np.triu(meetings(boxes, boxes) & (groups == groups[:, None]), 1))
    assert sorted(np.column_stack(meeting_pairs(boxes, groups)).tolist()) == expected.tolist()


def test_the_facets_of_a_gentle_curve_are_not_taken_for_one_plane():
    solid = trimesh.creation.cylinder(1, 1, 2000)
    mesh = PolygonMesh.of_triangles(solid.vertices, solid.faces)
    planes = shared_planes(mesh, np.full(len(mesh), 1e-4))
    assert planes.deviations(mesh, planes.plane_of).max() <= 2e-4
    assert len(np.unique(planes.plane_of[np.abs(mesh.normals[:, 2]) > 0.5])) == 2


def test_merging_keeps_the_shape_of_a_finely_divided_outline():
    angles = np.arange(2000) / 1000 * np.pi
    points = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    disc = PolygonMesh(points, np.arange(2000), np.array([2000]))
    few = merged(disc, np.zeros(2000, bool), 1e-4, None, polygons=True)
    assert few.areas.sum() == pytest.approx(np.pi, abs=2 * np.pi * 1e-4)


def test_a_face_that_is_bent_round_an_edge_is_taken_apart_there():
    cube = cubes(UNIT)
    planes = shared_planes(cube, np.full(6, 1e-6))
    bent = PolygonMesh(cube.vertices, np.array([1, 5, 4, 6, 7, 3]), np.array([6]))
    flat = flattened(bent.with_face_data(labels=np.array([5])), cube, planes, 1e-6)
    assert np.bincount(flat.labels, flat.areas).tolist() == [0, 1, 0, 0, 0, 1]


def test_triangles_of_a_face_with_vertices_in_a_line_all_have_area():
    points = np.array([(0, 0, 0), (1, 0, 0), (2, 0, 0), (3, 0, 0), (1, 2, 0)], float)
    face = PolygonMesh(points, np.arange(5), np.array([5]), loop_data={"uvs": points[:, :2]})
    mesh = triangulated(face, ManifoldSolver().triangulate)
    assert mesh.areas.tolist() == [1, 1, 1]
    assert np.array_equal(mesh.loop_data["uvs"], points[mesh.loops, :2])


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ((1, 0.2, 0.2, 2, 0.7, 0.7), False),
        ((0.6, 0.3, 0.2, 2, 2, 2), True),
        ((0.2, 0, 0, 2, 1, 1), True),
    ],
)
def test_parts_that_only_touch_do_not_pass_through_each_other(other, expected):
    mesh = cubes(UNIT, other).fans()
    assert passes_through_itself(mesh, np.argwhere(np.ones((24, 24))), 1e-6) == expected
    corners = mesh.vertices[mesh.triangles]
    assert are_star_shaped(corners, np.array([12, 12])).all()
    assert not are_star_shaped(corners, np.array([24])).any()


@pytest.mark.parametrize("gap", [0, 1e-9])
def test_contacts_that_float32_welds_are_bridged(gap):
    mesh = cubes(UNIT, (1 + gap, 1, 0, 2, 2, 1), (2, 2, 1, 3, 3, 2)).fans()
    mended, moved = watertight_by_position(mesh)
    positions, indices = np.unique(mended.vertices.astype("f4"), axis=0, return_inverse=True)
    solid = trimesh.Trimesh(positions, indices.ravel()[mended.triangles], process=False)
    assert solid.is_volume
    assert solid.volume == pytest.approx(3, rel=1e-5)
    assert 0 < moved < 1e-5


def test_a_sound_mesh_is_not_moved_and_an_open_or_flat_one_is_not_mended():
    cube = cubes(UNIT).fans()
    assert watertight_by_position(cube)[1] == 0
    assert watertight_by_position(cube.take(np.arange(11))) is None
    assert watertight_by_position(replace(cube, vertices=cube.vertices + 1e9)) is None
