"""`grow` and `shell`, alone and with the other options, against the dilated brute-force grid."""

import numpy as np
import pytest
from scipy import ndimage

from klee_addon.core import KleeError, union_boundary, union_volume
from klee_addon.core.base.errors import LimitError
from klee_addon.core.base.steps import run
from tests.core.rows import union_steps
from tests.grid import Grid, layered_scene, tied_boxes
from tests.meshcheck import assert_fills, assert_manifold, assert_right_mesh, polygons_of

MARGIN = 5  # empty unit cells on each side of a scene
PLANES = [np.arange(-MARGIN, 23 + MARGIN)] * 3
CUBE = (0, 0, 0, 4, 4, 4)


def in_unit_cells(values, grid, plane_axis=None):
    """Resample an array over a grid's cells, or over its planes on one axis, to those of PLANES."""
    for axis, planes in enumerate(grid.planes):
        if axis == plane_axis:
            padded = np.insert(values, len(planes), 0, axis)
            index = np.searchsorted(planes, PLANES[0])
            values = padded.take(np.where(np.isin(PLANES[0], planes), index, len(planes)), axis)
        else:
            values = values.take(np.searchsorted(planes, [-99, *PLANES[0]], "right"), axis)
    return values


def moved(filled, distance):
    operation = ndimage.maximum_filter if distance > 0 else ndimage.minimum_filter
    return operation(filled, 2 * abs(distance) + 1)


def offset(filled, grow, shell):
    filled = moved(filled, grow)
    return filled ^ moved(filled, shell) if shell else filled


def grid_of(filled):
    """The Grid of these unit cells, on just the planes where they change."""
    changes = [np.diff(filled, axis=a).any(axis=(a - 1, a - 2)) for a in range(3)]
    filled = filled[np.ix_(*(np.append(True, change) for change in changes))]
    starts, ends = np.argwhere(np.diff(filled, axis=2)).reshape(-1, 2, 3).transpose(1, 0, 2)
    ranks = np.stack([starts - [1, 1, 0], ends], axis=1)
    return Grid(np.stack([PLANES[a][changes[a]][ranks[:, :, a]] for a in range(3)], axis=2))


def scene(seed):
    """Boxes on every third plane, so that some parts survive shrinking and some gaps close."""
    boxes, options = layered_scene(seed, 14, 4)
    scaled = {name: 3 * options[name] for name in ("cutters", "within") if name in options}
    return 3 * boxes + (np.arange(14) % 3 == 0)[:, None, None], {**options, **scaled}


def distances(seed):
    return [(1, 0), (-1, 0), (0, 1), (0, -1), (2, -1), (-1, 2), (2, 0), (1, 3), (-2, -1)][seed % 9]


@pytest.mark.parametrize("seed", range(18))
def test_the_mesh_with_order_cutters_clipping_and_cavities(seed):
    (boxes, options), (grow, shell) = scene(seed), distances(seed)
    options = {**options, "labels": None, "paints": None}
    grid, contacts = Grid(boxes, **options), "weld" if seed % 5 == 0 else "split"
    filled = offset(in_unit_cells(grid.filled, grid), grow, shell)
    mesh = run(
        union_steps(
            boxes, grow=grow, shell=shell, contacts=contacts, fill_cavities=seed % 4 == 0, **options
        )
    )
    cuts = {name: options.get(name) for name in ("subtracts", "cutters", "within")}
    assert union_volume(boxes, grow=grow, shell=shell, **cuts) == filled.sum()
    assert mesh.cavity_count == ndimage.label(~filled)[1] - 1
    filled = ndimage.binary_fill_holes(filled) if seed % 4 == 0 else filled
    assert_fills(mesh.boxes, None, PLANES, filled - 1)
    if filled.any():
        assert_right_mesh(mesh, grid_of(filled), contacts)


