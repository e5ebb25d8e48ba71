"""Join as a user meets it: what is left out, what is refused, updates, exports and block models."""

import json
import math
import subprocess
import sys

import bpy
import numpy as np
import pytest
import trimesh

from klee_addon.blender import boolean
from klee_addon.blender.figures import load_figures
from klee_addon.core.base.errors import LimitError
from klee_addon.pipeline.boxset import Operation
from tests.blender.builders import UNIT, add_box, add_cube, select_only
from tests.blender.joining.mixed import Item, add_item, filling
from tests.blender.outcomes import is_out_of_date, move, pause, snapshot, solid_volume, unite
from tests.blender.scene.checks import edit, read
from tests.cli.running import klee

RAMP = Item("ramp", filling((-1, 0, 0, 0, 1, 1)))


def volume(owner):
    return owner["klee_result"]["volume"]


def test_scripts_still_stop():
    add_box(), add_item(RAMP)
    with pytest.raises(RuntimeError, match="Set Non-Boxes to Join"):
        unite()


def test_flat_and_open_meshes_stay_visible_and_are_named():
    box, ramp = add_box(), add_item(RAMP)
    bowl = edit(add_item(Item("ball", filling(UNIT)), "Bowl"), lambda m: m.faces.remove(m.faces[0]))
    bpy.ops.mesh.primitive_plane_add()
    left = [bowl, bpy.context.object]
    select_only(box, ramp, *left)
    assert read(non_boxes="JOIN").warnings == [
        'Left out 2 objects that enclose nothing: "Bowl" (not closed), "Plane" (flat).'
    ]
    result = unite(non_boxes="JOIN")
    assert (volume(result), load_figures(result).joined) == (1.5, 1)
    assert {obj for obj in bpy.data.objects if obj.visible_get()} == {result, *left}
    assert [obj.parent for obj in left] == [None, None]


@pytest.mark.parametrize(
    ("operator", "options", "subject"),
    [
        ("union", {"method": "AGARWAL_STEIGER"}, "The method agarwal-steiger"),
        ("measure", {"method": "BENTLEY"}, "The method bentley"),
        ("measure", {"cross_check": True}, "A cross-check"),
        ("union", {"grow": 0.1}, "Grow and Shell"),
        ("measure", {"shell": -0.1}, "Grow and Shell"),
        ("union", {"parts": "MATERIAL"}, "Dividing into parts"),
        ("colliders", {"grow": 0.1}, "Grow and Shell"),
    ],
)
def test_what_takes_only_boxes_refuses(operator, options, subject):
    add_box(), add_item(RAMP)
    before = snapshot()
    with pytest.raises(RuntimeError, match=f'{subject} takes? only boxes.*"ramp"'):
        getattr(bpy.ops.klee, operator)(non_boxes="JOIN", **options)
    assert snapshot() == before


@pytest.mark.parametrize(
    "spoil",
    [
        lambda answer: answer.take(np.arange(1, len(answer))),
        lambda answer: answer.flipped(),
        lambda answer: answer.take(np.arange(0)),
    ],
    ids=["open", "inside out", "empty"],
)
def test_if_the_solver_gives_no_solid_nothing_changes(monkeypatch, spoil):
    combine = boolean.BlenderSolver.combine
    monkeypatch.setattr(
        boolean.BlenderSolver, "combine", lambda *a, **k: list(map(spoil, combine(*a, **k)))
    )
    add_box(), add_item(RAMP)
    before = snapshot()
    with pytest.raises(RuntimeError, match=r'gave no closed solid.*"ramp"'):
        unite(non_boxes="JOIN")
    assert snapshot() == before


def test_non_boxes_past_the_vertex_limit_are_refused_as_they_are_read():
    add_item(RAMP), add_item(RAMP)
    with pytest.raises(LimitError):
        read(non_boxes="JOIN", max_vertices=11)


def test_a_result_follows_the_shape_of_a_non_box_within_the_same_bounds():
    add_box()
    prop = add_item(Item("pyramid", filling((0, 0, 1, 1, 1, 2))))
    result = unite(non_boxes="JOIN", sources="KEEP")
    result.klee_live = True
    pause()
    assert not is_out_of_date(result)
    tip = max(prop.data.vertices, key=lambda vertex: vertex.co.z)
    tip.co.x = 0.25
    prop.data.update()
    pause()
    assert max(result.data.vertices, key=lambda vertex: vertex.co.z).co.x == 0.25
    move(prop, 0, 0, -1)
    pause()
    assert solid_volume(result) == pytest.approx(1)


