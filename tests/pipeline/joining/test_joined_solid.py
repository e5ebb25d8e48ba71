"""Joined solids without Blender, held to values worked out by hand and to winding numbers."""

import numpy as np
import pytest
import trimesh

from klee_addon.core.base.errors import KleeError
from klee_addon.pipeline.boxset import Operation
from tests.pipeline.joining.mixed import SHAPES, Item, filling, mixed_scene, turn
from tests.pipeline.joining.solver import ManifoldSolver, join

CUT, CLIP = Operation.CUT, Operation.CLIP
UNIT = (0, 0, 0, 1, 1, 1)


def holds(item, points):
    """Which points lie behind every face of an item. All the shapes are convex."""
    shape = SHAPES[item.shape].to_mesh64()
    a, b, c = np.moveaxis(shape.vert_properties[shape.tri_verts], 1, 0)
    normals = np.cross(b - a, c - a)
    local = (points - item.matrix[:3, 3]) @ np.linalg.inv(item.matrix[:3, :3]).T
    return (local @ normals.T < (a * normals).sum(axis=1)).all(axis=1)


def is_solid(items, points):
    solid = np.zeros(len(points), bool)
    clips = [holds(item, points) for item in items if item.role == CLIP]
    for item in sorted(items, key=lambda item: (item.order, item.role)):
        if item.role != CLIP:
            solid[holds(item, points)] = item.role == Operation.ADD
    return solid & np.any(clips, axis=0) if clips else solid


def assert_bounds_the_solid(mesh, items):
    """Each triangle has solid just behind it and none just in front, and they close up."""
    triangles = mesh.take(mesh.areas > 1e-3)
    points = np.einsum("j,ijk->ik", (0.31, 0.27, 0.42), mesh.vertices[triangles.triangles])
    assert is_solid(items, points - 1e-4 * triangles.normals).all()
    assert not is_solid(items, points + 1e-4 * triangles.normals).any()
    assert trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False).is_volume


def area_by_label(mesh):
    return dict(enumerate(np.bincount(mesh.labels, mesh.areas).tolist()))


@pytest.mark.parametrize("seed", range(30))
def test_mixed_scenes(seed):
    items = mixed_scene(seed)
    solid = join(items, np.arange(len(items)) % (1 + seed % 3), faces="TRIANGLES")
    assert_bounds_the_solid(solid.mesh, items)
    points = np.random.default_rng(seed).uniform(-4, 12, (20_000, 3))
    hits = is_solid(items, points).sum()
    assert solid.figures.volume / 16**3 * len(points) == pytest.approx(hits, abs=4 * hits**0.5 + 4)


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
