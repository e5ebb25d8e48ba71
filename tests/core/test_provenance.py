"""Provenance names the face whose label the engine shows, when each face has a label of its own."""

import numpy as np
import pytest

from klee_addon.core.analysis.provenance import NO_ROW, Meshes, Provenance
from klee_addon.core.base.box_tree import BoxTree
from klee_addon.core.base.steps import run
from klee_addon.core.csg import Operation, Rows
from klee_addon.core.mesh.polygon_mesh import PolygonMesh
from klee_addon.core.mesh.triangles import triangle_normals
from klee_addon.core.union import boundary_steps

REACH = 1e-6


def random_rows(seed, *, clips=True):
    random = np.random.default_rng(seed)
    count = int(random.integers(3, 14))
    low = random.integers(0, 5, (count, 3))
    boxes = np.stack([low, low + random.integers(1, 4, (count, 3))], axis=1).astype(float)
    operations = random.choice(3, count, p=(0.6, 0.3, 0.1) if clips else (0.7, 0.3, 0))
    operations[0] = Operation.ADD
    labels = random.permutation(6 * count).reshape(-1, 2, 3)
    paints = random.random(labels.shape) < 0.6
    is_clipped = bool((operations == Operation.CLIP).any())
    return Rows(boxes, operations, random.integers(0, 3, count), labels, paints, is_clipped)


def samples(rows, **offsets):
    """A point, its normal and its label for each triangle that the engine makes."""
    boundary = run(boundary_steps(rows, **offsets))
    corners = boundary.vertices[boundary.triangles]
    points = np.einsum("tcj,c->tj", corners, (0.2113, 0.3183, 0.4704))
    return points, triangle_normals(corners), boundary.triangle_labels


def shown_labels(rows, found):
    return rows.labels.reshape(-1, 6)[found.shown_rows, found.shown_faces]


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_the_engine(seed):
    rows = random_rows(seed)
    points, normals, labels = samples(rows)
    found = Provenance(rows, REACH).at(points, normals)
    np.testing.assert_array_equal(shown_labels(rows, found), labels)
    # The face that makes the surface lies in it, which one that only lends its label need not.
    sides, axes = np.divmod(found.faces, 3)
    planes = rows.boxes[found.rows, sides, axes]
    np.testing.assert_allclose(planes, points[np.arange(len(axes)), axes], atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "offsets",
    [
        {"grow": 0.25},
        {"grow": -0.25},
        {"shell": 0.25},
        {"shell": -0.25},
        {"grow": 0.125, "shell": 0.25},
        {"grow": 0.125, "shell": -0.25},
        {"grow": -0.125, "shell": 0.25},
        {"grow": -0.125, "shell": -0.25},
        {"grow": 0.75},
    ],
    ids=str,
)
def test_it_follows_faces_that_moved(seed, offsets):
    rows = random_rows(seed, clips=False)
    points, normals, labels = samples(rows, **offsets)
    found = Provenance(rows, REACH, **offsets).at(points, normals)
    np.testing.assert_array_equal(shown_labels(rows, found), labels)


@pytest.mark.parametrize("seed", range(20))
def test_a_row_with_a_mesh_acts_like_the_box_of_that_shape(seed):
    rows = random_rows(seed)
    points, normals, _ = samples(rows)
    chosen = np.arange(0, len(rows), 2)
    cubes = PolygonMesh.of_boxes(rows.boxes[chosen]).fans()
    owners, faces = chosen.repeat(12), np.tile(np.repeat([0, 3, 1, 4, 2, 5], 2), len(chosen))
    paints = rows.paints.reshape(-1, 6)[owners, faces]
    meshes = Meshes(cubes.vertices[cubes.triangles], owners, paints)
    expected = Provenance(rows, REACH).at(points, normals)
    found = Provenance(rows, REACH, meshes=meshes).at(points, normals)
    np.testing.assert_array_equal(found.rows, expected.rows)
    np.testing.assert_array_equal(found.shown_rows, expected.shown_rows)
    on_mesh = np.isin(found.rows, chosen)
    np.testing.assert_array_equal(faces[found.faces[on_mesh]], expected.faces[on_mesh])


def test_a_point_off_the_surface_has_no_row():
    rows = Rows(np.array([[(0, 0, 0), (2, 2, 2)], [(1, 0, 0), (3, 2, 2)]], float))
    points = np.array([(2, 1, 1), (5, 1, 1), (0, 1, 1), (3, 1, 1)], float)
    found = Provenance(rows, REACH).at(points, np.tile([1.0, 0, 0], (4, 1)))
    assert found.rows.tolist() == [NO_ROW, NO_ROW, NO_ROW, 1]


@pytest.mark.parametrize("count", [0, 1, 65, 700])
def test_the_tree_finds_what_comparing_all_pairs_does(count):
    random = np.random.default_rng(count)
    boxes, queries = (np.sort(random.integers(0, 30, (n, 2, 3)), axis=1) * 1.0 for n in (count, 50))
    meets = (queries[:, None, 0] <= boxes[:, 1]) & (boxes[:, 0] <= queries[:, None, 1])
    found = BoxTree(boxes).pairs(queries[:, 0], queries[:, 1])
    assert sorted(np.column_stack(found).tolist()) == np.argwhere(meets.all(axis=2)).tolist()
