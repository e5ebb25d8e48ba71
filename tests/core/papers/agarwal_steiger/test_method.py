"""The whole method, against brute force and against `auto`."""

import numpy as np
import pytest

from benchmarks import scenes as large
from benchmarks.line_count import count_lines
from klee_addon.core import union_boundary
from klee_addon.core.base.errors import BoxError, LimitError
from klee_addon.core.base.steps import run
from klee_addon.core.papers import agarwal_steiger
from klee_addon.core.papers.agarwal_steiger import corner_steps, cube_grid, plane_sweep
from klee_addon.core.papers.agarwal_steiger.depth import MAX_DEPTH
from tests.core.papers.agarwal_steiger import scenes
from tests.core.papers.agarwal_steiger.naive import by_position
from tests.core.papers.agarwal_steiger.scenes import boxes_of
from tests.grid import Grid

METHOD = "agarwal-steiger"


def found(boxes, max_vertices=10**7, **options):
    corners, case = run(corner_steps(boxes, max_vertices=max_vertices, **options))
    return by_position(corners), case


def assert_same_mesh(boxes, **options):
    ours, auto = (union_boundary(boxes, method=name, **options) for name in (METHOD, "auto"))
    assert np.array_equal(ours.vertices, auto.vertices)
    assert np.array_equal(ours.triangles, auto.triangles)
    assert ours.volume == pytest.approx(auto.volume, rel=1e-12)
    return ours


@pytest.mark.parametrize("scene", scenes.UNEQUAL + scenes.EQUAL)
@pytest.mark.parametrize("seed", range(6))
def test_every_case_that_applies_matches_brute_force(seed, scene, monkeypatch):
    monkeypatch.setattr(plane_sweep, "_BATCH", 20)
    boxes = scene(np.random.default_rng(seed), 12 + 4 * seed)
    truth = Grid(boxes).corners()
    assert found(boxes, len(truth), special_cases=False) == (truth, "general")
    if scene in scenes.EQUAL:
        assert found(boxes, len(truth)) == (truth, "congruent, bounded depth")
        monkeypatch.setattr(cube_grid, "MAX_CUBES_IN_CELL", 0)
        assert found(boxes, len(truth)) == (truth, "congruent")
    else:
        monkeypatch.setattr("klee_addon.core.papers.agarwal_steiger.depth.MAX_CROWD", 10**6)
        monkeypatch.setattr(agarwal_steiger, "MAX_SIZE_RATIO", 0)
        assert found(boxes, len(truth)) == (truth, "bounded depth")


@pytest.mark.parametrize("scene", scenes.SIMILAR)
@pytest.mark.parametrize("seed", range(6))
def test_both_grids_match_brute_force_on_cubes_of_similar_size(seed, scene, monkeypatch):
    monkeypatch.delattr(agarwal_steiger, "SquareTree")
    boxes = scene(np.random.default_rng(seed), 12 + 4 * seed)
    truth = Grid(boxes).corners()
    assert found(boxes, len(truth)) == (truth, "bounded depth")
    monkeypatch.setattr(cube_grid, "MAX_CUBES_IN_CELL", 0)
    assert found(boxes, len(truth)) == (truth, "similar sizes")


@pytest.mark.parametrize("room", [8, 1.5], ids=["shallow", "deep"])
def test_similar_sizes_take_hardly_more_steps_than_congruent_cubes(room):
    random = np.random.default_rng(0)
    lows = random.uniform(0, room, (300, 3))
    congruent, *similar = (
        count_lines(lambda sides=sides: found(boxes_of(lows, sides)))
        for sides in ([1] * 300, [1.001] + [1] * 299, random.uniform(1, 1.2, 300))
    )
    assert max(similar) < 1.5 * congruent


@pytest.mark.parametrize("contacts", ["split", "weld", "bridge"])
@pytest.mark.parametrize("scene", scenes.UNEQUAL + scenes.EQUAL)
def test_the_mesh_equals_that_of_auto(scene, contacts):
    boxes = scene(np.random.default_rng(9), 40)
    assert_same_mesh(boxes, contacts=contacts, fill_cavities=contacts == "weld")


