"""Parts, sizes and thin walls in Blender."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from klee_addon.blender.files import preview
from klee_addon.formats.target import Target
from klee_addon.pipeline.options import Options
from tests.blender.builders import UNIT, add_box, add_boxes, add_cube, new_material
from tests.blender.files.test_export import EDGE_CONTACT, GLB, OWN, export, snapshot, united
from tests.formats.readback import read_parts, read_solid

HOUSE = [(0, 0, 0, 9.3, 6, 1), (0, 0, 1, 9.3, 0.02, 3)]


def add_window():
    """A pane of 2 that goes through a wall of 25, and stands out of it by 1."""
    add_box((0, 0, 0, 5, 1, 5), material=new_material("Wall", (1, 0, 0, 1)))
    add_box((1, -1, 1, 2, 1, 2), material=new_material("Glass", (0, 0, 1, 1)))


def volumes(path):
    return {name.split()[-1]: round(part.volume, 3) for name, part in read_parts(path).items()}


@pytest.mark.parametrize("extension", [*OWN, GLB])
@pytest.mark.parametrize("route", ["boxes", "result in parts", "result in one"])
def test_parts(tmp_path, extension, route):
    add_window()
    if route != "boxes":
        bpy.ops.klee.union(parts="MATERIAL" if route == "result in parts" else "NONE")
    options = {} if route == "result in parts" else {"parts": "MATERIAL"}
    before = snapshot()
    path = export(tmp_path / f"a{extension}", unit="M", **options)
    assert volumes(path) == {"Wall": 24, "Glass": 2}
    assert snapshot() == before


@pytest.mark.parametrize("scale", [(1, 1, 1), (-2, 1, 3)])
@pytest.mark.parametrize("parts", ["NONE", "MATERIAL"])
def test_a_moved_result_keeps_the_part_that_is_hidden_in_it(tmp_path, scale, parts):
    shell = new_material("Shell")
    add_box((0, 0, 0, 3, 3, 3), material=shell)
    add_box((3, 3, 0, 4, 4, 1), material=shell)
    add_box((1, 1, 1, 2, 2, 2), material=new_material("Core"))
    bpy.ops.klee.union(parts=parts)
    result = bpy.context.object
    result.location, result.rotation_euler, result.scale = (5, 6, 7), (0.1, 0.2, 0.3), scale
    result.data.materials[0] = new_material("Swapped")
    bpy.context.view_layer.update()
    found = read_parts(export(tmp_path / "a.stl", unit="M", parts="MATERIAL"))
    expected = np.array([27, 1]) * abs(np.prod(scale))
    assert [found["Swapped"].volume, found["Core"].volume] == pytest.approx(expected, rel=1e-3)
    centre = result.matrix_world @ Vector((1.5, 1.5, 1.5))
    assert found["Core"].center_mass == pytest.approx(np.array(centre), abs=1e-4)


@pytest.mark.parametrize("is_result", [False, True])
def test_joined_non_boxes_have_no_parts_and_their_walls_are_not_checked(tmp_path, capfd, is_result):
    add_window()
    add_cube(name="Leaning", rotation_euler=(0.3, 0, 0))
    if is_result:
        bpy.ops.klee.union(non_boxes="JOIN")
    with pytest.raises(RuntimeError, match="into parts takes only boxes"):
        export(tmp_path / "a.3mf", non_boxes="JOIN", parts="MATERIAL")
    export(tmp_path / "a.3mf", non_boxes="JOIN", nozzle=0.4)
    assert "not held to the nozzle" in capfd.readouterr().out


def test_parts_from_a_surface_alone_are_warned_of(tmp_path, capfd):
    add_window()
    bpy.ops.klee.union(sources="DELETE")
    assert sum(volumes(export(tmp_path / "a.3mf", unit="M", parts="MATERIAL")).values()) == 26
    assert "from its surface" in capfd.readouterr().out


@pytest.mark.parametrize("extension", [".usda", ".fbx"])
def test_parts_are_objects_in_usd_and_fbx(tmp_path, extension):
    add_window()
    path = export(tmp_path / f"a{extension}", parts="MATERIAL")
    bpy.ops.wm.read_homefile(use_empty=True)
    (bpy.ops.import_scene.fbx if extension == ".fbx" else bpy.ops.wm.usd_import)(filepath=str(path))
    meshes = [obj.data for obj in bpy.data.objects if obj.type == "MESH"]
    assert {m.materials[0].name: len(m.vertices) for m in meshes} == {"Wall": 16, "Glass": 8}


def test_a_result_in_parts_updates_and_separates_by_material():
    add_window()
    bpy.ops.klee.union(parts="MATERIAL")
    bpy.ops.klee.update()
    assert bpy.context.object["klee_result"]["volume"] == 26
    bpy.ops.mesh.separate(type="MATERIAL")
    meshes = [obj.data for obj in bpy.context.selected_objects]
    assert sorted(len(mesh.vertices) for mesh in meshes) == [8, 16]
    assert all(len(mesh.loops) == 2 * len(mesh.edges) for mesh in meshes)


def test_the_parts_of_a_result_are_bridged_for_stl(tmp_path):
    red = new_material("Red")
    for box in EDGE_CONTACT:
        add_box(box, material=red)
    add_box((1, 0, 0, 3, 1, 1), material=new_material("Blue"))
    bpy.ops.klee.union(parts="MATERIAL")
    assert volumes(export(tmp_path / "a.stl", unit="M")) == {"Red": 2, "Blue": 2}


def test_blender_reads_the_colour_of_a_ply_part(tmp_path):
    add_window()
    export(tmp_path / "a.ply", parts="MATERIAL")
    bpy.ops.wm.ply_import(filepath=str(tmp_path / "a_Glass.ply"))
    colours = [each.color[:] for each in bpy.context.object.data.color_attributes[0].data]
    assert np.allclose(colours, [(0, 0, 1, 1)] * 8)


@pytest.mark.parametrize("is_result", [False, True])
@pytest.mark.parametrize(
    ("options", "length", "is_thin"),
    [
        ({"ratio": "1:100"}, 93, True),
        ({"ratio": "1 : 50"}, 186, False),
        ({"longest_side": 150}, 150, True),
    ],
)
def test_size_and_nozzle(tmp_path, capfd, is_result, options, length, is_thin):
    (united if is_result else add_boxes)(HOUSE)
    path = export(tmp_path / "a.stl", nozzle=0.4, **options)
    assert read_solid(path).extents[0] == pytest.approx(length)
    assert ("thinner than the 0.4 mm nozzle" in capfd.readouterr().out) == is_thin


def test_a_bad_ratio_is_refused(tmp_path):
    add_box()
    with pytest.raises(RuntimeError, match="not a scale"):
        export(tmp_path / "a.stl", ratio="small")


@pytest.fixture
def lines(tmp_path):
    shown = preview.Preview()

    def of(options=None, **settings):
        target, objects = Target(tmp_path / "a.stl", **settings), bpy.context.selected_objects
        return [
            text
            for text, _ in shown.lines(
                bpy.context, objects, options or Options(contacts="AUTO"), target
            )
        ]

    return of


@pytest.mark.parametrize("is_result", [False, True])
def test_the_dialog_tells_the_size_and_thin_walls_beforehand(lines, is_result):
    add_box((-1, 5, -1, 10, 7, 4))["klee_cutter"] = True
    (united if is_result else add_boxes)(HOUSE)
    assert lines() == ["Size: 9300 × 5000 × 3000 mm", "It is one piece."]
    assert "no wall" in lines(nozzle=0.4)[1]
    size, walls = lines(scale=0.01, nozzle=0.4)
    assert (size, walls[:13]) == ("Size: 93 × 50 × 30 mm", "Walls thinner")
    assert lines(Options(grow=0.5), unit="M")[0] == "Size: 10.3 × 6 × 4 m"


def test_the_dialog_does_not_wait_for_a_large_union(lines, monkeypatch):
    monkeypatch.setattr(preview, "MOST_UNITED", 1)
    add_boxes(HOUSE)
    size, walls = lines(longest_side=93, nozzle=0.4)
    assert (size, "as the file is written" in walls) == ("Boxes span 93 × 60 × 30 mm", True)


def test_the_dialog_names_what_would_stop_the_export(lines):
    add_box(UNIT)
    add_cube(name="Leaning", rotation_euler=(0.3, 0, 0))
    assert "Leaning" in lines()[0]
    assert lines(Options(non_boxes="SKIP"))[0] == "Size: 1000 × 1000 × 1000 mm"


@pytest.mark.parametrize("contacts", [None, "SPLIT", "BRIDGE"])
def test_the_dialog_counts_pieces_and_joints_make_them_one(lines, tmp_path, capfd, contacts):
    add_boxes([(x, x % 2, 0, x + 1, x % 2 + 1, 2) for x in range(5)])
    if contacts:
        bpy.ops.klee.union(contacts=contacts)
    for settings in ({}, {"nozzle": 0.4}):
        assert lines(scale=0.005, **settings)[1].startswith("The print is 5 separate pieces.")
    assert lines(scale=0.005, nozzle=0.4, joints=True)[1].startswith("It is one piece")
    capfd.readouterr()
    mesh = read_solid(export(tmp_path / "a.stl", scale=0.005, nozzle=0.4, joints=True))
    assert mesh.body_count == 1
    said = capfd.readouterr().out
    assert "pieces" not in said
    assert "Walls" not in said
    assert mesh.volume == pytest.approx(5 * 250 + 4 * 2 * 0.16 * 10, rel=1e-4)


@pytest.mark.parametrize("contacts", ["AUTO", "WELD"])
def test_the_pieces_of_a_joined_solid_are_counted_without_its_bridges(tmp_path, capfd, contacts):
    add_boxes(EDGE_CONTACT)
    add_cube((0.2, 0.2, 1), size=0.5, rotation_euler=(0.3, 0, 0))
    export(tmp_path / "a.stl", non_boxes="JOIN", nozzle=0.4, joints=True, contacts=contacts)
    said = capfd.readouterr().out
    assert "2 separate pieces" in said
    assert "Add Joints has no effect" in said
