"""`union_boundary` on the situations that trip other tools, and on bad input."""

import itertools
import warnings

import numpy as np
import pytest
import trimesh

from klee_addon.core import KleeError, KleeWarning, union_boundary
from klee_addon.core.base import arrays
from klee_addon.core.base.steps import run
from klee_addon.core.surface import batch, corners
from tests.core.rows import union_steps
from tests.grid import Grid, tied_boxes
from tests.meshcheck import assert_right_mesh, polygons_of

UNIT = (0, 0, 0, 1, 1, 1)


def unit_cubes(keep):
    """Those cubes of a 3 x 3 x 3 block for which `keep` holds."""
    cells = np.array([cell for cell in itertools.product(range(3), repeat=3) if keep(cell)])
    return np.hstack([cells, cells + 1])


PINCHED = [(0, 0, 0, 2, 2, 1), (0, 0, 1, 1, 1, 2), (1, 1, 1, 2, 2, 2), (0, 0, 2, 2, 2, 3)]

# Boxes, then volume, area, corners, and the vertices and shells once split.
SITUATIONS = {
    "shared face": ([UNIT, (1, 0, 0, 2, 1, 1)], 2, 10, 8, 8, 1),
    "overlap counted once": ([(0, 0, 0, 20, 20, 20), (10, 0, 0, 30, 20, 20)], 12000, 3200, 8, 8, 1),
    "duplicate": ([UNIT, UNIT], 1, 6, 8, 8, 1),
    "edge contact": ([UNIT, (1, 1, 0, 2, 2, 1)], 2, 12, 14, 16, 2),
    "contact along part of an edge": (
        [(0, 0, 0, 10, 10, 10), (10, 10, 5, 20, 20, 15)], 2000, 1200, 16, 18, 2,
    ),
    "corner contact": ([UNIT, (1, 1, 1, 2, 2, 2)], 2, 12, 15, 16, 2),
    "pinched edge inside one body": (PINCHED, 10, 36, 22, 23, 1),
    "coplanar stairs": (
        [(0, 0, 0, 3, 1, 1), (1, 0, 0, 3, 1, 2), (2, 0, 0, 3, 1, 3)], 6, 24, 16, 16, 1,
    ),
    "L shape": ([(0, 0, 0, 2, 1, 1), (0, 1, 0, 1, 2, 1)], 3, 14, 12, 12, 1),
    "face with a hole": ([(0, 0, 0, 3, 3, 1), (1, 1, 1, 2, 2, 2)], 10, 34, 16, 16, 1),
    "cavity": (unit_cubes(lambda cell: cell != (1, 1, 1)), 26, 60, 16, 16, 2),
    "Menger sponge": (unit_cubes(lambda cell: cell.count(1) < 2), 20, 72, 40, 40, 1),
}  # fmt: skip


@pytest.mark.parametrize("method", ["auto", "agarwal-steiger"])
@pytest.mark.parametrize("name", SITUATIONS)
def test_situation(name, method):
    boxes, *figures = SITUATIONS[name]
    mesh = union_boundary(boxes, method=method)
    found = [mesh.volume, mesh.area, mesh.corner_count, len(mesh.vertices), mesh.shell_count]
    assert found == figures
    assert_right_mesh(mesh, Grid(boxes))
    assert_right_mesh(union_boundary(boxes, method=method, contacts="weld"), Grid(boxes), "weld")
    peer = trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False)
    assert peer.is_volume
    assert peer.volume == pytest.approx(mesh.volume)


def test_a_block_of_a_thousand_voxels_is_six_quads():
    cells = np.indices((10, 10, 10)).reshape(3, -1).T
    mesh = union_boundary(np.hstack([cells, cells + 1]))
    assert len(mesh.vertices) == 8
    assert mesh.polygon_sizes.tolist() == [4] * 6


def test_an_l_shape_has_twenty_triangles():
    assert len(union_boundary(SITUATIONS["L shape"][0]).triangles) == 20


def test_a_menger_sponge_has_genus_five():
    mesh = union_boundary(SITUATIONS["Menger sponge"][0])
    assert trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False).euler_number == 2 - 2 * 5


def test_a_face_with_a_hole_is_cut_in_two_and_no_other_is_cut():
    assert len(polygons_of(union_boundary(SITUATIONS["face with a hole"][0]))) == 12


