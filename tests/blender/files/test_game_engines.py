"""What game engines need of colliders and files. `tests/consumers` checks it in the real ones."""

import json
from collections import Counter

import bpy
import numpy as np
import pytest
import trimesh
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from klee_addon.blender.results import Result, live
from klee_addon.blender.results import colliders as following
from tests.blender.builders import add_box, add_boxes, add_collection, add_object, select_only
from tests.blender.files import levels
from tests.blender.files.test_colliders import colliders, house
from tests.blender.files.test_export import GLTF, export
from tests.blender.outcomes import move, pause, unite, world_vertices
from tests.cli.running import ROOT, python

MIDDLE = (3, 2, 1.5)


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """A busy machine must not make the timers give up."""
    monkeypatch.setattr(live, "BUDGET", np.inf)
    monkeypatch.setattr(following, "_BUDGET", np.inf)


def tree_of(objects):
    vertices, faces = [], []
    for obj in objects:
        faces += [[len(vertices) + each for each in face.vertices] for face in obj.data.polygons]
        vertices += world_vertices(obj).tolist()
    return BVHTree.FromPolygons(vertices, faces)


def assert_they_feel_as_it_looks(result, error=1e-3):
    """Rays from inside the room hit the colliders just where they hit the result."""
    seen, felt = tree_of([result]), tree_of(colliders())
    origin = result.matrix_world @ Vector(MIDDLE)
    directions = np.random.default_rng(0).normal(size=(3000, 3))
    seen, felt = ([t.ray_cast(origin, d)[3] or -1 for d in directions] for t in (seen, felt))
    assert felt == pytest.approx(seen, abs=error)
    return seen.count(-1)


def is_blocked(direction=(1, 0, 0), start=(3, 2, 1)):
    return tree_of(colliders()).ray_cast(start, direction)[0] is not None


@pytest.mark.parametrize(
    ("engine", "kinds"),
    [
        ("GODOT", {"House_-convcolonly", "House_-colonly"}),
        ("UNITY", {"House_Collider_", "House_ConvexCollider_", "House_MeshCollider_"}),
        ("UNREAL", {"UBX_House_", "UCX_House_"}),
    ],
)
def test_a_joined_result_gets_boxes_convex_shapes_and_a_mesh(engine, kinds):
    result = levels.furnished_room()
    if engine == "UNITY":
        result.rotation_euler, result.scale = (0.1, 0.2, 0.3), (-1, 2, 1)
    bpy.ops.klee.colliders(engine=engine)
    counts = Counter("".join(c for c in obj.name if not c.isdigit()) for obj in colliders())
    assert set(counts) == kinds
    assert counts["House_ConvexCollider_"] == (engine == "UNITY")
    # Unreal's thin colliders stand out a little at a sharp edge.
    assert assert_they_feel_as_it_looks(result, 0.03 if engine == "UNREAL" else 1e-3) > 20
    for obj in colliders():
        shape = trimesh.Trimesh(world_vertices(obj), [t.vertices for t in obj.data.loop_triangles])
        if not obj.name.endswith("-colonly") and "Mesh" not in obj.name:
            assert shape.volume == pytest.approx(shape.convex_hull.volume, rel=1e-2), obj.name


def test_a_ramp_alone_needs_no_mesh_and_one_that_is_cut_does():
    result = levels.sealed_room()
    levels.add_ramp(result)
    bpy.ops.klee.colliders(engine="UNITY")
    assert not any("Mesh" in obj.name for obj in colliders())
    levels.add_to(result, add_box((1.2, 2, 0.05, 1.8, 3.9, 1)), cut=True)
    assert not any("Convex" in obj.name for obj in colliders())
    assert assert_they_feel_as_it_looks(result) == 0


