"""Rows that act after Grow and Shell, against unit cells and SciPy's morphology."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import binary_dilation, binary_erosion, binary_fill_holes

from klee_addon.core.base.steps import run
from klee_addon.pipeline.boxset import BoxSet, Operation
from klee_addon.pipeline.few_boxes import few_box_steps
from klee_addon.pipeline.materials import NO_LABEL, named_material
from klee_addon.pipeline.measuring import volume_steps
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import Storage
from klee_addon.pipeline.uniting import solid_steps
from tests.pipeline.scenes import SIDE, ordered_set

MARGIN = 3
OFFSETS = [(0, 1), (0, -1), (1, 0), (1, -1)]


def moved(cells, distance):
    morph = binary_dilation if distance > 0 else binary_erosion
    return morph(cells, np.ones((2 * abs(distance) + 1,) * 3))


def span(box):
    return tuple(map(slice, *box.astype(int) + MARGIN))


def applied(cells, box_set, rows):
    cells, kept = cells.copy(), np.zeros_like(cells)
    for row in sorted(rows, key=lambda row: (box_set.orders[row], box_set.operations[row])):
        operation = box_set.operations[row]
        target = kept if operation == Operation.CLIP else cells
        target[span(box_set.rows[row])] = operation != Operation.CUT
    return cells & kept if kept.any() else cells


def expected_cells(box_set, grow, shell):
    cells = np.zeros((SIDE + 2 * MARGIN,) * 3, bool)
    cells = moved(applied(cells, box_set, np.flatnonzero(~box_set.after_shell)), grow)
    cells = cells ^ moved(cells, shell) if shell else cells
    return applied(cells, box_set, np.flatnonzero(box_set.after_shell))


def unite(box_set, **options):
    return run(solid_steps(box_set, Options(**options), Storage(), may_be_empty=True))


@pytest.mark.parametrize("seed", range(8))
def test_the_mesh_the_volume_and_the_colliders_agree_with_cells(seed):
    box_set = ordered_set(seed, clips=seed % 3)
    is_after = np.random.default_rng(seed).random(len(box_set.rows)) < 0.4
    box_set, (grow, shell) = replace(box_set, after_shell=is_after), OFFSETS[seed % 4]
    cells, options = expected_cells(box_set, grow, shell), Options(grow=grow, shell=shell)
    solid = unite(box_set, grow=grow, shell=shell)
    assert solid.mesh.volume == pytest.approx(cells.sum())
    assert (solid.figures.volume, solid.figures.boxes) == (cells.sum(), box_set.adds.sum())
    assert run(volume_steps(box_set, options, Storage())).figures.volume == cells.sum()
    filled = unite(box_set, grow=grow, shell=shell, fill_cavities=True)
    assert filled.figures.volume == binary_fill_holes(cells).sum()
    counts = np.zeros(cells.shape, int)
    for box in run(few_box_steps(box_set, options))[0].rows:
        counts[span(box)] += 1
    assert np.array_equal(counts, cells)


def room_with_door():
    """A stone room with a wooden floor, and a door through its wall at y = 0."""
    faces = np.zeros((2, 2, 3), int)
    faces[0, 0, 2], faces[1] = 1, NO_LABEL
    return BoxSet(
        "Room",
        np.array([[(0, 0, 0), (6, 6, 3)], [(2, -2, 1), (3, 2, 2)]], float),
        "row {}".format,
        np.array([Operation.ADD, Operation.CUT]),
        after_shell=np.array([False, True]),
        labels=faces.max(axis=(1, 2)),
        face_labels=faces,
        materials=[named_material(name, 0) for name in ("stone", "wood")],
    )


@pytest.mark.parametrize(("shell", "wood"), [(1, 36 + 64), (-1, 36 + 16)])
def test_the_walls_keep_the_materials_of_their_faces(shell, wood):
    mesh = unite(room_with_door(), shell=shell).mesh
    assert mesh.areas[mesh.labels == 1].sum() == wood


def test_parts_fill_the_opened_shell():
    opened = room_with_door()
    closed = replace(opened, rows=opened.rows + np.reshape([0, 50], (2, 1, 1)), after_shell=None)
    meshes = [unite(each, shell=1, parts="MATERIAL").mesh for each in (closed, opened)]
    before, after = ([part.volume for part in mesh.split()] for mesh in meshes)
    assert np.subtract(before, after) == pytest.approx([1, 0])


def test_without_grow_and_shell_such_a_row_is_like_any_other():
    assert unite(room_with_door()).figures.volume == 108 - 2


@pytest.mark.parametrize("is_door_after", [False, True])
@pytest.mark.parametrize(("shell", "count"), [(-1.0, 0), (-1.5, 1)])
def test_a_shell_that_hollows_nothing_says_so(shell, count, is_door_after):
    box_set = replace(room_with_door(), after_shell=np.array([False, is_door_after]))
    measured = run(volume_steps(box_set, Options(shell=shell), Storage()))
    for warnings in (unite(box_set, shell=shell).warnings, measured.warnings):
        assert sum("hollows nothing" in each for each in warnings) == count