def test_a_pinched_edge_gets_its_midpoint():
    assert [1, 1, 1.5] in union_boundary(PINCHED).vertices.tolist()


def test_a_pinched_edge_too_short_for_a_midpoint_is_still_parted():
    boxes = np.array(PINCHED, float)
    boxes[:, [2, 5]] = np.array([0, 1, np.nextafter(1, 2), 3])[np.array(PINCHED)[:, [2, 5]]]
    assert_right_mesh(union_boundary(boxes), Grid(boxes))


@pytest.mark.parametrize("boxes", [[], np.empty((0, 6)), np.empty((0, 2, 3)), [(0, 0, 0, 1, 0, 1)]])
@pytest.mark.parametrize("contacts", ["split", "weld", "bridge"])
def test_nothing_gives_an_empty_mesh(boxes, contacts):
    mesh = union_boundary(boxes, contacts=contacts, fill_cavities=True, labels=[1] * len(boxes))
    assert mesh.vertices.shape == mesh.triangles.shape == (0, 3)
    assert len(mesh.polygon_vertices) == len(mesh.polygon_starts) == len(mesh.triangle_labels) == 0
    assert mesh.volume == mesh.area == mesh.shell_count == mesh.cavity_count == 0


def test_a_flat_box_adds_nothing():
    assert len(union_boundary([UNIT, (-1, -1, 0.5, 2, 2, 0.5)]).vertices) == 8


def test_the_mesh_does_not_depend_on_the_order_of_the_boxes():
    boxes = tied_boxes(1, 300, size=14)
    one, other = union_boundary(boxes), union_boundary(boxes[::-1])
    for name in ("vertices", "triangles", "polygon_vertices", "polygon_sizes"):
        assert np.array_equal(getattr(one, name), getattr(other, name))


def test_the_callers_arrays_are_left_alone():
    boxes = tied_boxes(2, 20) * 0.1
    boxes.flags.writeable = False
    before = boxes.copy()
    union_boundary(boxes, snap=0.01, cutters=boxes[:3], contacts="bridge")
    assert np.array_equal(boxes, before)


@pytest.mark.parametrize("offset", [1e9, -1e15, 0.1])
def test_far_from_the_origin(offset):
    boxes = tied_boxes(3, 40) * 0.7 + offset
    assert_right_mesh(union_boundary(boxes), Grid(boxes))


def test_tiny_boxes_a_billion_apart_keep_their_volume():
    boxes = np.array([(0, 0, 0, 1e-7, 1e-7, 1e-7), [1e9] * 3 + [1e9 + 3e-7] * 3])
    assert union_boundary(boxes).volume == Grid(boxes).volume()


def test_snapping_closes_a_rounding_gap_and_reports_what_it_flattens():
    boxes = [UNIT, (1 + 1e-9, 0, 0, 2, 1, 1), (5, 5, 5, 6, 6, 5 + 1e-9)]
    with warnings.catch_warnings(action="error"):
        assert union_boundary(boxes).shell_count == 3
    with pytest.warns(KleeWarning, match="row 2 of boxes"):
        mesh = union_boundary(boxes, snap=1e-6)
    assert (len(mesh.vertices), mesh.volume, mesh.flattened.tolist()) == (8, 2, [2])


def test_within_is_snapped_with_the_boxes_and_reports_what_it_flattens():
    within = [(0, 0, 0, 1, 1, 1e-9), (0, 0, 0, 1 - 1e-9, 1, 0.5)]
    with pytest.warns(KleeWarning, match="row 0 of within"):
        mesh = union_boundary([UNIT], cutters=[(5, 5, 5, 6, 6, 6)], within=within, snap=1e-6)
    assert (mesh.volume, mesh.flattened_within.tolist()) == (0.5, [0])


