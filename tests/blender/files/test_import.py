"""`klee.import_boxes`."""

import json

import bpy
import numpy as np
import pytest

from klee_addon.blender.files import import_boxes
from tests.blender.builders import add_box, new_material
from tests.formats.voxfile import model, palette, vox
from tests.grid import Grid, tied_boxes

MODES = ["OBJECTS", "MESH", "UNION"]
HEADER = "xmin,ymin,zmin,xmax,ymax,zmax"


@pytest.fixture
def bring_in(tmp_path):
    def write_and_import(content, name="boxes.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        assert bpy.ops.klee.import_boxes(filepath=str(path), **options) == {"FINISHED"}
        return bpy.context.selected_objects

    return write_and_import


def text_of(boxes, suffix=""):
    return "".join(",".join(map(str, box.ravel().tolist())) + suffix + "\n" for box in boxes)


def unite():
    bpy.ops.klee.union()
    return bpy.context.active_object


@pytest.mark.parametrize(("mode", "objects"), [("OBJECTS", 33), ("MESH", 2), ("UNION", 1)])
def test_boxes_and_cutters_arrive_selected_and_ready_to_unite(bring_in, mode, objects):
    add_box((50, 0, 0, 51, 1, 1))
    boxes, cutters = tied_boxes(1, 30), tied_boxes(2, 3)
    content = f"{HEADER},cutter\n{text_of(boxes, ',0')}{text_of(cutters, ',1')}"
    assert len(bring_in(content, mode=mode)) == objects
    assert len(bpy.data.collections["boxes"].objects) == objects
    assert unite()["klee_result"]["volume"] == Grid(boxes, None, cutters).volume()


@pytest.mark.parametrize(("mode", "objects"), [("OBJECTS", 4), ("MESH", 3), ("UNION", 1)])
def test_orders_come_along(bring_in, mode, objects):
    rows = "0,0,0,5,5,5,,\n1,1,1,4,4,4,1,\n1,1,1,2,2,2,,2\n3,3,1,4,4,3,,2"
    imported = bring_in(f"{HEADER},cutter,order\n{rows}", mode=mode)
    assert len(imported) == objects
    assert {obj.get("klee_order", 0) for obj in imported} == ({0} if mode == "UNION" else {0, 2})
    assert unite()["klee_result"]["volume"] == 125 - 27 + 1 + 2


def test_a_table_is_settled_by_options(bring_in):
    content = "BIN,0,0,0,4,4,4\nITEM,0,0,0,1,2,3"
    options = {"columns": "type,x,y,z,lx,ly,lz", "where": "type=item"}
    with pytest.raises(RuntimeError, match=r"centre or its low corner.*\(position\)"):
        bring_in(content, **options)
    (obj,) = bring_in(content, position="CORNER", **options)
    assert obj.location[:] == (0.5, 1, 1.5)


def test_the_union_has_its_figures(bring_in):
    (result,) = bring_in("0,0,0,20,20,20\n10,0,0,30,20,20", mode="UNION")
    figures = {"format": 1, "volume": 12000, "area": 3200, "vertices": 8, "boxes": 2}
    assert result["klee_result"].to_dict() == figures
    assert not result.data.validate()


@pytest.mark.parametrize(("count", "objects", "vertices"), [(3, 3, 8), (6, 1, 48), (7, 1, 8)])
def test_automatic_goes_by_size(bring_in, monkeypatch, count, objects, vertices):
    monkeypatch.setattr(import_boxes, "FEW_OBJECTS", 3)
    monkeypatch.setattr(import_boxes, "FEW_IN_A_MESH", 6)
    imported = bring_in("".join(f"{x},0,0,{x + 1},1,1\n" for x in range(count)))
    assert (len(imported), len(imported[0].data.vertices)) == (objects, vertices)


@pytest.mark.parametrize("mode", MODES)
def test_voxel_colours_become_materials(bring_in, mode):
    voxels = model((3, 1, 1), (0, 0, 0, 1), (1, 0, 0, 2), (2, 0, 0, 2))
    bring_in(vox(voxels, palette((255, 0, 0, 255), (0, 0, 188, 255))), "a.vox", mode=mode)
    mesh = unite().data
    areas = {}
    for face in mesh.polygons:
        colour = tuple(np.round(mesh.materials[face.material_index].diffuse_color, 2))
        areas[colour] = areas.get(colour, 0) + face.area
    assert areas == {(1, 0, 0, 1): 5, (0, 0, 0.5, 1): 9}


@pytest.mark.parametrize("mode", MODES)
def test_overlapping_models_show_the_higher_index_by_every_route(bring_in, mode):
    long, dot = model((3, 1, 1), *((x, 0, 0, 9) for x in range(3))), model((3, 1, 1), (1, 0, 0, 2))
    bring_in(vox(long, dot), "a.vox", mode=mode)
    result = unite()
    shown = {result.data.materials[face.material_index].name for face in result.data.polygons}
    assert (result["klee_result"]["volume"], shown) == (3, {"Palette 9 (ffcc99)"})


def test_names_are_kept_and_known_materials_reused(bring_in):
    oak = new_material("Oak")
    (obj,) = bring_in(f'name,{HEADER},material\n"Tür <1>",0,0,0,1,1,1,Oak')
    assert (obj.name, obj.data.materials[:], len(bpy.data.materials)) == ("Tür <1>", [oak], 1)


def test_unit_of_the_file_and_scale(bring_in):
    (obj,) = bring_in(f"{HEADER}\nmm,mm,mm,mm,mm,mm\n0,0,0,1000,2000,3000", scale=0.5)
    assert obj.dimensions[:] == (0.5, 1, 1.5)


@pytest.mark.parametrize("mode", MODES)
def test_survey_coordinates_keep_their_shape(bring_in, mode, capfd):
    boxes = tied_boxes(3, 10) * 0.1
    bring_in(text_of(boxes + np.array([450_000, 5_400_000, 0])), mode=mode)
    assert "moved by (-450000, -5400000, 0)" in capfd.readouterr().out
    assert unite()["klee_result"]["volume"] == pytest.approx(Grid(boxes).volume(), rel=1e-5)


TILTED = {"name": "brace", "from": [0, 0, 0], "to": [4, 2, 2], "rotation": [0, 45, 0]}


@pytest.mark.parametrize("mode", ["AUTO", "MESH"])
@pytest.mark.parametrize("upright", [[], [{"from": [0, 0, 0], "to": [1, 1, 1]}]])
def test_tilted_elements_become_turned_objects(bring_in, mode, upright):
    content = json.dumps({"elements": [TILTED, *upright]})
    assert len(bring_in(content, "a.json", mode=mode, scale=0.5)) == 1 + len(upright)
    brace = bpy.data.objects["brace"]
    points = np.array([brace.matrix_world @ vertex.co for vertex in brace.data.vertices])
    step = 0.5**0.5
    bounds = [[0, -step, 0], [3 * step, 2 * step, 1]]
    assert np.allclose([points.min(axis=0), points.max(axis=0)], bounds, atol=1e-6)
    assert brace.dimensions[:] == pytest.approx((2, 1, 1))


def test_flat_boxes_are_named(bring_in, capfd):
    assert len(bring_in("0,0,0,1,1,1\n0,0,0,1,1,0")) == 1
    assert "boxes.csv, line 2" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (f"{HEADER}\n0,0,0,1,x,1", {}, "line 2, column 5"),
        ("0,0,1,1", {}, "2-D"),
        (HEADER, {}, "no box with any volume"),
        ("0,0,0,1,1,1e300", {}, "cannot hold"),
        ("0,0,0,1,1,1\n" * 3, {"max_boxes": 2}, "limit of 2"),
        ("0,0,0,1,1,1\n" * 20_001, {"mode": "OBJECTS"}, "too many for separate objects"),
    ],
    ids=["cell", "2-D", "none", "range", "limit", "objects"],
)
def test_refusal_changes_nothing(bring_in, content, options, message):
    selected = add_box()
    with pytest.raises(RuntimeError, match=message):
        bring_in(content, **options)
    assert bpy.data.objects[:] == bpy.context.selected_objects == [selected]
    assert not bpy.data.collections


def test_one_undo_step(tmp_path):
    (path := tmp_path / "a.csv").write_text(f"{HEADER},material\n0,0,0,1,1,1,Oak\n0,0,0,2,2,2,Oak")
    bpy.ops.ed.undo_push()
    bpy.ops.klee.import_boxes("EXEC_DEFAULT", True, filepath=str(path))
    assert len(bpy.data.objects) == 2
    bpy.ops.ed.undo()
    assert [*bpy.data.objects, *bpy.data.materials, *bpy.data.collections] == []


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("size", [(0.1, 0.1, 0.1), (0.1, 0, 0)])
def test_a_list_of_coloured_cells_takes_the_cell_size(bring_in, mode, size):
    content = "i j k r g b\n0 0 0 255 0 0\n1 0 0 255 0 0\n2 0 0 0 0 255\n9 0 0 0 0 0"
    bring_in(content, mode=mode, cell_size=size, where="i<3", max_boxes=0, max_vertices=0)
    result = bpy.context.active_object if mode == "UNION" else unite()
    assert result["klee_result"]["volume"] == pytest.approx(0.003)
    assert {material.name for material in result.data.materials} == {"#ff0000", "#0000ff"}
