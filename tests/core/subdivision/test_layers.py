"""Ordered cuts, clipping, face labels and paint, against the grid."""

import numpy as np
import pytest
from scipy import ndimage

from klee_addon.core import KleeError, union_boundary
from klee_addon.core.base.steps import run
from klee_addon.core.subdivision import bucketing, corners, rods
from klee_addon.core.surface.quarters import FACING
from tests.core.rows import rows_of, union_steps
from tests.grid import Grid, layered_scene
from tests.meshcheck import assert_manifold, assert_right_mesh, face_turns

ROCK, ROOM, STEP = (0, 0, 0, 6, 6, 6), (1, 1, 1, 5, 5, 7), (2, 2, 1, 3, 3, 2)
FACES = np.arange(6).reshape(2, 3)


def united(boxes, **options):
    return run(union_steps(boxes, **options))


def walled_in(boxes, options):
    """The scene after a first row that holds most of it, so that cuts can leave cavities."""
    first = {"subtracts": False, "labels": FACES, "paints": FACES < 0}
    rows = {name: np.array([first[name], *options[name]]) for name in first if name in options}
    return np.array([[(-1, -1, -1), (9, 9, 5)], *boxes]), rows


def label_at(mesh, point):
    """The label of the one face that holds a point."""
    ends = mesh.vertices[mesh.triangles]
    centres = ends.mean(axis=1)
    holds = ((ends.min(axis=1) <= point) & (point <= ends.max(axis=1))).all(axis=1)
    nearest = np.linalg.norm(centres - point, axis=1) + 1e9 * ~holds
    assert holds.any()
    return mesh.triangle_labels[nearest.argmin()]


def assert_finds_the_labelled_corners(boxes, options):
    found, truth = run(corners.corner_steps(rows_of(boxes, **options))), Grid(boxes, **options)
    points = list(map(tuple, found.positions().tolist()))
    assert sorted(points) == sorted(face_turns(truth)[0])
    assert dict(zip(points, found.masks.tolist(), strict=True)).items() >= truth.corners().items()
    at = np.array(list(map(np.searchsorted, truth.planes, found.positions().T)))
    labels = 0 if found.labels is None else found.labels.astype(int)
    faces = FACING[found.masks].T * (1 + labels)
    for axis in range(3):
        kinds = truth.faces(axis).transpose((0, 2, 1) if axis == 1 else (0, 1, 2))
        plane, v, u = np.roll(at, -axis, axis=0)
        for quadrant, (east, north) in enumerate([(1, 1), (0, 1), (0, 0), (1, 0)]):
            assert np.array_equal(faces[4 * axis + quadrant], kinds[plane, v + north, u + east])


@pytest.mark.parametrize("seed", range(24))
def test_the_mesh_is_right(seed):
    boxes, options = layered_scene(seed, count=25, size=4)
    contacts = ["split", "weld"][seed % 5 == 0]
    assert_right_mesh(united(boxes, contacts=contacts, **options), Grid(boxes, **options), contacts)


@pytest.mark.parametrize("seed", range(16))
def test_crowds_are_cut_and_simplified_rightly(seed):
    assert_finds_the_labelled_corners(*layered_scene(seed, count=500, size=[2, 6, 12][seed % 3]))


@pytest.mark.parametrize("seed", range(32))
def test_every_simplification_at_every_level(monkeypatch, seed):
    monkeypatch.setattr(corners, "CAPACITY", 2)
    monkeypatch.setattr(corners, "_STALLED", 1)
    monkeypatch.setattr(rods, "_WORTH_A_LOOK", 2)
    monkeypatch.setattr(rods, "_THIN", 1)
    monkeypatch.setattr(bucketing, "_LOAD", 5 if seed % 5 < 2 else 100)
    monkeypatch.setattr(bucketing, "_GAIN", 1)
    assert_finds_the_labelled_corners(*layered_scene(seed, count=60, size=3 + seed % 3))


@pytest.mark.parametrize("seed", [3, 7, 11, 15])
def test_face_labels_outlast_filling(seed):
    boxes, options = walled_in(*layered_scene(seed, count=30, size=4))
    truth = Grid(boxes, **options)
    voids, count = ndimage.label(~truth.filled)
    truth.cells[voids > 1] = 0  # the first void holds the border, so it is the outside
    mesh = united(boxes, fill_cavities=True, **options)
    assert mesh.cavity_count == count - 1 > 0
    assert_right_mesh(mesh, truth)


