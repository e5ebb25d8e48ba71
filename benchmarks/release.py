"""The core beside that of release 0.1.0, whose results it must match exactly.

    python -m benchmarks.release [meshes] [volumes] [voxels] [growth]

The old code comes from the git history. The two take turns in one process, and the best processor
time counts.
"""

import importlib
import io
import subprocess
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from klee_addon import core

from .hard_scenes import plank_labels, planks
from .harness import chosen_parts, print_table, timed_in_turns
from .scenes import SCENES, lattice, terrain

RELEASE = "5991cab"
BOXES = 10_000
SCENE_NAMES = ("scatter", "multiscale", "blockout")
HEADERS = ("Work", "Release (s)", "Now (s)", "Times as fast")

Row = list[object]


@contextmanager
def released_core() -> Iterator[ModuleType]:
    """The release's `core`, imported under another name."""
    command = ["git", "archive", "--format=zip", "--prefix=klee_release/", f"{RELEASE}:klee_addon"]
    archive = subprocess.run(command, cwd=Path(__file__).parent.parent, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a full git clone, with the commit {RELEASE} in it.")
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        sys.path.insert(0, folder)
        try:
            yield importlib.import_module("klee_release.core")
        finally:
            sys.path.remove(folder)


def _require_same(old: Any, new: Any) -> None:
    if isinstance(old, float):
        np.testing.assert_allclose(new, old, rtol=1e-12)
        return
    for name in ("vertices", "triangles", "triangle_labels"):
        np.testing.assert_array_equal(getattr(new, name), getattr(old, name), name)


def _race(work: str, *runs: Callable[[], Any], rounds: int = 7) -> Row:
    old, new = timed_in_turns(*runs, rounds=rounds, clock=time.process_time)
    _require_same(old.result, new.result)
    return [work, old.seconds, new.seconds, old.seconds / new.seconds]


def meshes(release: ModuleType) -> Iterator[Row]:
    for labels in (None, np.arange(BOXES) % 5):
        for scene in SCENE_NAMES:
            boxes = SCENES[scene](BOXES)
            runs = (partial(one.union_boundary, boxes, labels=labels) for one in (release, core))
            note = "" if labels is None else ", five labels"
            yield _race(f"`union_boundary`, {scene} {BOXES:,}{note}", *runs)


def volumes(release: ModuleType) -> Iterator[Row]:
    for scene, size in [*((name, BOXES) for name in SCENE_NAMES), ("lattice", 2_000)]:
        runs = (partial(one.union_volume, SCENES[scene](size)) for one in (release, core))
        yield _race(f"`union_volume`, {scene} {size:,}", *runs, rounds=5)


def voxels(release: ModuleType) -> Iterator[Row]:
    grid = terrain(256)
    tracemalloc.start()
    core.voxel_boundary(grid)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    cells = np.argwhere(grid)
    as_boxes = partial(release.union_boundary, np.hstack([cells, cells + 1]), labels=grid[grid > 0])
    work = f"`voxel_boundary`, a labelled 256³ terrain, in {peak / grid.size:.1f} bytes a cell"
    yield _race(work, as_boxes, partial(core.voxel_boundary, grid), rounds=1)


def growth(release: ModuleType) -> Iterator[Row]:
    def alternating_planks(version: ModuleType, count: int) -> Callable[[], Any]:
        return partial(version.union_boundary, planks(count), labels=plank_labels(count))

    def cut_lattice(version: ModuleType, count: int) -> Callable[[], Any]:
        return partial(version.union_boundary, lattice(count), cutters=lattice(count))

    for work, prepare in (
        ("`planks` with alternating labels", alternating_planks),
        ("`lattice` with its own boxes as cutters", cut_lattice),
    ):
        runs = [prepare(version, count) for version in (release, core) for count in (500, 2_000)]
        old_few, old, few, new = timed_in_turns(*runs, rounds=2, clock=time.process_time)
        _require_same(old.result, new.result)
        ratio = new.seconds / few.seconds
        yield [work, old.seconds, new.seconds, old.seconds / old_few.seconds, ratio]


def main() -> None:
    parts = chosen_parts(__doc__, [meshes, volumes, voxels, growth])
    with released_core() as release:
        if races := [part for part in parts if part is not growth]:
            print_table(HEADERS, (row for part in races for row in part(release)))
        if growth in parts:
            headers = [*HEADERS[:3], "Growth, release", "Growth, now"]
            print_table(headers, growth(release), "On 2,000 boxes. Growth is over the time for 500")


if __name__ == "__main__":
    main()
