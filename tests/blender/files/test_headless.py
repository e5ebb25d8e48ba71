"""The command line with Blender, and the example scripts."""

import json
import math
import runpy
import sys

import bpy
import pytest
import trimesh

import klee_addon
from tests.blender.builders import add_box, add_collection, add_cube, add_object, new_material
from tests.cli.running import ROOT, klee, python
from tests.formats.readback import read_solid

# The hut's walls less the room, door and window; its roof; the chimney above that; and the step.
HUT = 72 - 5.5 * 3.5 * 2.75 - 0.5 - 0.46875 + 8.75 + 0.75**2 * 1.25 + 0.1875
MESH_FORMAT = ".glb" if bpy.app.version >= (4, 3) else ".obj"  # glTF makes 4.2 crash at exit


def save(tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "level.blend"), copy=True)
    return tmp_path / "level.blend"


@pytest.fixture
def level(tmp_path):
    walls = add_collection("Walls")
    add_box((0, 0, 0, 2, 1, 1), collection=walls, material=new_material("Brick"))
    add_box((1, 0, 0, 3, 1, 1), collection=walls).hide_set(True)
    add_box((0, 5, 0, 4, 6, 1))
    add_object(bpy.data.cameras.new("Camera"))
    return save(tmp_path)


def test_blend_gives_what_is_visible_or_all_of_a_collection(level):
    assert klee("volume", level, "--json").json["volume"] == 6
    assert klee("volume", level, "--collection", "Walls", "--json").json["volume"] == 3


def test_stdout_holds_nothing_but_the_figures(level, tmp_path):
    output = tmp_path / f"a{MESH_FORMAT}"
    outcome = python(
        "-m", "klee_addon", "union", level, "--collection", "Walls", "-o", output, "--json"
    )
    assert outcome.json["volume"] == read_solid(output).volume == 3
    parts = trimesh.load_scene(output).geometry.values()
    assert "Brick" in [
        getattr(getattr(each.visual, "material", None), "name", "") for each in parts
    ]


def test_blend_to_stl_is_in_millimetres(level, tmp_path):
    assert klee("union", level, "-o", tmp_path / "a.stl").status == 0
    assert read_solid(tmp_path / "a.stl").volume == 6e9


def test_non_boxes_and_turned_scenes(tmp_path):
    add_cube(name="Tower", rotation_euler=(0, 0, math.radians(30)))
    path = save(tmp_path)
    assert '"Tower" (tilted by 30°). Give --non-boxes' in klee("volume", path).err
    assert klee("volume", path, "--axes-of", "Tower", "--json").json["volume"] == pytest.approx(1)
    bounds = klee("volume", path, "--non-boxes", "bounds", "--json").json["volume"]
    assert bounds == pytest.approx((math.cos(math.radians(30)) + 0.5) ** 2)


def test_errors_name_the_file(level, tmp_path):
    (broken := tmp_path / "broken.blend").write_bytes(b"not Blender's")
    for arguments, message in [
        ([level, "--collection", "Roof"], 'level.blend: There is no collection named "Roof"'),
        ([broken], "broken.blend: Blender cannot open it"),
        ([tmp_path / "gone.blend"], "gone.blend: No such file"),
    ]:
        outcome = klee("volume", *arguments)
        assert outcome.status == 1
        assert message in outcome.err


def test_blenders_command_returns_its_status_and_never_exits(level, capsys):
    assert klee_addon._run_command(["volume", str(level), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["volume"] == 6
    assert klee_addon._run_command(["volume"]) == 2
    assert "usage: blender -c klee volume" in capsys.readouterr().err


def test_the_script_for_blender(level, tmp_path, monkeypatch, capsys):
    bpy.ops.wm.open_mainfile(filepath=str(level))
    monkeypatch.setattr(sys, "argv", ["blender", "-b", "--", "Walls", str(tmp_path / "a.3mf")])
    runpy.run_path(ROOT / "examples" / "unite_blend.py", run_name="__main__")
    assert "2 boxes, volume 3\n" in capsys.readouterr().out
    assert read_solid(tmp_path / "a.3mf").volume == 3e9


def test_the_script_for_the_bpy_package(tmp_path):
    outcome = python("-m", "examples.unite_with_bpy", output := tmp_path / f"hut{MESH_FORMAT}")
    assert outcome.status == 0, outcome.err
    assert f"4 boxes, volume {HUT:g}" in outcome.out
    assert read_solid(output).volume == pytest.approx(HUT)