@pytest.mark.parametrize(
    ("boxes", "options", "message"),
    [
        ([UNIT, (0, 0, np.nan, 1, 1, 1)], {}, "row 1 of boxes has a NaN"),
        ([UNIT, UNIT, (0, 0, 0, np.inf, 1, 1)], {}, "row 2 .* infinite"),
        ([UNIT, (0, 2, 0, 1, 1, 1)], {}, "row 1 .* low 2.0 above its high 1.0 on y"),
        ([UNIT, (0, 0, 0, 1, 1)], {}, r"row 1 .* shape \(5,\)"),
        ([UNIT, (0, 0, "wide", 1, 1, 1)], {}, "row 1 .* real numbers"),
        ([UNIT, (0, 0, 1j, 1, 1, 1)], {}, "row 1 .* real numbers"),
        (UNIT, {}, r"shape of boxes is \(6,\)"),
        (None, {}, "shape of boxes"),
        ([(0, 0, 1, 1)], {}, "needs 3-D boxes"),
        ([UNIT], {"method": "fast"}, "'auto', 'agarwal-steiger'"),
        ([UNIT], {"contacts": "glue"}, "'split', 'weld', 'bridge'"),
        ([UNIT], {"snap": -1}, "snap must be"),
        ([UNIT], {"snap": np.nan}, "snap must be"),
        ([UNIT], {"labels": [1, 2]}, "labels has shape"),
        ([UNIT, UNIT], {"labels": [1, 2.5]}, "row 1 is not a whole number"),
        ([UNIT], {"labels": ["red"]}, "whole numbers"),
        ([UNIT], {"cutters": [UNIT, (1, 0, 0, 0, 1, 1)]}, "row 1 of cutters"),
        ([UNIT], {"cutters": [(0, 0, 1, 1)]}, "same dimension"),
        ([UNIT], {"method": "agarwal-steiger", "labels": [1]}, "not support labels"),
        ([UNIT], {"method": "agarwal-steiger", "cutters": [UNIT]}, "not support cutters"),
        ([UNIT], {"method": "agarwal-steiger", "subtracts": [True]}, "not support subtracts"),
        ([UNIT], {"method": "agarwal-steiger", "within": []}, "not support within"),
        ([UNIT], {"subtracts": [True, False]}, r"subtracts has shape \(2,\)"),
        ([UNIT], {"subtracts": True}, "subtracts has shape"),
        ([UNIT, UNIT], {"subtracts": [0, 2]}, "Row 1 of subtracts"),
        ([UNIT, UNIT], {"subtracts": [True, None]}, "Row 1 of subtracts"),
        ([UNIT], {"subtracts": ["yes"]}, "Row 0 of subtracts"),
        ([UNIT], {"within": [UNIT, (1, 0, 0, 0, 1, 1)]}, "row 1 of within"),
        ([UNIT], {"within": [(0, 0, 1, 1)]}, "within is 2-D.*same dimension"),
        ([UNIT], {"within": [UNIT] * 2, "max_boxes": 2}, "3 boxes.*limit of 2"),
        ([UNIT] * 3, {"max_boxes": 2}, "limit of 2.*max_boxes"),
        ([UNIT], {"max_vertices": 7}, "limit of 7.*max_vertices"),
    ],
)
def test_bad_input_is_refused_with_its_cause(boxes, options, message):
    with pytest.raises(KleeError, match=message):
        union_boundary(boxes, **options)


def test_progress_rises_to_one_and_can_cancel():
    boxes, seen = tied_boxes(4, 500, size=20), []
    union_boundary(boxes, progress=seen.append, fill_cavities=True)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[len(seen) // 2] < seen[-1] == 1

    def cancel(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        union_boundary(boxes, progress=cancel)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("contacts", ["split", "bridge"])
def test_the_size_of_the_steps_changes_nothing(monkeypatch, seed, contacts):
    boxes = tied_boxes(seed, 700, size=12, longest=2)
    options = {"labels": np.arange(700) % 3, "contacts": contacts, "fill_cavities": seed > 0}
    whole = union_boundary(boxes, **options)
    names = ["vertices", "triangles", "polygon_vertices", "polygon_labels", "volume", "area"]
    names += ["shell_count", "cavity_count", "cavity_volume", "bridge_volume"]
    expected = [getattr(whole, name) for name in names]
    for module in (arrays, batch, corners):
        monkeypatch.setattr(module, "CHUNK", 300)
    monkeypatch.setattr(arrays, "_SORTED_IN_CACHE", 1000)
    seen = []
    steps = union_steps(boxes, prepare=("triangles", "figures", "topology"), **options)
    mesh = run(steps, seen.append)
    assert whole.cavity_count > 0
    assert seen == sorted(seen)
    for name, value in zip(names, expected, strict=True):
        assert np.array_equal(getattr(mesh, name), value)
