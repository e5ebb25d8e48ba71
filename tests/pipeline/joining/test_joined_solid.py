"""Joined solids without Blender, held to values worked out by hand and to the operands' faces."""

import numpy as np
import pytest
import trimesh

from klee_addon.core.base.errors import KleeError
from klee_addon.core.base.steps import run
from klee_addon.pipeline.boxset import Operation
from klee_addon.pipeline.joining import JoinCache, joined_steps, region
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import blender_mesh
from tests.pipeline.joining.mixed import (
    Item,
    assert_bounds_the_solid,
    filling,
    flush_scene,
    holds,
    mixed_scene,
    samples_on,
    truth,
    turn,
)
from tests.pipeline.joining.solver import ManifoldSolver, box_set_of, join

CUT = Operation.CUT
UNIT = (0, 0, 0, 1, 1, 1)


def area_by_label(mesh):
    return dict(enumerate(np.bincount(mesh.labels, mesh.areas).tolist()))


def assert_solid_of(solid, items):
    mesh = solid.mesh
    assert_bounds_the_solid(mesh.vertices[mesh.triangles], items)
    assert trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False).is_volume


@pytest.mark.parametrize("seed", [0, 2, 5, 11, 25])
def test_mixed_scenes(seed):
    items = mixed_scene(seed)
    assert_solid_of(join(items, np.arange(len(items)) % (1 + seed % 3), faces="TRIANGLES"), items)


@pytest.mark.parametrize("seed", range(8))
def test_among_flush_faces_the_last_that_adds_shows(seed):
    items = flush_scene(seed)
    solid = join(items, np.arange(len(items)), faces="TRIANGLES")
    assert_solid_of(solid, items)
    for label in np.unique(solid.mesh.labels):
        faces = solid.mesh.take(solid.mesh.labels == label)
        points, normals = samples_on(faces.vertices[faces.triangles])
        shown = np.full(len(points), label)  # a cut face may have any
        for row in np.argsort([item.order for item in items], kind="stable"):
            behind, ahead = (holds(items[row], points + d * normals) for d in (-1e-4, 1e-4))
            shown[
                behind & ~ahead & (items[row].role != CUT) & ~is_cut_face(items, points, normals)
            ] = row
        assert (shown == label).all()


def is_cut_face(items, points, normals):
    cutters = [item for item in items if item.role == CUT]
    return np.any([holds(each, points + 1e-4 * normals) for each in cutters], axis=0)


@pytest.mark.parametrize("degrees", [15, 30, 60])
def test_a_window_just_as_deep_as_a_turned_wall_has_no_skin(degrees):
    place = turn(degrees, about=(3, -2, 0))
    window = filling((1, 0, 1, 2, 0.2, 2)) @ turn(90, "X", (0.5,) * 3)
    items = [
        Item("box", place @ filling((0, 0, 0, 4, 0.2, 3))),
        Item("cylinder", place @ window, CUT),
    ]
    figures = join(items).figures
    assert figures.area == pytest.approx(26.8 - 1.5 + 2.4 * np.sin(np.pi / 12), rel=1e-5)
    assert figures.vertices == 8 + 24


def round_windows(count):
    """In one wall, each with an order of its own, and with a sill added after each."""
    items = [Item("box", filling((0, 0, 0, 2 * count, 3, 1)))]
    for x in range(0, 2 * count, 2):
        items.append(Item("cylinder", filling((x + 0.5, 1, -1, x + 1.5, 2, 2)), CUT, x + 1))
        items.append(Item("ramp", filling((x + 0.5, 1, 0, x + 1.5, 1.25, 1.5)), order=x + 2))
    return items


def chain(count):
    """Each adds or cuts in turn, and overlaps the one before."""
    boxes = [(0.7 * x, 0, -(x % 2), 0.7 * x + 1, 1, 1 + x % 2) for x in range(2 * count)]
    return [Item("cylinder", filling(box), Operation(x % 2), x) for x, box in enumerate(boxes)]


def rings(count):
    """Each adds or cuts in turn, inside all those before."""
    boxes = [(x, x, -(x % 2), 99 - x, 99 - x, 1 + x % 2) for x in range(2 * count)]
    return [Item("cylinder", filling(box), Operation(x % 2), x) for x, box in enumerate(boxes)]


@pytest.mark.parametrize("scene", [round_windows, chain, rings])
def test_four_times_the_operands_give_the_solver_a_few_times_the_faces(scene):
    counts = []
    for count in (5, 20):
        solid = join(scene(count), solver=(solver := ManifoldSolver()))
        counts.append(sum(len(operand) for call in solver.calls for operand in call))
        assert solid.figures.volume == pytest.approx(truth(scene(count)).volume(), rel=1e-5)
    assert counts[1] <= 7 * counts[0]


def faces_of(mesh):
    """Each face as its label and its edges, whatever the numbering."""
    edges = np.hstack([mesh.vertices[mesh.loops], mesh.vertices[mesh.heads]])
    faces = zip(mesh.labels.tolist(), np.split(edges, mesh.starts[1:]), strict=True)
    return sorted((label, sorted(each.tolist())) for label, each in faces)