@pytest.mark.parametrize("seed", [seed for seed in range(27) if seed % 4 != 1])
def test_faces_carry_their_labels_straight_along(seed):
    boxes, options = scene(seed)
    grow, shell = [(1, 0), (-1, 0), (0, 2), (0, -1), (2, 0)][seed % 5]
    grid, distance = Grid(boxes, **options), grow or shell
    mesh = run(union_steps(boxes, grow=grow, shell=shell, **options))
    was_filled = in_unit_cells(grid.filled, grid)
    filled = offset(was_filled, grow, shell)
    assert mesh.volume == filled.sum()
    if not filled.any():
        return
    assert (mesh.area, mesh.corner_count) == (
        grid_of(filled).area(),
        len(grid_of(filled).corners()),
    )
    assert_manifold(polygons_of(mesh), len(mesh.vertices))

    faces = [in_unit_cells(np.moveaxis(grid.faces(axis), 0, axis), grid, axis) for axis in range(3)]
    for points, label in zip(mesh.vertices[mesh.triangles], mesh.triangle_labels, strict=True):
        normal = np.sign(np.cross(points[1] - points[0], points[2] - points[0])).astype(int)
        axis, way = np.abs(normal).argmax(), normal.sum()
        at = np.floor(points.mean(axis=0)).astype(int) + MARGIN + (normal == 0)
        if shell and faces[axis][tuple(at)]:
            assert abs(faces[axis][tuple(at)]) == label + 1
            continue
        way *= -1 if shell < 0 else 1
        at[axis] -= way * distance
        reach = 0 if faces[axis][tuple(at)] * way > 0 else abs(distance) * (normal == 0)
        assert way * (label + 1) in faces[axis][tuple(map(slice, at - reach, at + reach + 1))]


@pytest.mark.parametrize("seed", range(0, 18, 2))
def test_old_material_keeps_its_label_and_new_material_takes_one_nearby(seed):
    (boxes, options), (grow, shell) = scene(seed), distances(seed)
    options = {**options, "paints": None}
    grid = Grid(boxes, **options)
    cells = in_unit_cells(grid.cells, grid)
    mesh = run(union_steps(boxes, grow=grow, shell=shell, **options))
    filled = offset(cells >= 0, grow, shell)
    assert_fills(mesh.boxes, None, PLANES, filled - 1)
    for label in set(mesh.box_labels.tolist()):
        own = Grid(mesh.boxes[mesh.box_labels == label])
        own = in_unit_cells(own.filled, own)
        assert not (own & ~moved(cells == label, abs(grow) + abs(shell))).any()
        if grow >= 0 or shell <= 0:
            assert np.isin(cells[own], (-1, label)).all()


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 7, 8])
def test_columns_and_lookups_give_what_the_sweeps_and_the_engine_give(seed, monkeypatch):
    boxes, options = scene(seed)
    options |= [{"grow": 1}, {"grow": -0.7}, {"shell": 2.2}][seed % 3]

    def mesh(quick):
        monkeypatch.setattr("klee_addon.core.shaping.offsets.suits_lookup", lambda _: quick)
        monkeypatch.setattr("klee_addon.core.partition.columns._UNITS_A_CORNER", 1e9 * quick)
        solid = run(union_steps(boxes, **options))
        return [a.tolist() for a in (solid.vertices, solid.triangles, solid.triangle_labels)]

    assert mesh(True) == mesh(False)


def test_the_walls_of_a_room_have_its_faces_labels_on_both_sides():
    wall, floor, ceiling = 5, 1, 3
    labels = [[[wall, wall, floor], [wall, wall, ceiling]]]
    mesh = run(union_steps([CUBE], labels=labels, shell=0.5))
    heights = mesh.vertices[mesh.polygon_vertices, 2].reshape(12, 4).mean(axis=1)
    assert set(zip(heights.tolist(), mesh.polygon_labels.tolist(), strict=True)) == {
        *((-0.5, floor), (0, floor), (2, wall), (4, ceiling), (4.5, ceiling))
    }
    assert (mesh.volume, mesh.cavity_count, mesh.cavity_volume) == (125 - 64, 1, 64)


