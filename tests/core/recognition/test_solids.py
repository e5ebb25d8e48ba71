"""Boxes back from a closed, axis-aligned surface."""

import numpy as np
import pytest
import trimesh

from klee_addon.core import KleeError, union_boundary
from klee_addon.core.base.boxes import plain_sum
from klee_addon.core.base.orthants import windings
from klee_addon.core.recognition.solids import boxes_of_surface
from tests.grid import Grid, tied_scene


@pytest.mark.parametrize("seed", range(15))
def test_the_boxes_of_a_union_are_disjoint_and_fill_it(seed):
    grid, mesh = Grid(tied_scene(seed)), union_boundary(tied_scene(seed))
    boxes = boxes_of_surface(mesh.vertices, mesh.triangles[:, :: 1 if seed % 2 else -1])
    assert Grid(boxes).corners() == grid.corners()
    assert plain_sum(boxes) == grid.volume()


def test_overlapping_subdivided_cubes_count_once():
    cube = trimesh.creation.box((2, 2, 2)).subdivide()
    both = cube + cube.copy().apply_translation((1, 1, 1))
    assert plain_sum(boxes_of_surface(both.vertices, both.faces)) == 15


@pytest.mark.parametrize("missing", range(12))
def test_a_missing_triangle_or_side_is_refused(missing):
    cube = trimesh.creation.box()
    side = (cube.face_normals == cube.face_normals[missing]).all(axis=1)
    for faces in (np.delete(cube.faces, missing, axis=0), cube.faces[~side]):
        with pytest.raises(KleeError, match=r"[Cc]lose"):
            boxes_of_surface(cube.vertices, faces)


def test_a_sphere_is_refused():
    sphere = trimesh.creation.icosphere()
    with pytest.raises(KleeError, match="slanted face"):
        boxes_of_surface(sphere.vertices, sphere.faces)


@pytest.mark.parametrize("seed", range(6))
def test_windings_add_the_orthants_below_each_cell(seed):
    random = np.random.default_rng(seed)
    corners, weights = random.integers(0, 9, (3, 200)), random.integers(-2, 3, 200)
    cells = random.integers(-1, 10, (3, [1, 7, 300][seed % 3]))
    expected = (corners[:, None] <= cells[:, :, None]).all(axis=0) @ weights
    assert np.array_equal(windings(cells, corners, weights), expected)
