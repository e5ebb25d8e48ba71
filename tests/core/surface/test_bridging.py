"""`contacts="bridge"`, against the grid of boxes that were grown one by one."""

import numpy as np
import pytest
import trimesh

from klee_addon.core import KleeError, union_boundary
from klee_addon.core.base.snapping import float32_tolerance
from tests.grid import Grid, tied_boxes
from tests.meshcheck import assert_manifold, assert_right_mesh

EDGE_CONTACT = np.array([(0, 0, 0, 1, 1, 1), (1, 1, 0, 2, 2, 1)], float)


def assert_manifold_by_float32_position(mesh):
    points, welded = np.unique(mesh.vertices.astype(np.float32), axis=0, return_inverse=True)
    assert len(points) == len(mesh.vertices)
    assert_manifold(welded.ravel()[mesh.triangles].tolist(), len(points))


@pytest.mark.parametrize("seed", range(10))
def test_bridging_grows_every_box_by_a_hair(seed):
    boxes = tied_boxes(seed, 40, longest=2)
    mesh = union_boundary(boxes, contacts="bridge")
    assert 0 < mesh.bridge_growth < 1e-6
    assert_right_mesh(mesh, Grid(boxes + mesh.bridge_growth * np.array([[-1], [1]])))
    assert mesh.bridge_volume == pytest.approx(mesh.volume - Grid(boxes).volume())
    assert_manifold_by_float32_position(mesh)


@pytest.mark.parametrize("seed", range(10))
def test_labels_and_cutters_are_bridged_without_leaving_skins(seed):
    boxes, cutters = tied_boxes(seed, 60), tied_boxes(seed + 1, 25)
    options = {"labels": np.arange(60) % 3, "cutters": cutters}
    plain, mesh = (union_boundary(boxes, contacts=c, **options) for c in ("split", "bridge"))
    assert_manifold_by_float32_position(mesh)

    def area_by_label(boundary):
        areas = trimesh.triangles.area(boundary.vertices[boundary.triangles])
        return np.bincount(boundary.triangle_labels, areas)

    assert mesh.bridge_growth > 0
    assert area_by_label(mesh) == pytest.approx(area_by_label(plain), abs=1e-2)


def test_a_solid_that_does_not_touch_itself_is_left_exact():
    mesh = union_boundary([(0, 0, 0, 2, 1, 1), (0, 1, 0, 1, 2, 1)], contacts="bridge")
    assert (mesh.volume, mesh.bridge_growth, mesh.bridge_volume) == (3, 0, 0)


@pytest.mark.filterwarnings("ignore:Snapping flattened")
@pytest.mark.parametrize("seed", range(5))
def test_a_bridge_survives_float32_when_gaps_are_as_small_as_snapping_allows(seed):
    boxes = 1000 + tied_boxes(seed, 40, longest=2) * 5e-4
    mesh = union_boundary(boxes, snap=float32_tolerance(boxes), contacts="bridge")
    assert mesh.bridge_growth > 0
    assert_manifold_by_float32_position(mesh)


def test_no_room_for_a_bridge_is_said():
    sliver = [(5, 5, 5, np.nextafter(5, 6), 6, 6)]
    with pytest.raises(KleeError, match="no room to bridge"):
        union_boundary(np.concatenate([EDGE_CONTACT, sliver]), contacts="bridge")
