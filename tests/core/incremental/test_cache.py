"""A union with a cache, through random edits, against the brute-force grid and a full union."""

from dataclasses import replace

import numpy as np
import pytest

from klee_addon.core.base.steps import run
from klee_addon.core.csg import Operation, Rows
from klee_addon.core.incremental import UnionCache
from klee_addon.core.subdivision import corners
from klee_addon.core.surface import batch
from klee_addon.core.union import boundary_steps
from tests.grid import Grid


class Level:
    """Boxes on a coarse lattice, so that many planes coincide."""

    def __init__(self, seed, *, labels, clips=0, count=60, step=1.0):
        self.random, self.labels, self.step = np.random.default_rng(seed), labels, step
        self.rows = [self.new_row() for _ in range(count)]
        for _ in range(clips):
            self.rows.append([self.new_box(9), Operation.CLIP, 0, self.new_labels()])

    def new_box(self, size=3):
        low = self.random.integers(0, (30, 5, 2))
        return np.stack([low, low + self.random.integers(1, size + 1, 3)])

    def new_labels(self):
        return self.random.integers(0, 4, (2, 3) if self.labels == "faces" else ()) * 10

    def new_row(self):
        cuts = int(self.random.random() < 0.25)
        return [self.new_box(), cuts, self.random.integers(3) * 10, self.new_labels()]

    def edit(self):
        place = self.random.integers(len(self.rows))
        row, kind = self.rows[place], self.random.integers(8)
        if kind < 2:
            row[0] = row[0] + self.random.integers(-1, 2, 3) / (1 + kind)
        elif kind == 2:
            self.rows.insert(place, self.new_row())
        elif kind == 3:
            del self.rows[place]
        elif kind == 4:
            self.rows.append(list(row))
            self.random.shuffle(self.rows)
        elif kind == 5:
            row[1] = int(row[1] == 0)
        else:  # to a number between the others, which renumbers those above
            row[kind - 4] = row[kind - 4] + self.random.integers(-9, 10, np.shape(row[kind - 4]))

    def to_rows(self):
        boxes, operations, orders, labels = map(np.array, zip(*self.rows, strict=True))
        boxes = (boxes * self.step).astype(np.float32).astype(float)
        is_clipped = bool((operations == Operation.CLIP).any())
        rows = Rows(boxes, operations.astype(np.int8), orders, is_clipped=is_clipped)
        return replace(rows, labels=labels, paints=labels % 20 == 0) if self.labels else rows


def faces_of(mesh):
    """Polygons and triangles with their labels, whatever their sequence and first vertex."""
    lists = []
    for faces, labels in [
        (np.split(mesh.polygon_vertices, mesh.polygon_starts[1:]), mesh.polygon_labels),
        (mesh.triangles, mesh.triangle_labels),
    ]:
        loops = [np.roll(face, -face.argmin()).tolist() for face in faces if len(face)]
        lists.append(
            sorted(zip(loops, [0] * len(loops) if labels is None else labels, strict=True))
        )
    return lists


def assert_same(mesh, full):
    assert np.array_equal(mesh.vertices, full.vertices)
    assert faces_of(mesh) == faces_of(full)
    for figure in (
        "volume",
        "area",
        "corner_count",
        "shell_count",
        "cavity_count",
        "cavity_volume",
    ):
        assert getattr(mesh, figure) == getattr(full, figure), figure


@pytest.mark.parametrize(
    ("seed", "labels", "clips", "options"),
    [
        (0, None, 0, {}),
        (1, "boxes", 0, {"contacts": "weld"}),
        (2, "faces", 0, {}),
        (3, "faces", 3, {"snap": 0.6}),
        (4, "boxes", 0, {"contacts": "bridge", "fill_cavities": True}),
        (5, None, 0, {"shell": 0.5}),
        (6, "faces", 0, {"grow": 0.25, "shell": -0.5}),
        (7, "boxes", 2, {"shell": 0.75}),
    ],
)
def test_every_edit_gives_what_a_full_union_does(seed, labels, clips, options):
    level, cache = Level(seed, labels=labels, clips=clips), UnionCache()
    for _ in range(8):
        level.edit()
        rows = level.to_rows()
        mesh = run(boundary_steps(rows, cache=cache, **options))
        assert_same(mesh, run(boundary_steps(rows, **options)))


def test_the_mesh_after_many_edits_is_that_of_the_grid():
    level, cache = Level(7, labels="faces"), UnionCache()
    for _ in range(25):
        level.edit()
        mesh = run(boundary_steps(rows := level.to_rows(), cache=cache, prepare=["polygons"]))
    rows = rows.take(rows.in_turn)
    cuts = rows.operations == Operation.CUT
    shifted = Grid(rows.boxes, rows.labels, subtracts=cuts, paints=rows.paints)
    assert mesh.volume == shifted.volume()
    assert set(map(tuple, mesh.vertices.tolist())) >= shifted.corners().keys()


def test_an_edit_reaches_only_nearby_rows_and_their_planes(monkeypatch):
    level, cache = Level(8, labels="boxes", count=0), UnionCache()
    level.rows = [[np.add([(0, 0, 0), (3, 3, 3)], 2 * i), 0, 0, 10 * (i % 3)] for i in range(200)]
    run(boundary_steps(level.to_rows(), cache=cache))
    stacked, meshed = [], []
    stack, find = corners.stack_boxes, batch.find_sectors
    monkeypatch.setattr(
        corners, "stack_boxes", lambda rows: stacked.append(len(rows)) or stack(rows)
    )
    monkeypatch.setattr(batch, "find_sectors", lambda *a: meshed.append(len(a[1])) or find(*a))
    level.rows[100][0][1, 0] += 1
    level.rows[100][3] = 5  # a new label, which renumbers the others
    mesh = run(boundary_steps(level.to_rows(), cache=cache))
    assert stacked == [3]
    assert sum(meshed) < len(mesh.vertices) / 10


def test_a_cancelled_union_leaves_the_cache_valid():
    level, cache = Level(9, labels="boxes"), UnionCache()
    for steps_taken in range(0, 40, 4):
        level.edit()
        steps = boundary_steps(level.to_rows(), cache=cache, prepare=["polygons", "triangles"])
        list(zip(range(steps_taken), steps, strict=False))
        steps.close()
        level.edit()
        rows = level.to_rows()
        assert_same(run(boundary_steps(rows, cache=cache)), run(boundary_steps(rows)))