@pytest.mark.parametrize("grow", [1, -1])
def test_a_border_between_labels_stays_where_it_was(grow):
    mesh = union_boundary([CUBE, (4, 0, 0, 8, 4, 4)], labels=[0, 1], grow=grow)
    low, high = -grow, 4 + grow
    assert mesh.polygon_sizes.tolist() == [4] * 10
    assert mesh.boxes.reshape(2, 6).tolist() == [
        [low, low, low, 4, high, high],
        [4, low, low, 4 + high, high, high],
    ]


def test_planes_that_only_rounding_keeps_apart_are_merged():
    assert 0.7 + 0.1 < 0.9 - 0.1
    apart = [(0, 0, 0, 0.7, 1, 1), (0.9, 0, 0, 1.6, 1, 1)]
    assert union_volume(apart, grow=0.1, shell=-0.1) == pytest.approx(1.8 * 1.2**2 - 1.6)
    for start, half in np.random.default_rng(0).integers((-9999, 1), (9999, 300), (15, 2)).tolist():
        a, b, c, d = np.cumsum([start, 700, 2 * half, 700]) / 100
        apart = [(a, 0, 0, b, 1, 1), (c, 0, 0, d, 1, 1)]
        assert len(union_boundary(apart, grow=half / 100).vertices) == 8
        assert union_volume([(b, -9, -9, c, 9, 9)], grow=-half / 100) == 0


def test_real_gaps_stay_open_unless_they_are_snapped():
    apart = [(0, 0, 0, 0.7, 1, 1), (0.9 + 1e-13, 0, 0, 2, 1, 1)]
    assert union_boundary(apart, grow=0.1).shell_count == 2
    assert len(union_boundary(apart, grow=0.1, snap=1e-9).vertices) == 8
    by_one_step = [(0, 0, 0, 0.3, 1, 1), (0.1 + 0.2, 0, 0, 1, 1, 1)]
    assert union_boundary(by_one_step, grow=-0.1).shell_count == 2


@pytest.mark.parametrize("seed", range(6))
def test_tenths_with_a_snap_give_what_whole_numbers_give(seed):
    boxes, (grow, shell) = tied_boxes(seed, 25, 14, 7), distances(seed)
    whole = union_boundary(boxes, grow=grow, shell=shell)
    tenths = union_boundary(boxes * 0.1, grow=grow * 0.1, shell=shell * 0.1, snap=1e-9)
    assert (tenths.corner_count, tenths.shell_count) == (whole.corner_count, whole.shell_count)
    assert tenths.volume == pytest.approx(whole.volume / 1000)


def test_contacts_that_growing_makes_are_bridged_and_progress_rises():
    fractions, boxes = [], [CUBE, (6, 6, 0, 9, 9, 4)]
    mesh = union_boundary(
        boxes, labels=[0, 1], grow=1, contacts="bridge", progress=fractions.append
    )
    assert (mesh.shell_count, len(mesh.boxes)) == (1, 2)
    assert np.diff(fractions).min() > -1e-12


def test_the_vertex_limit_holds_for_the_shell():
    boxes = [(9 * x, 0, 0, 9 * x + 4, 4, 4) for x in range(10)]
    assert len(union_boundary(boxes, grow=1, max_vertices=100).vertices) == 80
    with pytest.raises(LimitError, match="max_vertices"):
        union_boundary(boxes, shell=1, max_vertices=100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grow": np.nan}, "grow must be a finite distance"),
        ({"shell": "1"}, "shell must be a finite distance"),
        ({"shell": True}, "shell must be a finite distance"),
        ({"shell": 0.01, "snap": 0.1}, "too thin"),
        ({"shell": -1e-20}, "too thin"),
        ({"grow": 9e307, "shell": 9e307}, "range of a float"),
        ({"grow": 1, "method": "agarwal-steiger"}, "does not support grow"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(KleeError, match=message):
        union_boundary([CUBE], **options)
