"""Files that each release saved on Blender 4.2 open whole, and can be updated and edited.

These tests know only operators, public properties and what the scene shows, so that they hold
across a change of the stored format. `scenes.py` tells what is in each file.
"""

from pathlib import Path

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Matrix

import klee_addon
from tests.blender.builders import select_only
from tests.grid import Grid
from tests.release.scenes import (
    BESIDE,
    CRATE,
    HUT,
    HUT_CUTTERS,
    HUT_MATERIALS,
    MOVED,
    PAVING,
    TURNED,
    ZONES,
)

RELEASES = sorted(record.parent.name for record in Path(__file__).parent.glob("*/surface.json"))
STILL = Matrix.Identity(4)
# The file, the name of a result in it, where that result stands, and its boxes.
RESULTS = [
    pytest.param("plain", "Hut", STILL, HUT, id="plain"),
    pytest.param("options", "Hut", STILL, HUT, id="options"),
    pytest.param("moved", "Hut", MOVED, HUT, id="moved"),
    pytest.param("turned", "Hut", TURNED, HUT, id="turned"),
    pytest.param("live", "Hut", STILL, HUT, id="live"),
    pytest.param("duplicated", "Hut", STILL, HUT, id="original"),
    pytest.param("duplicated", "Copy", BESIDE, HUT, id="copy"),
    pytest.param("many", "Hut", STILL, HUT | PAVING, id="many"),
    pytest.param("kept", "Hut", STILL, HUT, id="kept"),
]
each_result = pytest.mark.parametrize(("file", "name", "place", "boxes"), RESULTS)
since_format_2 = pytest.mark.parametrize("folder", RELEASES[1:], indirect=True)


@pytest.fixture(params=RELEASES)
def folder(request):
    return Path(__file__).with_name(request.param)


@pytest.fixture
def load(folder):
    def open_file(file):
        bpy.ops.wm.open_mainfile(filepath=str(folder / f"{file}.blend"))
        return bpy.data.objects

    return open_file


def save_and_reload(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "saved.blend"))


def shown():
    """The names of the objects that the viewport shows."""
    bpy.context.view_layer.update()
    return {obj.name for obj in bpy.context.view_layer.objects if obj.visible_get()}


def raised(boxes, height):
    return boxes | {"Chimney": np.add(boxes["Chimney"], (0, 0, height) * 2)}


def assert_shows(name, place, boxes):
    """The object shows the hut of these boxes at this place, and its figures say the same."""
    truth = Grid(list(boxes.values()), cutters=list(HUT_CUTTERS.values()))
    obj = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    mesh.transform(place.inverted() @ obj.matrix_world)
    vertices = {tuple(np.round(np.array(vertex.co, float), 3)) for vertex in mesh.verts}
    assert name in shown()
    assert all(edge.is_contiguous for edge in mesh.edges)
    assert vertices >= set(map(tuple, truth.corners()))
    assert mesh.calc_volume(signed=True) == pytest.approx(truth.volume(), rel=1e-5)
    assert sum(face.calc_area() for face in mesh.faces) == pytest.approx(truth.area(), rel=1e-5)
    figures = bpy.data.objects[name]["klee_result"]
    assert figures["volume"] == pytest.approx(truth.volume(), rel=1e-5)
    assert figures["area"] == pytest.approx(truth.area(), rel=1e-5)
    assert (figures["vertices"], figures["boxes"]) == (len(mesh.verts), len(boxes))


def update(name):
    select_only(bpy.data.objects[name])
    assert bpy.ops.klee.update() == {"FINISHED"}


@each_result
def test_a_result_opens_as_it_was_and_an_update_changes_nothing(load, file, name, place, boxes):
    objects = load(file)
    assert set(objects.keys()) >= {*boxes, *HUT_CUTTERS}
    assert all(objects[cutter]["klee_cutter"] for cutter in HUT_CUTTERS)
    visible = {"duplicated": {"Hut", "Copy"}, "kept": {"Hut", *HUT, *HUT_CUTTERS}}
    for _ in ("opened", "updated"):
        assert_shows(name, place, boxes)
        assert shown() == visible.get(file, {"Hut"})
        assert objects[name].klee_live == (file == "live")
        update(name)


