"""Mended solids, open parts and Thicken together with the other options and front ends."""

import bpy
import numpy as np
import pytest
import trimesh

from klee_addon.blender.scene.open_child import open_child
from tests.blender.builders import add_box, add_collection, select_only
from tests.blender.levels.parts import add_faces, box, sheet, skin, unite_all, volume_of
from tests.blender.outcomes import is_out_of_date, pause, shown, world_bounds
from tests.cli.running import klee


def add_level():
    return add_faces("Level", box((0, 0, 0), (2, 2, 2), "-z"), sheet((-5, -5), (5, 5)))


def test_a_skin_keeps_the_uvs_of_each_of_its_objects():
    material = bpy.data.materials.new("Blocks")
    material.use_nodes = True
    material.node_tree.nodes.new("ShaderNodeTexImage").image = bpy.data.images.new("Blocks", 8, 8)
    for shift, without in enumerate(["-x+x-y+y-z", "-z+z"]):
        mesh = add_faces("Skin", skin([(0, 0, 0), (1, 0, 0)], without), material="Blocks").data
        x, y, z = np.array([mesh.vertices[loop.vertex_index].co for loop in mesh.loops]).T
        mesh.uv_layers.new().uv.foreach_set("vector", np.c_[x + y, y + z + shift].ravel())
    mesh = unite_all(keep_uvs=True).data
    for face in (face for face in mesh.polygons if face.normal.z > -0.5):
        for loop in face.loop_indices:
            x, y, z = mesh.vertices[mesh.loops[loop].vertex_index].co
            expected = x + y, y + z + (face.normal.z < 0.5)
            assert mesh.uv_layers[0].uv[loop].vector[:] == pytest.approx(expected, abs=1e-5)


def test_shell_clips_and_later_cuts_leave_open_parts_alone():
    add_level()
    add_box((-9, -9, -9, 9, 9, 1.5))["klee_clip"] = True
    result = unite_all(shell=-0.25)
    select_only(add_box((0.5, 0.5, -1, 1.5, 1.5, 0.5)), result)
    bpy.ops.klee.add_to_result(cut=True, after_shell=True)
    assert volume_of(result) == 6 - 2.25 - 0.25
    assert world_bounds(open_child(result)) == [-5, -5, 0, 5, 5, 0]


def test_a_followed_collection_does_not_take_the_child_for_a_box():
    home = add_collection("Map")
    for obj in (add_level(), add_faces("Yard", sheet((6, 0), (7, 1)))):
        obj.users_collection[0].objects.unlink(obj)
        home.objects.link(obj)
    bpy.ops.klee.union(collection="Map", non_boxes="JOIN")
    bpy.ops.klee.update()
    pause()
    result = bpy.context.object
    assert shown() == {"Union", "Union Open Parts", "Yard"}
    assert (len(open_child(result).data.polygons), is_out_of_date(result)) == (1, False)


def test_a_plane_that_is_added_during_edit_stays_an_object_of_its_own():
    add_level()
    result = unite_all()
    bpy.ops.klee.edit_sources()
    bpy.ops.mesh.primitive_plane_add(location=(0, 0, 5))
    pause()
    bpy.ops.klee.finish_editing()
    assert shown() == {"Union", "Union Open Parts", "Plane"}
    assert len(open_child(result).data.polygons) == 1


def test_the_command_line(tmp_path):
    add_level()
    path, out = str(tmp_path / "level.blend"), str(tmp_path / "level.ply")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    outcome = klee("union", path, "-o", out, "--non-boxes", "join")
    assert 'Parts of "Level" enclose nothing' in outcome.err
    assert trimesh.load(out).area == pytest.approx(124)
    klee("union", path, "-o", out, "--thicken", "0.5")
    assert trimesh.load(out).volume == pytest.approx(58)