@pytest.mark.parametrize("seed", [3, 7, 11, 15, 19, 23])
def test_face_labels_outlast_bridging(seed):
    boxes, options = layered_scene(seed, count=80, size=7)
    options.pop("within", None)
    plain, mesh = (united(boxes, contacts=kind, **options) for kind in ("split", "bridge"))

    def areas(boundary):
        """By label, and by the way that faces look."""
        a, b, c = boundary.vertices[boundary.triangles.T]
        normals = np.cross(b - a, c - a)
        kind = 6 * boundary.triangle_labels + np.hstack([normals, -normals]).argmax(axis=1)
        return np.bincount(kind, np.abs(normals).sum(axis=1), 18)

    assert mesh.bridge_growth > 0
    assert areas(mesh) == pytest.approx(areas(plain), abs=0.01)
    assert len(np.unique(mesh.vertices, axis=0)) == len(mesh.vertices)
    assert_manifold(mesh.triangles.tolist(), len(mesh.vertices))


def test_a_step_added_in_a_carved_room_stays():
    assert union_boundary([ROCK, ROOM, STEP], subtracts=[False, True, False]).volume == 137
    assert union_boundary([ROCK, STEP, ROOM], subtracts=[False, False, True]).volume == 136


def test_with_subtracts_the_last_row_gives_the_label_and_without_it_the_highest():
    assert set(union_boundary([ROCK, ROCK], labels=[7, 3]).polygon_labels) == {7}
    assert set(union_boundary([ROCK, ROCK], labels=[7, 3], subtracts=[0, 0]).polygon_labels) == {3}


def test_faces_of_one_label_merge_whatever_rows_they_come_from():
    boxes = [(0, 0, 0, 1, 1, 1), (9, 9, 9, 10, 10, 10), (1, 0, 0, 2, 1, 1)]
    assert len(union_boundary(boxes, labels=[1, 2, 1], subtracts=[0, 0, 0]).vertices) == 16


@pytest.mark.parametrize("within", [[], [(0, 0, 0, 9, 9, 0)], [(6, 0, 0, 9, 9, 9)]])
def test_within_nothing_keeps_nothing(within):
    mesh = union_boundary([ROCK], within=within, labels=[3])
    assert (len(mesh.vertices), len(mesh.triangle_labels), mesh.volume) == (0, 0, 0)


def test_an_exposed_inside_shows_the_face_that_looks_the_same_way():
    cut = united([ROCK], labels=[FACES], cutters=[ROOM])
    assert [label_at(cut, (3.1, 3, 1)), label_at(cut, (5, 3.1, 3))] == [FACES[1, 2], FACES[0, 0]]
    assert label_at(united([ROCK], labels=[FACES], within=[STEP]), (2.4, 2.5, 1)) == FACES[0, 2]


@pytest.mark.parametrize(
    ("rows", "point", "label"),
    [
        pytest.param([(ROCK, 1), (ROOM, -2)], (3.1, 3, 1), 2, id="a floor"),
        pytest.param([(ROCK, 1), ((1, 1, 6, 5, 5, 7), -2)], (3.1, 3, 6), 1, id="a mere touch"),
        pytest.param([(ROCK, 1), (STEP, 3), (STEP, -2)], (2.4, 2.5, 1), 2, id="a flush cut"),
        pytest.param([(ROCK, 1), (ROOM, -2), (ROOM, -3)], (3.1, 3, 1), 3, id="the later room"),
        pytest.param(
            [(ROCK, 1), (ROOM, -2), (STEP, 3), ((2, 2, 2, 3, 3, 3), -4)],
            (2.4, 2.5, 2),
            3,
            id="a touch of furniture",
        ),
        pytest.param(
            [(ROCK, 1), (ROOM, -2), ((1, 1, 0, 5, 5, 1), 3)], (3.1, 3, 1), 3, id="a later floor"
        ),
    ],
)
def test_a_cutter_paints_what_it_lays_open(rows, point, label):
    boxes, signed = map(np.array, zip(*rows, strict=True))
    mesh = united(boxes, labels=abs(signed), subtracts=signed < 0, paints=signed < 0)
    assert label_at(mesh, point) == label


def test_a_face_label_that_is_no_whole_number_is_refused():
    with pytest.raises(KleeError, match="row 0 is not a whole number"):
        united([ROCK], labels=[FACES / 2])