@each_result
def test_a_result_is_edited_and_the_edit_survives_saving(load, file, name, place, boxes, tmp_path):
    select_only(load(file)[name])
    before = shown()
    assert bpy.ops.klee.edit_sources() == {"FINISHED"}
    # A copy of a result may have been given copies of the boxes, named as in "Chimney.001".
    editing = {obj.name.split(".")[0]: obj for obj in bpy.context.selected_objects}
    assert editing.keys() == {*boxes, *HUT_CUTTERS}
    editing["Chimney"].location.z += 0.5
    bpy.context.view_layer.update()
    assert bpy.ops.klee.finish_editing() == {"FINISHED"}
    assert_shows(name, place, raised(boxes, 0.5))
    assert shown() == before
    save_and_reload(tmp_path)
    update(name)
    assert_shows(name, place, raised(boxes, 0.5))


@pytest.mark.parametrize(("file", "name", "place", "boxes"), [r for r in RESULTS if r.id != "copy"])
def test_a_script_moves_a_hidden_box_and_updates(load, file, name, place, boxes):
    load(file)["Chimney"].location.z += 1
    update(name)
    assert_shows(name, place, raised(boxes, 1))


@pytest.mark.parametrize("file", ["plain", "many"])
def test_materials_stay_on_their_faces(load, file):
    hut = load(file)["Hut"]
    for _ in ("opened", "updated"):
        tops = {
            round((hut.matrix_world @ face.center).z): hut.data.materials[face.material_index]
            for face in hut.data.polygons
            if face.normal.z > 0.5
        }
        assert [tops[z].name for z in (1, 4, 6)] == list(HUT_MATERIALS.values())
        update("Hut")


def test_an_update_keeps_the_options_and_modifiers(load):
    hut = load("options")["Hut"]
    bpy.data.objects["Chimney"].location.z += 1
    update("Hut")
    assert {len(face.vertices) for face in hut.data.polygons} == {3}
    assert not any(hut.data.materials)
    assert [modifier.type for modifier in hut.modifiers] == ["WELD"]
    heights = {corner.vector.y for corner in hut.data.uv_layers.active.uv}
    assert max(heights) == 7 / 2


def test_a_named_collection_keeps_its_boxes_and_gives_new_ones(load):
    objects = load("kept")
    parts = bpy.data.collections["Parts"]
    assert set(parts.all_objects.keys()) >= {*HUT, *HUT_CUTTERS}
    second = objects["Chimney"].copy()
    second.location.x -= 3
    parts.objects.link(second)
    update("Hut")
    assert_shows("Hut", STILL, HUT | {"Second": (1, 2, 3, 2, 3, 6)})


def test_editing_goes_on_where_it_was_saved(load):
    load("editing")
    assert shown() == {"Hut", *HUT, *HUT_CUTTERS}
    assert bpy.ops.klee.finish_editing() == {"FINISHED"}
    assert_shows("Hut", STILL, raised(HUT, 0.5))
    assert shown() == {"Hut"}
    assert bpy.context.selected_objects == [bpy.data.objects["Hut"]]


def test_a_result_without_boxes_stays_a_solid_that_unites_again(load):
    select_only(load("boxes_deleted")["Hut"])
    assert_shows("Hut", STILL, HUT)
    volume = bpy.context.object["klee_result"]["volume"]
    with pytest.raises(RuntimeError):
        bpy.ops.klee.update()
    bpy.ops.klee.union()
    assert bpy.context.object["klee_result"]["volume"] == volume


def test_the_boxes_of_a_deleted_result_are_restored(load):
    objects = load("result_deleted")
    assert shown() == set()
    assert bpy.ops.klee.restore_sources() == {"FINISHED"}
    assert shown() == {*HUT, *HUT_CUTTERS}
    assert {obj.name for obj in objects if obj.hide_render} == set(HUT_CUTTERS)
    bpy.ops.klee.union()
    assert_shows(bpy.context.object.name, STILL, HUT)


def coverage():
    bpy.context.view_layer.update()
    scan = bpy.data.objects["Scan"]
    flags = [point.value for point in scan.data.attributes["klee_covered"].data]
    figures = scan["klee_coverage"]
    assert (figures["total"], figures["covered"]) == (10, sum(flags))
    return [x for x, flag in enumerate(flags, 1) if flag], round(figures["expected"], 6)


