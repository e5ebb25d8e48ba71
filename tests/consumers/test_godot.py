"""Levels in Godot, by every route: rays stay in a sealed room, and pass through its openings."""

import json
import shlex
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

import klee_addon
from tests.blender.files import levels
from tests.blender.files.test_game_engines import MIDDLE, tree_of
from tests.consumers.running import output_of
from tools.build_zip import build_zip
from tools.consumers import godot
from tools.window import unstable_blender

ROUTES = ("klee.glb", "klee.fbx", "blender.glb", "blender.fbx", "saved.blend")
STATES = ("sealed", "door", "furnished")
AIMS = {"door": (3, 0, -0.5), "window": (0, -2, 0)}
DIRECTIONS = np.vstack([[*AIMS.values()], np.random.default_rng(0).normal(size=(20_000, 3))])
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=1, keepdims=True)
ENABLE = """
import bpy
bpy.ops.preferences.addon_enable(module="bl_ext.user_default.klee")
bpy.ops.wm.save_userpref()
"""


def write_routes(folder, state, result):
    """Write the scene as it is by each route, and return how far each ray goes to what is drawn."""
    path = {route: str(folder / f"{state}_{route}") for route in ROUTES}
    for route in ("klee.glb", "klee.fbx"):
        bpy.ops.klee.export(filepath=path[route], colliders="GODOT")
    bpy.ops.export_scene.gltf(filepath=path["blender.glb"])
    # What the manual says to tick.
    ticked = {"use_visible": True, "apply_scale_options": "FBX_SCALE_UNITS"}
    bpy.ops.export_scene.fbx(filepath=path["blender.fbx"], **ticked)
    bpy.ops.wm.save_as_mainfile(filepath=path["saved.blend"], copy=True)
    drawn = [obj for obj in (result, *result.children) if obj.data and "klee_collider" not in obj]
    tree = tree_of(drawn)
    return np.array([tree.ray_cast(MIDDLE, each)[3] or -1 for each in DIRECTIONS])


def blender_with_klee(home):
    """A script that starts Blender, in whose profile the extension is installed."""
    command = unstable_blender().command(home, display="")
    # Blender's installer starts Python as a program, which an unpacked Blender cannot do.
    shutil.unpack_archive(build_zip(home), home / "profile/extensions/user_default/klee")
    output_of([*command, "--background", "--python-exit-code", "1", "--python-expr", ENABLE], home)
    (script := home / "blender").write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
    script.chmod(0o755)
    return script


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A Godot project that has imported every level, and each level's true distances."""
    folder, home = tmp_path_factory.mktemp("project"), tmp_path_factory.mktemp("home")
    bpy.ops.wm.read_homefile(use_empty=True)
    klee_addon.register()
    result = levels.sealed_room()
    bpy.ops.klee.colliders(engine="GODOT")  # only once: they must follow from here on
    truth = {"sealed": write_routes(folder, "sealed", result)}
    levels.cut_door(result)
    truth["door"] = write_routes(folder, "door", result)
    for step in (levels.cut_window, levels.add_ramp, levels.add_chevron):
        step(result)
    levels.add_to(result, levels.shelf_with_a_sheet(), cut=False)
    truth["furnished"] = write_routes(folder, "furnished", result)
    klee_addon.unregister()

    version = ".".join(output_of(godot().command("--version"), home).split(".")[:2])
    (home / "godot").mkdir(exist_ok=True)
    (home / f"godot/editor_settings-{version}.tres").write_text(
        '[gd_resource type="EditorSettings" format=3]\n[resource]\n'
        f'filesystem/import/blender/blender_path = "{blender_with_klee(home)}"\n'
        "filesystem/import/blender/rpc_port = 0\n"
    )
    (folder / "project.godot").write_text("config_version=5\n")
    shutil.copy(Path(__file__).with_name("probe.gd"), folder)
    files = [f"{state}_{route}" for state in STATES for route in ROUTES]
    task = {"files": files, "origin": MIDDLE, "directions": DIRECTIONS.tolist()}
    (folder / "rays.json").write_text(json.dumps(task))
    print(output_of(godot().command("--headless", "--path", folder, "--import"), home))
    return folder, home, truth


@pytest.fixture(scope="module", params=["GodotPhysics3D", "Jolt Physics"])
def reports(request, project):
    folder, home, _ = project
    setting = f'config_version=5\n[physics]\n3d/physics_engine="{request.param}"\n'
    (folder / "project.godot").write_text(setting)
    (folder / "report.json").unlink(missing_ok=True)
    command = "--headless", "--path", folder, "--quit-after", "1000", "--script", "probe.gd"
    print(output_of(godot().command(*command), home))
    return json.loads((folder / "report.json").read_text())


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("state", STATES)
def test_a_level_arrives_working(project, reports, state, route):
    report, truth = reports[f"{state}_{route}"], project[2][state]
    distances = np.array(report["distances"])
    assert report["drawn"] == ["House", *["House Open Parts"] * (state == "furnished")]
    assert report["scales"] == pytest.approx([1] * len(report["shapes"]))
    assert report["shapes"].count("ConcavePolygonShape3D") == 2 * (state == "furnished")
    is_open = dict(zip(AIMS, distances < 0, strict=False))
    assert (is_open["door"], is_open["window"]) == (state != "sealed", state == "furnished")
    if state == "sealed":
        assert (distances > 0).all()
    # A ray that grazes an edge may pass on either side of it.
    assert np.count_nonzero(np.abs(distances - truth) > 0.01) <= 2
