"""Nothing may depend on the width of NumPy's default integer, which is 32 bits on Windows."""

import ast
import importlib
import itertools
import pkgutil
from pathlib import Path

import numpy as np
import pytest

import klee_addon.core
from benchmarks import scenes
from klee_addon.core import union_boundary, union_volume
from klee_addon.core.base import arrays
from klee_addon.core.base.ranks import rank_boxes
from klee_addon.core.papers.agarwal_kaplan_sharir import partition
from tests.grid import Grid, tied_boxes
from tests.narrow import NARROW, narrow_numpy

BIG = np.full(3, 2**30, np.int32)


@pytest.fixture(autouse=True)
def as_on_windows(monkeypatch):
    for module in pkgutil.walk_packages(klee_addon.core.__path__, "klee_addon.core."):
        importlib.import_module(module.name)
    if np.__version__ < "2" and np.dtype(int).itemsize == 8:
        narrow_numpy(monkeypatch)


def at_most(steps):
    """A progress callback that ends a run which an overflow has made endless."""
    taken = itertools.count()

    def progress(_):
        assert next(taken) < steps

    return progress


def rods(count):
    """Thin boxes right through a cube, along all three axes, of which a few meet."""
    random = np.random.default_rng(0)
    low = random.integers(0, 40, (count, 3)).astype(float)
    high = low + 1
    rows, along = np.arange(count), np.arange(count) % 3
    low[rows, along], high[rows, along] = 0, 40
    return np.stack([low, high], axis=1)


def test_the_stand_in_overflows_where_windows_does():
    assert NARROW.cumsum(BIG)[1] == NARROW.add.reduceat(BIG, [0, 2])[0] == -(2**31)
    assert (NARROW.arange(2) << 32).tolist() == [0, 0]
    assert NARROW.cumsum(BIG, dtype=np.int64)[1] == 2**31


def test_the_idioms_count_in_64_bits():
    assert arrays.running_total(BIG)[2] == 3 * 2**30
    assert arrays.run_offsets(BIG)[2] == 2**31
    assert arrays.packed(BIG, BIG)[0] == 2**62 + 2**30
    assert [span.stop for _, span in arrays.batches(BIG, 2**30)] == [2**30, 2**31, 3 * 2**30]
    few = np.ones(2, np.int32)
    made = arrays.run_numbers(few), arrays.ranges(few, few), arrays.sort_order(few - 1)
    assert {each.dtype.itemsize for each in made} == {8}


@pytest.mark.parametrize(
    "boxes",
    [tied_boxes(1, 400, 14), tied_boxes(2, 1500, 12, 1), rods(300)],
    ids=["holes", "voxels", "rods"],
)
def test_meshes_match_the_grid(boxes):
    labels, cutters = np.arange(len(boxes)) % 3, boxes[:5] + 1
    truth = Grid(boxes, labels, cutters)
    assert union_volume(boxes, cutters=cutters, progress=at_most(1000)) == truth.volume()
    for given in (None, labels):
        mesh = union_boundary(boxes, labels=given, cutters=cutters, progress=at_most(1000))
        a, b, c = mesh.vertices[mesh.triangles.T]
        assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == truth.area()
        assert (a * np.cross(b, c)).sum() / 6 == truth.volume()
        assert (mesh.polygon_sizes - 2).sum() == len(mesh.triangles)


def test_a_volume_whose_ranks_add_up_past_32_bits():
    boxes = scenes.scatter(20_000)
    volume = union_volume(boxes, progress=at_most(1000))
    assert volume == pytest.approx(union_boundary(boxes).volume, rel=1e-12)


def test_the_work_of_a_published_method_is_foreseen_past_32_bits():
    """A long row of cubes falls into 80 cells, each rebuilt at every one of its updates."""
    count = 500_000
    row = np.array([[0.0, 0, 0], [1, 1, 1]]) + np.outer(np.arange(count), (0, 2, 0))[:, None]
    work = partition.workload(rank_boxes(row), -1, 2)
    assert work.rebuilt == pytest.approx(count**2 / 80, rel=0.01)


def test_no_code_asks_for_the_default_integer_by_name():
    """As in `astype(int)` and `dtype=int`, which the stand-in cannot follow."""
    found = []
    for path in Path(klee_addon.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not isinstance(call, ast.Call):
                continue
            name = ast.unparse(call.func)
            given = [keyword.value for keyword in call.keywords if keyword.arg == "dtype"]
            if name.startswith("np.") or name.endswith((".astype", ".view")):
                given += call.args
            if {"int", "np.int_", "np.uint"} & set(map(ast.unparse, given)):
                found.append(f"{path}:{call.lineno}")
    assert found == [], "name the width, as in np.int64"