def test_live_coverage_goes_on_counting(load, tmp_path):
    objects = load("coverage")
    assert bpy.context.scene.klee_coverage_live
    assert coverage() == ([1, 2, 6, 7, 8], 3.5)
    objects["Near"].location.x += 2
    assert coverage() == ([2, 3, 4, 6, 7, 8], 4.5)
    save_and_reload(tmp_path)
    bpy.data.objects["Far"].location.x += 3
    assert coverage() == ([2, 3, 4, 9, 10], 4)


def test_coverage_remembers_its_zones(load):
    objects = load("coverage")
    bpy.context.scene.klee_coverage_live = False
    select_only()
    objects["Far"].location.x += 3
    assert bpy.ops.klee.recount_coverage() == {"FINISHED"}
    assert objects["Scan"]["klee_coverage"]["covered"] == 4
    assert shown() == {"Scan", *ZONES}


def test_a_measurement_stays_on_the_scene(load):
    load("coverage")
    figures = bpy.context.scene["klee_result"]
    assert (figures["volume"], figures["area"], figures["boxes"]) == (5.5, 26, 2)


def bring_in(folder, file, *, link):
    """The result, and the boxes too of format 1, without the view layer in which it hid them."""
    with bpy.data.libraries.load(str(folder / f"{file}.blend"), link=link) as (offered, wanted):
        wanted.objects = offered.objects if folder.name == "0.1.0" else ["Hut"]
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)


@pytest.mark.parametrize("link", [False, True])
@pytest.mark.parametrize(("file", "place"), [("plain", STILL), ("moved", MOVED)])
def test_a_result_from_such_a_file_shows_alone(folder, file, place, link, tmp_path):
    bring_in(folder, file, link=link)
    for _ in ("brought in", "reloaded"):
        assert shown() == {"Hut"}
        assert_shows("Hut", place, HUT)
        save_and_reload(tmp_path)


@pytest.mark.parametrize(("file", "boxes"), [("plain", HUT), ("many", HUT | PAVING)])
def test_an_appended_result_can_be_updated(folder, file, boxes):
    bpy.ops.wm.append(directory=f"{folder / file}.blend/Object/", filename="Hut")
    assert shown() == {"Hut"}
    bpy.data.objects["Chimney"].location.z += 1
    update("Hut")
    assert_shows("Hut", STILL, raised(boxes, 1))


def test_a_file_that_was_opened_before_klee_was_enabled(load):
    klee_addon.unregister()
    load("plain")
    klee_addon.register()
    assert bpy.ops.klee.update() == {"FINISHED"}


def volume_of(name):
    """Of the mesh itself, which the stored figure must match."""
    mesh = bmesh.new()
    mesh.from_mesh(bpy.data.objects[name].data)
    assert bpy.data.objects[name]["klee_result"]["volume"] == pytest.approx(mesh.calc_volume())
    return pytest.approx(mesh.calc_volume())


HUT_VOLUME = Grid(list(HUT.values()), cutters=list(HUT_CUTTERS.values())).volume()


@since_format_2
def test_a_later_box_stays_in_its_room_and_the_colliders_stay(load):
    objects = load("furnished")
    crate = np.prod(np.subtract(CRATE[3:], CRATE[:3]))
    for _ in ("opened", "updated"):
        colliders = [obj for obj in objects if obj.name.endswith("-convcolonly")]
        assert volume_of("Hut") == HUT_VOLUME + crate
        assert volume_of("Hut") == sum(np.prod(obj.dimensions) for obj in colliders)
        update("Hut")


@since_format_2
def test_a_joined_ramp_stays_joined(load):
    objects = load("joined")
    assert volume_of("Hut") == HUT_VOLUME + 1
    objects["Ramp"].scale.y = 2
    update("Hut")
    assert volume_of("Hut") == HUT_VOLUME + 2


@since_format_2
def test_a_nested_result_follows_the_boxes_of_the_inner_one(load):
    objects = load("nested")
    outer, rooms, gate = 5 * 5 * 3 + 4 * 3 * 3, 4 * 4 * 2 + 4 * 2 * 2, 0.5 * 1.5
    assert shown() == {"Dungeon"}
    assert volume_of("Dungeon") == outer - rooms - gate
    objects["Hall"].location.x, objects["Hall"].scale.x = 1.5, 5
    update("Dungeon")
    assert volume_of("Dungeon") == outer + 5 * 3 - rooms - 4 * 2 - gate