def test_a_round_window_after_the_shell_stays_open():
    add_box(levels.ROOM)
    result = unite(shell=0.1, non_boxes="JOIN")
    bpy.ops.mesh.primitive_cylinder_add(vertices=8, radius=0.5, depth=1, location=(3, 2, 3))
    bpy.context.object["klee_after_shell"] = True
    select_only(bpy.context.object, result)
    bpy.ops.klee.add_to_result(cut=True)
    bpy.ops.klee.colliders(engine="GODOT")
    assert assert_they_feel_as_it_looks(result) > 20


@pytest.mark.parametrize("engine", ["GODOT", "UNREAL"])
def test_open_parts_get_a_collider_and_go_into_the_file(tmp_path, engine):
    result = levels.sealed_room()
    bpy.ops.klee.colliders(engine=engine)
    levels.add_to(result, levels.shelf_with_a_sheet(), cut=False)
    assert tree_of(colliders()).ray_cast(levels.SHEET, (0, 0, -1))[3] == pytest.approx(0.5)
    text = export(tmp_path / "a.usda", colliders=engine).read_text()
    assert text.count("def Mesh") == len(colliders()) + 2


def test_a_result_without_its_boxes_gets_a_mesh():
    result = levels.furnished_room()
    bpy.data.batch_remove(Result.of(result).boxes())
    bpy.ops.klee.colliders(engine="GODOT")
    assert [obj.name for obj in colliders()] == ["House_00-colonly"]
    assert assert_they_feel_as_it_looks(result) > 20


@pytest.mark.parametrize("route", ["cut", "edit", "option", "export", "live", "0.2.0", "moved"])
def test_colliders_follow_their_result(tmp_path, route):
    result = levels.sealed_room()
    levels.add_to(result, door := add_box(np.add(levels.DOOR, (2, 0, 0) * 2)), cut=True)
    bpy.ops.klee.colliders(engine="GODOT")
    first = colliders()[0]
    assert is_blocked()
    if route == "0.2.0":
        del result["klee_colliders"]
    if route == "moved":  # out of their own collection
        for obj in colliders():
            bpy.context.scene.collection.objects.link(obj)
        bpy.data.collections.remove(bpy.data.collections["House Colliders"])
    if route in ("cut", "0.2.0", "moved"):
        levels.cut_door(result)
    elif route == "edit":
        bpy.ops.klee.edit_sources()
        move(door, -2, 0, 0)
        pause()
        assert Result.collider_status(result).is_out_of_date
        bpy.ops.klee.finish_editing()
    else:
        result.klee_live = route == "live"
        move(door, -2, 0, 0)
        if route == "option":
            result.klee_options.faces = "TRIANGLES"
        elif route == "export":
            export(tmp_path / "a.ply")
        else:
            pause()
            assert Result.collider_status(result).is_out_of_date
            following.FOLLOW.run()
    assert not is_blocked()
    status = Result.collider_status(result)
    assert (status.engine, status.is_out_of_date, first in colliders()) == ("GODOT", False, True)


def test_they_keep_their_options_and_follow_a_new_name_and_a_modifier():
    result = house()
    bpy.ops.klee.colliders(grow=0.5)
    result.name = "Barn"
    result.modifiers.new("Array", "ARRAY").relative_offset_displace = (0, 0, 3)
    assert Result.collider_status(result).is_out_of_date
    following.FOLLOW.run()
    assert {obj.name[:9] for obj in colliders()} == {"UBX_Barn_"}
    assert max(world_vertices(obj)[:, 2].max() for obj in colliders()) == 4.5


def test_undo_takes_back_the_door_and_its_colliders():
    result = levels.sealed_room()
    bpy.ops.klee.colliders()
    select_only(add_box(levels.DOOR), result)
    bpy.ops.ed.undo_push()
    bpy.ops.klee.add_to_result("EXEC_DEFAULT", True, cut=True)
    assert not is_blocked()
    bpy.ops.ed.undo()
    assert is_blocked()
    assert not Result.collider_status(bpy.data.objects["House"]).is_out_of_date


def gltf_meshes(path):
    bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLTF_SEPARATE")
    return sorted(node["name"] for node in json.loads(path.read_text())["nodes"] if "mesh" in node)