HALVES = 0.5 ** np.arange(41)
CASES = {
    "pile": (large.pile(200), "similar sizes"),
    "lattice": (large.lattice(120), "general"),
    "buried": (large.buried(150), "general"),
    "nested": (boxes_of(np.outer(HALVES, [-0.5] * 3), HALVES), "general"),
    "chain": (boxes_of(np.outer(HALVES, [1] * 3), HALVES), "bounded depth"),
    "scatter": (large.scatter(300), "bounded depth"),
    "one tiny": (np.concatenate([large.scatter(299), [[[0] * 3, [0.01] * 3]]]), "bounded depth"),
    "heap": (boxes_of(np.random.default_rng(0).uniform(0, 1.5, (300, 3)), [1] * 300), "congruent"),
    "duplicates": (boxes_of(np.zeros((100, 3)), [1] * 100), "congruent"),
    "voxels": (large.voxels(500), "congruent, bounded depth"),
    "rounded": ((large.voxels(200) * 0.1 + 900).astype(np.float32), "congruent, bounded depth"),
    "beams": (
        boxes_of([[0, 0, 0], [2, -3, 0]], [[7, 1, 1], [1, 5, 1]]),
        "congruent, bounded depth",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_case_is_detected_and_named(name):
    boxes, case = CASES[name]
    assert assert_same_mesh(boxes).method == f"{METHOD} ({case})"


@pytest.mark.parametrize("largest", [6, 12])
def test_any_input_up_to_the_stated_depth_counts_as_bounded(largest):
    random, depth, kept = np.random.default_rng(0), np.zeros((30, 30, 30), int), []
    for low, side in zip(
        random.integers(0, 18, (900, 3)), random.integers(6, largest + 1, 900), strict=True
    ):
        closed = depth[tuple(slice(start, start + side + 1) for start in low)]
        if closed.max() < MAX_DEPTH:
            closed += 1
            kept.append([low, low + side])
    assert found(np.array(kept, float))[1].endswith("bounded depth")


def test_coordinates_may_span_the_range_of_floats():
    sides = np.array([1e-300, 3e-300, 1, 1e100])
    boxes = boxes_of(np.outer(sides, [-0.5, 0, -1]) * [[1], [-1], [0], [2]], sides)
    assert found(boxes)[0] == Grid(boxes).corners()


@pytest.mark.parametrize("boxes", [[], [[0, 0, 0, 1, 1, 0]]], ids=["none", "flat"])
def test_nothing_gives_an_empty_mesh(boxes):
    assert len(assert_same_mesh(boxes).vertices) == 0


def test_a_thin_box_is_refused_by_its_row():
    with pytest.raises(BoxError, match=r"row 2 .*agarwal-steiger.*auto"):
        union_boundary([[0, 0, 0, 1, 1, 0], [0, 0, 0, 1, 1, 1], [0, 0, 0, 50, 1, 1]], method=METHOD)


@pytest.mark.parametrize("name", ["buried", "chain", "heap", "voxels"])
def test_one_vertex_too_many_is_refused(name):
    boxes = CASES[name][0]
    with pytest.raises(LimitError, match="max_vertices"):
        found(boxes, union_boundary(boxes).corner_count - 1)


def test_seams_between_level_faces_do_not_count_against_the_limit():
    """Perturbed, the tops of the big cubes are terraces, and each small cube crosses them all."""
    index = np.arange(40)
    floor = boxes_of(np.outer(index, [1, 0, 0]), [10_000] * 40)
    posts = boxes_of(np.outer(index, [0, 100, 0]) + np.array([0.5, 10, 9990]), [50] * 40)
    boxes = np.concatenate([floor, posts])
    assert found(boxes, 8 + 8 * 40)[0] == Grid(boxes).corners()


def test_a_huge_output_is_refused_long_before_the_end():
    fractions = []
    with pytest.raises(LimitError):
        run(corner_steps(large.lattice(400), max_vertices=1000), fractions.append)
    assert fractions[-1] < 0.6


@pytest.mark.parametrize(
    ("limit", "name"),
    [("MAX_CUBES", "voxels"), ("MAX_SWEPT_CUBES", "heap"), ("MAX_SWEPT_CUBES", "one tiny")],
)
def test_more_cubes_than_memory_allows_are_refused(limit, name, monkeypatch):
    monkeypatch.setattr(agarwal_steiger, limit, 299)
    with pytest.raises(LimitError, match=r"limit of 299\b.*auto"):
        found(CASES[name][0])


def test_the_grid_takes_fewer_cubes_the_more_cells_they_meet(monkeypatch):
    monkeypatch.setattr(agarwal_steiger, "MAX_SWEPT_CUBES", 20)
    assert found(CASES["voxels"][0])
    with pytest.raises(LimitError, match="300 cubes"):
        found(CASES["scatter"][0])


@pytest.mark.parametrize("name", ["buried", "chain", "heap", "voxels"])
def test_progress_only_rises(name):
    fractions = []
    run(corner_steps(CASES[name][0], max_vertices=10**6), fractions.append)
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)


def test_buried_crossings_cost_no_steps():
    small, big = (count_lines(lambda n=n: found(large.buried(n))) for n in (60, 240))
    assert big < 8 * small
