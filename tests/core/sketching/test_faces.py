from dataclasses import replace

import numpy as np
import pytest
import trimesh

from klee_addon.core import KleeError, union_boundary
from klee_addon.core.mesh.polygon_mesh import PolygonMesh
from klee_addon.core.sketching.faces import FaceMove

BOX = np.array([[(0.0, 0, 0), (4, 1, 3)]])
END = np.array([4, 0.4, 0.6])


def subdivided():
    box = trimesh.creation.box(bounds=BOX[0]).subdivide().subdivide()
    return PolygonMesh.of_triangles(np.array(box.vertices), np.array(box.faces))


def unwelded():
    mesh = PolygonMesh.of_boxes(BOX)
    return PolygonMesh(mesh.vertices[mesh.loops], np.arange(24), mesh.sizes)


def moved(mesh, move, offset):
    return replace(mesh, vertices=mesh.vertices + move.shifts(offset))


def projected(mesh):
    """A sheared map of its own in each plane."""
    maps = np.random.default_rng(3).normal(size=(3, 3, 2))
    axes = np.abs(mesh.vector_areas).argmax(axis=1)[mesh.face_of]
    points = mesh.vertices[mesh.loops] * (1 - np.eye(3)[axes])
    return np.einsum("ci,cij->cj", points, maps[axes])


@pytest.mark.parametrize("mesh", [PolygonMesh.of_boxes(BOX), subdivided(), unwelded()])
@pytest.mark.parametrize("offset", [2, -3.5])
def test_a_box_is_resized_and_its_textures_stay_in_place(mesh, offset):
    move = FaceMove(mesh, END, 0, 1)
    after = moved(mesh, move, offset)
    assert after.volume == pytest.approx((4 + offset) * 3)
    assert after.areas.sum() == pytest.approx(6 + 8 * (4 + offset))
    assert move.uvs(projected(mesh), offset) == pytest.approx(projected(after))
    assert [move.allows(each) for each in (-4.1, -4, -3.9, 1e6)] == [False, False, True, True]


@pytest.mark.parametrize(("sign", "box"), [(1, 0), (-1, 1)])
def test_of_two_cubes_in_one_mesh_that_touch_only_one_changes(sign, box):
    mesh = PolygonMesh.of_boxes(np.concatenate([BOX, np.add(BOX, (4, 0, 0))]))
    shifts = FaceMove(mesh, END, 0, sign).shifts(1)
    assert shifts.reshape(2, -1).sum(axis=1).tolist() == (4 * np.eye(2)[box]).tolist()


def test_a_step_of_an_l_moves_between_the_faces_around_it():
    solid = union_boundary([BOX[0], [(0, 0, 0), (1, 1, 5)]])
    mesh = PolygonMesh.of_triangles(solid.vertices, solid.triangles)
    move = FaceMove(mesh, np.array([2, 0.5, 3]), 2, 1)
    assert move.limits == (-3, 2)
    assert moved(mesh, move, 1).volume == pytest.approx(14 + 3)


def test_a_point_off_the_mesh_is_refused():
    with pytest.raises(KleeError, match="no face"):
        FaceMove(PolygonMesh.of_boxes(BOX), np.array([4, 2, 1]), 0, 1)