@GLTF
@pytest.mark.parametrize("how", ["selected", "collection", "editing", "nested", "instance"])
def test_blenders_gltf_export_writes_only_the_result_and_its_colliders(tmp_path, how):
    level = add_collection("Level")
    add_boxes([(0, 0, 0, 2, 1, 1), (1, 0, 0, 3, 1, 1)], collection=level)
    result = unite(collection="Level" if how == "collection" else "")
    if how == "nested":
        bpy.ops.klee.colliders(engine="UNITY")
        select_only(add_box((2, 0, 0, 4, 1, 1)), result)
        result = unite()
    result.name = "House"
    bpy.ops.klee.colliders(engine="GODOT")
    add_box(name="Crate")
    select_only(result)
    if how == "editing":
        bpy.ops.klee.edit_sources()
    if how == "instance":
        add_object(None, instance_type="COLLECTION", instance_collection=level)
    # With an instance, Blender 5.3 writes the collider four times, and earlier versions twice.
    counts = Counter(gltf_meshes(tmp_path / "a.gltf"))
    assert counts.pop("House_00-convcolonly") in ((2, 4) if how == "instance" else (1,))
    assert counts == {"Crate": 1, "House": 1 + (how == "instance")}


@GLTF
def test_blenders_gltf_export_updates_colliders_that_wait_for_an_edit(tmp_path):
    result = levels.sealed_room()
    bpy.ops.klee.colliders(engine="GODOT")
    bpy.ops.klee.edit_sources()
    move(bpy.data.objects["Air"], 1, 0, 0)
    pause()
    assert is_blocked()
    assert gltf_meshes(tmp_path / "a.gltf") == ["House", *sorted(o.name for o in colliders())]
    assert (is_blocked(), Result.of(result).is_editing) == (False, True)


@GLTF
def test_blenders_gltf_export_keeps_kept_boxes_but_no_cutter(tmp_path):
    add_box((0, 0, 0, 3, 3, 3), "Block")
    add_box(name="Hole")["klee_cutter"] = True
    unite(sources="KEEP")
    assert gltf_meshes(tmp_path / "a.gltf") == ["Block", "Union"]


def test_fbx_has_no_scale_and_each_unreal_name_has_its_mesh(tmp_path):
    from io_scene_fbx import parse_fbx

    house().rotation_euler.z = 0.5
    path = export(tmp_path / "a.fbx", colliders="UNREAL", parts="MATERIAL")
    objects = next(each for each in parse_fbx.parse(str(path))[0].elems if each.id == b"Objects")
    models = [each for each in objects.elems if each.id == b"Model"]
    names = [each.props[1].split(b"\0")[0].decode() for each in models]
    owners = {name[4:].rpartition("_")[0] for name in names if name.startswith("UBX_")}
    assert len(owners) == 1
    assert owners <= set(names)
    entries = [p.props for each in models for part in each.elems for p in part.elems]
    scales = [entry[4:] for entry in entries if entry[0] == b"Lcl Scaling"]
    assert np.allclose(scales, 1)


def test_usd_colliders_collide_and_are_not_drawn(tmp_path, capfd):
    levels.furnished_room()
    text = export(tmp_path / "a.usda", colliders="UNITY").read_text()
    if bpy.app.version < (4, 4):  # its bpy package has no Python modules for USD
        assert "the colliders are plain meshes" in capfd.readouterr().out
        return
    count = text.count("def Mesh") - 1
    assert text.count('"PhysicsCollisionAPI"') == text.count('purpose = "guide"') == count > 5
    assert text.count('physics:approximation = "none"') == 1


@GLTF
def test_the_command_line_prints_no_log_of_the_exporter(tmp_path):
    ran = python("-m", "klee_addon", "union", ROOT / "examples/hut.csv", "-o", tmp_path / "a.glb")
    assert (ran.status, ran.err, ran.out[:6], "glTF" in ran.out) == (0, "", "volume", False)