def test_a_result_knows_of_crooked_walls_and_straightens_them():
    add_box((0, 0, 0, 4, 1, 3))
    wall = add_box((4, 0, 0, 8, 1, 3), rotation_euler=(0, 0, math.radians(1.6)))
    add_cube((0, 9, 0), rotation_euler=(0, 0, math.radians(30)))
    result = unite(non_boxes="JOIN")
    figures = load_figures(result)
    assert (figures.joined, figures.crooked) == (2, 1)
    assert math.degrees(figures.crooked_tilt) == pytest.approx(1.6)
    bpy.ops.klee.update(straighten=math.radians(1.7))
    figures = load_figures(result)
    assert (figures.joined, figures.crooked, figures.vertices) == (1, None, 16)
    assert math.degrees(wall.rotation_euler.z) == pytest.approx(1.6)


@pytest.mark.parametrize("of_result", [False, True])
@pytest.mark.parametrize("extension", ["stl", "3mf"])
def test_a_print_is_watertight_even_where_parts_only_touch(tmp_path, extension, of_result):
    add_box(), add_box((1, 1, 0, 2, 2, 1)), add_item(RAMP)
    add_item(Item("ramp", filling((2, 0, 0, 3, 1, 1))))
    add_item(Item("cylinder", filling((0.25, 0.25, -1, 0.75, 0.75, 2)), Operation.CUT))
    options = {} if of_result and unite(non_boxes="JOIN") else {"non_boxes": "JOIN"}
    path = tmp_path / f"print.{extension}"
    bpy.ops.klee.export(filepath=str(path), unit="UNCHANGED", **options)
    mesh = trimesh.load_mesh(path, process=extension == "stl")
    assert mesh.is_volume
    assert mesh.volume == pytest.approx(3 - 3 / 16, rel=1e-5)


@pytest.fixture
def model(tmp_path):
    """A block model of one cube of side 2, turned about its corner."""

    def write(angle):
        rotation = {"axis": "y", "angle": angle, "origin": [0, 0, 0]}
        elements = [{"from": [0, 0, 0], "to": [2, 2, 2], "rotation": rotation}]
        (path := tmp_path / "model.json").write_text(json.dumps({"elements": elements}))
        return path

    return write


def test_tilted_elements_are_joined_by_the_command_and_by_import(model):
    path = model(45)
    assert "No box is left" in klee("volume", path).err
    ran = klee("volume", path, "--non-boxes", "join", "--json")
    assert (ran.json["volume"], ran.json["joined"]) == (pytest.approx(8), 1)
    ran = klee("volume", path, "--non-boxes", "bounds", "--json")
    assert ran.json["volume"] == pytest.approx(16)
    bpy.ops.klee.import_boxes(filepath=str(path), mode="UNION", non_boxes="JOIN")
    assert solid_volume(bpy.context.object) == pytest.approx(8)


def test_without_blender_tilted_elements_are_straightened_but_not_joined(model):
    def run(*flags):
        start = "import sys; sys.modules['bpy'] = None; import klee_addon.cli as c; exit(c.main())"
        command = [sys.executable, "-c", start, "volume", model(1), "--json", *flags]
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    assert json.loads(run("--non-boxes=join", "--straighten=2").stdout)["volume"] == pytest.approx(
        8
    )
    refused = run("--non-boxes=join", "--straighten=0.5")
    assert refused.returncode == 1
    assert (
        'Joining tilted elements needs Blender. Run this as "blender -c klee", or "pip'
        in refused.stderr
    )


def test_a_file_of_cutters_may_hold_non_boxes(tmp_path):
    add_item(Item("ramp", filling(UNIT)))
    bpy.ops.wm.save_as_mainfile(filepath=str(cutters := tmp_path / "ramp.blend"), copy=True)
    (table := tmp_path / "block.csv").write_text("0,0,0,2,2,2\n")
    ran = klee("volume", table, "--cutters", cutters, "--non-boxes=join", "--json")
    assert ran.json["volume"] == pytest.approx(7.5)


def test_an_export_says_if_a_joined_solid_is_not_watertight(tmp_path):
    add_box((0, 0, 1, 1, 1, 2)), add_item(RAMP)
    bpy.ops.wm.save_as_mainfile(filepath=str(scene := tmp_path / "scene.blend"), copy=True)

    def remarks(*flags):
        return klee("union", scene, "-o", tmp_path / "a.stl", "--non-boxes=join", *flags).err

    assert "is not watertight in STL" in remarks("--contacts=weld")
    assert "not watertight" not in remarks()


def test_a_cavity_whose_tip_touches_the_outside_stays_one_when_its_result_is_united_again():
    bpy.ops.mesh.primitive_cube_add(size=2)
    block = bpy.context.object
    bpy.ops.mesh.primitive_cone_add(vertices=4, radius1=0.5, depth=1, location=(0, 0, 0.5))
    bpy.context.object["klee_cutter"] = True
    block.select_set(True)
    for _ in range(2):
        bpy.ops.klee.union(non_boxes="JOIN")
        assert bpy.context.object["klee_result"]["volume"] == pytest.approx(8 - 0.5 / 3)
