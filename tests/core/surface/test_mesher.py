"""The mesh against the brute-force grid, on random input that is rich in ties."""

import numpy as np
import pytest

from benchmarks.hard_scenes import HARD_SCENES
from klee_addon.core import union_boundary
from klee_addon.core.surface import mesher as surface
from tests.grid import Grid, tied_boxes, tied_scene
from tests.meshcheck import assert_right_mesh


@pytest.mark.parametrize("seed", range(40))
def test_tied_boxes(seed):
    boxes, contacts = tied_scene(seed), "weld" if seed % 4 == 0 else "split"
    assert_right_mesh(union_boundary(boxes, contacts=contacts), Grid(boxes), contacts)


@pytest.mark.parametrize("seed", range(5))
def test_boxes_in_general_position(seed):
    boxes = np.sort(np.random.default_rng(seed).normal(size=(25, 2, 3)), axis=1)
    assert_right_mesh(union_boundary(boxes), Grid(boxes))


def test_every_pattern_of_octants_at_once():
    filled = np.argwhere(np.arange(256)[:, None] >> np.arange(8) & 1)
    cells = filled[:, 1:] >> np.array([2, 1, 0]) & 1
    cells[:, :2] += 3 * np.column_stack(np.divmod(filled[:, 0], 16))
    boxes = np.hstack([cells, cells + 1])
    assert_right_mesh(union_boundary(boxes), Grid(boxes))


@pytest.mark.parametrize("seed", range(8))
def test_a_face_riddled_with_holes_that_touch(seed):
    random = np.random.default_rng(seed)
    cells = np.argwhere(random.random((22, 22, 1)) < random.uniform(0.6, 0.9))
    boxes = np.hstack([cells, cells + 1])
    assert_right_mesh(union_boundary(boxes), Grid(boxes))


@pytest.mark.parametrize("seed", range(24))
def test_labels_and_cutters(seed):
    boxes, random = tied_scene(seed), np.random.default_rng(seed)
    labels = random.integers(0, random.choice([2, 4, 50]), len(boxes)) if seed % 3 else None
    cutters = tied_boxes(seed + 1, len(boxes) // 3 + 1)[: 0 if seed % 3 == 1 else None]
    mesh = union_boundary(boxes, labels=labels, cutters=cutters)
    assert_right_mesh(mesh, Grid(boxes, labels, cutters))


def test_two_materials_side_by_side_are_five_quads_each():
    mesh = union_boundary([(0, 0, 0, 1, 1, 1), (1, 0, 0, 2, 1, 1)], labels=[-7, 2**40])
    assert mesh.polygon_sizes.tolist() == [4] * 10
    assert sorted(mesh.polygon_labels.tolist()) == [-7] * 5 + [2**40] * 5
    assert (len(mesh.vertices), mesh.corner_count) == (12, 8)


@pytest.mark.parametrize("name", HARD_SCENES)
def test_hard_scenes(name):
    boxes = HARD_SCENES[name](36)
    assert_right_mesh(union_boundary(boxes), Grid(boxes))


def test_meshing_in_many_batches(monkeypatch):
    monkeypatch.setattr(surface, "_BATCH", 20)
    monkeypatch.setattr(surface, "_FEW", 0)
    boxes, labels = tied_boxes(5, 150, size=10), np.arange(150) % 3
    assert_right_mesh(union_boundary(boxes, labels=labels), Grid(boxes, labels))


@pytest.mark.parametrize("seed", range(12))
def test_meshing_the_axes_together_changes_nothing(seed, monkeypatch):
    boxes = tied_scene(seed)
    labels = np.arange(len(boxes)) % 3 if seed % 2 else None
    together = union_boundary(boxes, labels=labels).polygon_vertices
    monkeypatch.setattr(surface, "_FEW", 0)
    apart = union_boundary(boxes, labels=labels)
    assert_right_mesh(apart, Grid(boxes, labels))
    assert apart.polygon_vertices.tolist() == together.tolist()