def test_the_sequence_of_the_rows_changes_nothing():
    items, labels = flush_scene(1), np.arange(len(flush_scene(1))) % 3
    assert faces_of(join(items, labels).mesh) == faces_of(join(items[::-1], labels[::-1]).mesh)


def test_a_cache_saves_the_solver_what_has_not_changed(monkeypatch):
    monkeypatch.setattr(region, "_BATCH_SIZE", 1)
    items = [Item("box", filling((0, 0, -1, 12, 2, 0))), Item("box", filling((0.5, 0, 0, 2, 1, 2)))]
    items += [Item("ramp", filling((x, 0, 0, x + 1, 1, 1))) for x in (0, 4, 8)]
    cache, solver, storage = JoinCache(), ManifoldSolver(), blender_mesh(np.zeros(3))

    def build(cache):
        solver.calls.clear()
        box_set = box_set_of(items, np.arange(5) % 2, solver)
        wanted = {"with_topology": True, "with_checks": True, "cache": cache}
        return run(joined_steps(box_set, Options(), storage, None, **wanted)).mesh

    build(cache)
    items[1] = Item("box", filling((0.25, 0, 0, 2, 1, 2)))
    cached = build(cache)
    assert len(solver.calls) == 1
    assert faces_of(cached) == faces_of(build(None))
    assert len(solver.calls) == len(cache.batches) == 3


def test_an_answer_with_a_vertex_out_of_place_is_solved_again():
    class Denting(ManifoldSolver):
        def answer(self, operation, operands):
            answer = super().answer(operation, operands)
            answer.vertices[answer.vertices[:, 2].argmax()] -= 0.1 * (len(self.calls) == 1)
            return answer

    items = [Item("box", filling((-1, -1, -1, 2, 2, 0))), Item("pyramid", filling(UNIT))]
    assert join(items, solver=(solver := Denting())).figures.volume == pytest.approx(9 + 1 / 3)
    assert len(solver.calls) == 2


def test_the_source_that_the_solver_names_for_a_face_is_not_trusted():
    class Confused(ManifoldSolver):
        def answer(self, operation, operands):
            answer = super().answer(operation, operands)
            return answer.with_face_data(labels=np.roll(answer.labels, 3))

    items = [Item("box", filling((1, 0, 0, 3, 1, 1))), Item("ramp", filling(UNIT))]
    areas = area_by_label(join(items, [0, 1], Confused()).mesh)
    assert areas == pytest.approx({0: 9, 1: 2 + 2**0.5})


def test_a_ramp_against_a_block_is_minimal():
    solid = join([Item("box", filling((1, 0, 0, 3, 1, 1))), Item("ramp", filling(UNIT))])
    figures = solid.figures
    assert (figures.vertices, figures.faces, figures.shells, figures.joined) == (8, 6, 1, 1)
    assert (figures.volume, figures.area) == pytest.approx((2.5, 11 + 2**0.5))


def test_each_face_has_the_label_of_what_it_lies_on():
    items = [
        Item("box", filling((0, 0, -1, 4, 4, 0))),
        Item("ramp", filling(UNIT)),
        Item("box", turn(30, about=(2.5, 2.5, 0)) @ filling((2, 2, 0, 3, 3, 2))),
    ]
    expected = {0: 48 - 2, 1: 2 + 2**0.5, 2: 9}
    assert area_by_label(join(items, [0, 1, 2]).mesh) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("fill", [False, True])
def test_a_cavity(fill):
    items = [Item("box", filling((-1, -1, -1, 2, 2, 2))), Item("pyramid", filling(UNIT), CUT)]
    figures = join(items, fill_cavities=fill).figures
    assert (figures.cavities, figures.shells) == (1, 2 - fill)
    assert (figures.cavity_volume, figures.volume) == pytest.approx((1 / 3, 27 - (not fill) / 3))


@pytest.mark.parametrize(("contacts", "shells"), [("SPLIT", 2), ("WELD", 1), ("BRIDGE", 1)])
def test_a_ramp_whose_edge_touches_a_box(contacts, shells):
    items = [Item("box", filling((1, 0, 1, 2, 1, 2))), Item("ramp", filling(UNIT))]
    solid = join(items, contacts=contacts)
    assert (solid.figures.shells, solid.figures.volume) == (shells, pytest.approx(1.5))
    assert solid.mesh.is_watertight() == (contacts != "WELD")
    assert solid.mesh.stays_watertight(welded=True) == (contacts == "BRIDGE")


def test_a_box_that_is_cut_away_is_named():
    items = [Item("box", filling(UNIT)), Item("box", filling(UNIT), CUT)]
    (warning,) = join([*items, Item("ramp", filling((2, 0, 0, 3, 1, 1)))]).warnings
    assert warning.startswith("1 box is wholly cut away (item 0)")


def test_an_open_answer_of_the_solver_is_refused():
    class Leaky(ManifoldSolver):
        def answer(self, operation, operands):
            answer = super().answer(operation, operands)
            return answer.take(np.arange(1, len(answer)))

    items = [Item("box", filling(UNIT)), Item("ball", filling((0.5, 0, 0, 1.5, 1, 1)))]
    with pytest.raises(KleeError, match=r"gave no closed solid.*item 1"):
        join(items, solver=Leaky())
