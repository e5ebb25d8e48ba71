"""The default engine, on input large enough to be cut and simplified."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import manifold3d
import numpy as np
import pytest

from benchmarks.hard_scenes import HARD_SCENES, plank_labels, planks
from benchmarks.scenes import SCENES, buried, lattice, scatter
from klee_addon.core import KleeError, union_boundary, union_volume
from klee_addon.core.base.ranks import rank_boxes
from klee_addon.core.base.steps import run
from klee_addon.core.subdivision import corners, cuts, rods, sampling, volume
from klee_addon.core.subdivision.cells import root_cell
from tests.core.rows import rows_of
from tests.grid import Grid, tied_boxes, tied_scene
from tests.meshcheck import assert_right_mesh, face_turns


def assert_finds_the_corners(boxes, cutters=None):
    found = run(corners.corner_steps(rows_of(boxes, cutters=cutters)))
    grid = Grid(boxes, cutters=() if cutters is None else cutters)
    points = list(map(tuple, found.positions().tolist()))
    assert len(points) == len(set(points))
    assert dict(zip(points, found.masks.tolist(), strict=True)) == grid.corners()
    assert union_volume(boxes, cutters=cutters) == grid.volume()


def crossing_rods(seed, count=400, size=40):
    """Whole-number rods in three directions, many of which touch without overlapping."""
    boxes = tied_boxes(seed, count, size, longest=1 + seed % 2)
    along = np.random.default_rng(seed).integers(0, 3, count)
    boxes[np.arange(20, count), :, along[20:]] = 0, size
    return boxes


@pytest.mark.parametrize("seed", range(12))
def test_crowded_ties(seed):
    boxes = tied_boxes(seed, 1500, size=30, longest=[1, 2, 5, 25][seed % 4])
    assert_finds_the_corners(boxes, tied_boxes(seed + 1, 300, 30, 8) if seed % 3 == 0 else None)


@pytest.mark.parametrize("seed", range(30))
def test_every_simplification_at_every_level(monkeypatch, seed):
    monkeypatch.setattr(corners, "CAPACITY", 2)
    monkeypatch.setattr(corners, "_STALLED", 1)
    monkeypatch.setattr(rods, "_WORTH_A_LOOK", 2)
    monkeypatch.setattr(rods, "_THIN", 1)
    boxes = crossing_rods(seed, count=50, size=10) if seed % 2 else tied_scene(seed)
    cutters = tied_boxes(seed + 1, 10 * (seed % 3))
    assert_finds_the_corners(boxes, cutters)
    labels = np.arange(len(boxes)) % 3
    mesh = union_boundary(boxes, labels=labels, cutters=cutters, contacts="weld")
    assert set(map(tuple, mesh.vertices.tolist())) == face_turns(Grid(boxes, labels, cutters))[0]


@pytest.mark.parametrize("seed", range(8))
def test_rods(seed):
    boxes = crossing_rods(seed, count=[150, 400][seed // 4])
    assert_finds_the_corners(*((boxes[::2], boxes[1::2]) if seed % 3 == 0 else (boxes,)))


@pytest.mark.parametrize("seed", range(4))
def test_labels_survive_simplification(seed):
    boxes = crossing_rods(seed) if seed == 0 else tied_boxes(seed, 1500, size=20, longest=3 * seed)
    labels, cutters = np.arange(len(boxes)) % 3, tied_boxes(seed + 1, 40 * (seed % 2), 20, 9)
    mesh = union_boundary(boxes, labels=labels, cutters=cutters, contacts="weld")
    assert set(map(tuple, mesh.vertices.tolist())) == face_turns(Grid(boxes, labels, cutters))[0]


def test_thousands_of_labelled_boxes_and_cutters_through_one_point():
    random = np.random.default_rng(0)
    spans = np.array([(-1.0, 0), (0, 1), (-1, 1)])
    boxes = spans[random.integers(0, 3, (3000, 3))].transpose(0, 2, 1)
    labels, cutters = random.permutation(3000), [(0, 0, 0, 1, 1, 1)] * 100
    mesh = union_boundary(boxes, labels=labels, cutters=cutters)
    assert_right_mesh(mesh, Grid(boxes, labels, cutters))


@pytest.mark.parametrize("name", [*SCENES, *HARD_SCENES])
def test_scenes_agree_with_manifold(name):
    boxes = (SCENES | HARD_SCENES)[name](90 if name in ("lattice", "buried", "planks") else 500)
    cubes = [manifold3d.Manifold.cube(high - low).translate(low) for low, high in boxes]
    expected = manifold3d.Manifold.batch_boolean(cubes, manifold3d.OpType.Add).volume()
    mesh = union_boundary(boxes)
    peer = manifold3d.Manifold(manifold3d.Mesh64(mesh.vertices, mesh.triangles.astype(np.uint64)))
    assert peer.status() == manifold3d.Error.NoError
    assert [mesh.volume, peer.volume(), union_volume(boxes)] == pytest.approx([expected] * 3)


def boxes_cut(monkeypatch, work):
    """How many clipped boxes pass through a cut: a measure of work that needs no clock."""
    sizes = []

    def counting(cells, chosen):
        sizes.append(cells.size)
        return cuts.halve(cells, chosen)

    for engine in (corners, volume):
        monkeypatch.setattr(engine, "halve", counting)
    work()
    return sum(sizes)


@pytest.mark.parametrize("unite", [union_boundary, union_volume])
@pytest.mark.parametrize(
    "scene", [buried, HARD_SCENES["planks"], HARD_SCENES["from_a_point"], HARD_SCENES["rods"]]
)
def test_hidden_crossings_cost_no_quadratic_work(monkeypatch, scene, unite):
    small, large = (boxes_cut(monkeypatch, lambda n=n: unite(scene(n))) for n in (1500, 6000))
    assert large < 7 * small


def test_boxes_of_different_labels_hide_crossings_together(monkeypatch):
    small, large = (
        boxes_cut(monkeypatch, lambda n=n: union_boundary(buried(n), labels=np.arange(n) % 5))
        for n in (1500, 6000)
    )
    assert large < 7 * small


@pytest.mark.parametrize("highest", [2, 3])
def test_planks_of_several_labels_hide_those_under_them(monkeypatch, highest):
    def unite(n):
        labels = plank_labels(n)
        labels[n // 2 :] -= 3 - highest  # with 2, the two ways have a label in common
        return union_boundary(planks(n), labels=labels)

    small, large = (boxes_cut(monkeypatch, lambda n=n: unite(n)) for n in (600, 2400))
    assert large < 7 * small


def test_planks_that_add_and_cut_in_turn_hide_those_under_them(monkeypatch):
    small, large = (
        boxes_cut(monkeypatch, lambda n=n: union_boundary(planks(n), subtracts=np.arange(n) % 2))
        for n in (600, 2400)
    )
    assert large < 7 * small


@pytest.mark.parametrize("margin", [0, 0.25])
@pytest.mark.parametrize("paints", [False, True])
def test_cutters_made_to_fit_a_lattice_cost_few_cuts(monkeypatch, margin, paints):
    solids = np.concatenate([[[[-9e6] * 3, [-8e6] * 3]], lattice(600)])
    boxes = np.concatenate([solids, solids[1:] + margin * np.array([[-1], [1]])])
    subtracts = np.arange(len(boxes)) >= len(solids)
    options = {"labels": np.arange(len(boxes)) % 3, "paints": subtracts & paints}

    rows = rows_of(boxes, subtracts=subtracts, **options)

    def unite():
        assert len(run(corners.corner_steps(rows))) == 8

    assert boxes_cut(monkeypatch, unite) < 3 * len(boxes)


def test_rows_that_add_and_subtract_in_turn_cost_no_more_cuts_than_a_plain_union(monkeypatch):
    boxes, subtracts = SCENES["multiscale"](3000), np.arange(3000) % 2
    in_turn = boxes_cut(monkeypatch, lambda: union_boundary(boxes, subtracts=subtracts))
    assert 0 < in_turn < 1.5 * boxes_cut(monkeypatch, lambda: union_boundary(boxes))


@pytest.mark.parametrize("unite", [union_boundary, union_volume])
def test_rods_that_pass_each_other_are_not_cut_further(monkeypatch, unite):
    boxes = HARD_SCENES["woven_rods"](6000)
    with_search = boxes_cut(monkeypatch, lambda: unite(boxes))
    monkeypatch.setattr(rods, "_WORTH_A_LOOK", len(boxes))
    assert 2 * with_search < boxes_cut(monkeypatch, lambda: unite(boxes))


@pytest.mark.parametrize(
    "new_executor",
    [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, multiprocessing.get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_an_executor_gives_identical_output(new_executor):
    boxes = scatter(30_000) * 0.1  # enough for several batches
    with new_executor(2) as executor:
        mesh = union_boundary(boxes, executor=executor)
        assert union_volume(boxes, executor=executor) == union_volume(boxes)
    alone = union_boundary(boxes)
    assert np.array_equal(mesh.vertices, alone.vertices)
    assert np.array_equal(mesh.triangles, alone.triangles)


@pytest.mark.skipif("WINEPREFIX" in os.environ, reason="Dask hangs on the fine clock of Wine")
def test_a_dask_cluster_gives_identical_output(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(corners, "_BATCH", 1000)
    boxes, options = scatter(2000), {"labels": np.arange(2000) % 3}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        mesh = union_boundary(boxes, executor=client.get_executor(), **options)
        assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    alone = union_boundary(boxes, **options)
    for name in ("vertices", "triangles", "triangle_labels"):
        assert np.array_equal(getattr(mesh, name), getattr(alone, name))


def test_a_hopeless_union_is_refused_from_a_sample():
    with pytest.raises(KleeError, match=r"about [\d,]{10} vertices"):
        union_boundary(lattice(4000), max_vertices=2_500_000)


@pytest.mark.parametrize("seed", range(3))
def test_a_sample_tells_the_size_closely(seed):
    _, low, high = rank_boxes(lattice(1000))
    root = root_cell(2 * np.stack([low, high]) + 2, None)
    advance = partial(corners._advance, palette=None)
    estimate = run(sampling.estimate_corners(root, advance, np.random.default_rng(seed)))
    # Each of 500 cubes cuts 1,000 vertical edges of the stairs, at its top and its bottom.
    assert estimate == pytest.approx(500 * 1000 * 2, rel=0.15)


def test_a_union_just_within_the_limit_is_not_refused_from_a_sample(monkeypatch):
    monkeypatch.setattr(corners, "_WORTH_FORESEEING", 0)
    monkeypatch.setattr(corners, "_BATCH", 2000)
    boxes = np.concatenate([lattice(300), scatter(3000) - 100])
    count = len(run(corners.corner_steps(rows_of(boxes))))
    assert len(run(corners.corner_steps(rows_of(boxes), max_vertices=count))) == count
    with pytest.raises(KleeError, match="at least"):
        run(corners.corner_steps(rows_of(boxes), max_vertices=count - 1))
