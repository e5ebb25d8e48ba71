"""Orders and clips, against unit cells that are painted in turn."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh

from klee_addon.core.base.steps import run
from klee_addon.pipeline.boxset import BoxSet, operations_of
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import Storage
from klee_addon.pipeline.uniting import solid_steps
from tests.pipeline.scenes import ordered_set, painted

BLOCK, ROOM, STEP = (0, 0, 0, 6, 6, 3), (1, 1, 1, 5, 5, 4), (2, 2, 1, 3, 3, 2)


def solid_of(found, **options):
    return run(solid_steps(found, Options(faces="TRIANGLES", **options), Storage()))


def carved(*boxes, **fields):
    """The second row cuts."""
    rows = np.reshape(boxes, (-1, 2, 3)).astype(float)
    return BoxSet("Test", rows, "row {}".format, operations_of(np.arange(len(rows)) == 1), **fields)


@pytest.mark.parametrize("seed", range(30))
def test_rows_apply_by_order_and_each_face_has_the_material_behind_it(seed):
    found = ordered_set(seed, clips=seed % 3)
    cells, solid = painted(found, found.labels), solid_of(found)
    assert solid.figures.volume == (cells >= 0).sum()
    mesh = trimesh.Trimesh(solid.mesh.vertices, solid.mesh.triangles, process=False)
    behind = np.floor(mesh.triangles_center - mesh.face_normals / 2).astype(int)
    assert np.array_equal(cells[tuple(behind.T)], solid.mesh.labels)


def test_a_box_that_is_wholly_cut_away_is_named_and_a_later_order_keeps_it():
    solid = solid_of(carved(BLOCK, ROOM, STEP))
    assert solid.figures.volume == 76
    assert [warning.split(".")[0] for warning in solid.warnings] == [
        "1 box is wholly cut away (row 2)"
    ]
    solid = solid_of(carved(BLOCK, ROOM, STEP, orders=np.array([0, 0, 1])))
    assert (solid.figures.volume, solid.warnings) == (77, [])


def test_an_object_that_keeps_some_box_is_not_called_cut_away():
    assert solid_of(carved(BLOCK, ROOM, STEP, owners=np.array([0, 1, 0]))).warnings == []


def test_the_cutters_of_another_set_come_after_every_order():
    found = carved(BLOCK, ROOM, STEP, orders=np.array([0, 0, 5]))
    step = replace(carved(STEP), operations=None)
    assert solid_of(found.cut_by(step)).figures.volume == 76
    assert solid_of(found.within(step)).figures.volume == 1


def test_faces_that_growing_brings_together_merge_in_spite_of_rounding():
    rows = np.array([[[0, 0, 0], [0.7, 1, 1]], [[0.9, 0, 0], [2, 1, 1]]])
    assert 0.7 + 0.1 < 0.9 - 0.1
    found = BoxSet("Test", rows, "row {}".format)
    figures = solid_of(found, grow=0.1).figures
    assert (figures.vertices, figures.overlap) == (8, None)
    assert figures.volume == pytest.approx(2.2 * 1.2 * 1.2)
    assert solid_of(found, grow=0.1, snap="DISTANCE", snap_distance=0.0).figures.vertices == 8
