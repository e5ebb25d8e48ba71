import bmesh
import bpy
import numpy as np
import pytest

import klee_addon
from klee_addon.blender.coverage import live
from klee_addon.blender.coverage.setup import CoverageSetup
from klee_addon.core import DiscreteMeasure
from tests.blender.builders import add_box, add_collection, add_object, select_only
from tests.blender.coverage.scans import add_nodes, add_scan, count, figures, stored_rows


@pytest.fixture
def zone(addon):
    """A live count of ten points in a row, with one zone over the first three."""
    add_scan()
    zone = add_box((0, 0, 0, 3, 1, 1), "Zone")
    count()
    bpy.context.scene.klee_coverage_live = True
    return zone


@pytest.fixture
def calls(monkeypatch):
    """The names of the measure's methods, as they are called."""
    made = []

    def watch(name):
        method = getattr(DiscreteMeasure, name)
        monkeypatch.setattr(
            DiscreteMeasure, name, lambda *args, **kw: made.append(name) or method(*args, **kw)
        )

    for name in "from_arrays", "move_box", "insert_boxes", "insert_point":
        watch(name)
    return made


def covered(name="Scan"):
    return figures(name)[0]


def problem():
    bpy.context.view_layer.update()
    return live.session_of(bpy.context.scene).problem


def delete(obj):
    select_only(obj)
    bpy.ops.object.delete()


def test_moving_a_box_or_the_points_is_one_move_in_the_tree(zone, calls):
    zone.location.x = 9.5
    assert covered() == 2
    bpy.data.objects["Scan"].location.x = -1
    assert covered() == 1
    assert calls == ["move_box", "move_box"]


def test_adding_duplicating_and_deleting_boxes_keeps_the_tree(zone, calls):
    select_only(zone)
    bpy.ops.object.duplicate()
    bpy.context.object.location.x += 2
    assert covered() == 5
    bpy.ops.mesh.primitive_cube_add(size=2, location=(9, 0, 0))
    assert covered() == 7
    bpy.ops.mesh.primitive_uv_sphere_add(location=(6, 0.5, 0.5))
    assert (covered(), problem()) == (7, "")
    delete(zone)
    assert covered() == 5
    assert "Zone" not in bpy.data.objects
    bpy.data.objects.remove(bpy.data.objects["Zone.001"])
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    assert figures() == (0, 10, 0)
    assert "from_arrays" not in calls


def test_a_union_of_the_zones_does_not_become_one(zone):
    zone.klee_zone_probability = 0.5
    assert figures() == (3, 10, pytest.approx(1.5))
    bpy.ops.klee.union()
    assert figures() == (3, 10, pytest.approx(1.5))


def test_a_collection_decides_for_itself_which_boxes_count(zone):
    zones = add_collection("Zones")
    add_box((5, 0, 0, 6, 1, 1), collection=zones)
    count(collection="Zones")
    zones.name = "Renamed"
    add_box((6, 0, 0, 9, 1, 1))
    assert covered() == 1
    zones.objects.link(zone)
    assert covered() == 4
    bpy.data.collections.remove(zones)
    assert covered() == 0


def test_editing_a_few_points_moves_them_through_the_tree(calls):
    points = np.random.default_rng(0).random((3000, 3))
    scan = add_scan(points)
    add_box((2, 2, 2, 3, 3, 3))
    count()
    bpy.ops.klee.store_covered()
    bpy.context.scene.klee_coverage_live = True
    select_only(scan)
    bpy.ops.object.mode_set(mode="EDIT")
    calls.clear()
    edit = bmesh.from_edit_mesh(scan.data)
    edit.verts.ensure_lookup_table()
    edit.verts[7].co = (2.5, 2.5, 2.5)
    bmesh.update_edit_mesh(scan.data)
    assert covered() == 1
    bpy.ops.object.mode_set(mode="OBJECT")
    assert (covered(), stored_rows(), calls) == (1, [7], ["insert_point"])


def test_the_attribute_follows_and_feeds_geometry_nodes(zone):
    scan = bpy.data.objects["Scan"]
    bpy.ops.klee.store_covered()
    bpy.context.scene.klee_coverage_modifiers = False
    (node,) = add_nodes(scan, "GeometryNodeDeleteGeometry")
    named = node.id_data.nodes.new("GeometryNodeInputNamedAttribute")
    named.data_type, named.inputs["Name"].default_value = "BOOLEAN", "klee_covered"
    node.id_data.links.new(named.outputs["Attribute"], node.inputs["Selection"])
    zone.location.x = 9.5
    assert (covered(), stored_rows()) == (2, [8, 9])
    assert len(scan.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices) == 8


def test_a_tilted_zone_is_named_until_it_is_straight_again(zone):
    zone.rotation_euler.x = 0.3
    assert covered() == 0
    assert '"Zone" (tilted' in problem()
    zone.rotation_euler.x = 0
    assert (covered(), problem()) == (3, "")


def test_animation_and_hidden_children(zone):
    parent = add_object(None)
    zone.parent, zone.hide_viewport = parent, True
    for frame, x in (1, 0), (10, 9):
        parent.location.x = x
        parent.keyframe_insert("location", frame=frame)
    for frame, inside in (10, 1), (1, 3):
        bpy.context.scene.frame_set(frame)
        assert covered() == inside


def test_undo_and_redo_keep_the_tree(zone, calls):
    bpy.ops.ed.undo_push()
    bpy.ops.mesh.primitive_cube_add("EXEC_DEFAULT", True, size=2, location=(9, 0, 0))
    assert covered() == 5
    bpy.data.objects["Zone"].scale.x = 1
    bpy.ops.ed.undo_push()
    assert covered() == 3
    for step, inside in (bpy.ops.ed.undo, 5), (bpy.ops.ed.undo, 3), (bpy.ops.ed.redo, 5):
        step()
        assert covered() == inside
    assert "from_arrays" not in calls


def test_undoing_the_switch_stops_counting(zone):
    bpy.context.scene.klee_coverage_live = False
    bpy.ops.ed.undo_push()
    bpy.context.scene.klee_coverage_live = True
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert not live.session_of(bpy.context.scene)
    bpy.ops.ed.redo()
    assert live.session_of(bpy.context.scene)


def test_deleted_points_leave_the_file_and_undo_brings_them_back(zone):
    bpy.ops.ed.undo_push()
    delete(bpy.data.objects["Scan"])
    bpy.ops.ed.undo_push()
    assert "deleted" in problem()
    assert "Scan" not in bpy.data.objects
    bpy.ops.ed.undo()
    bpy.data.objects["Zone"].location.x = 9.5
    assert (covered(), problem()) == (2, "")


def test_renaming_saving_and_loading(zone, tmp_path):
    delete(add_box((5, 0, 0, 6, 1, 1), "Gone"))
    bpy.data.objects["Scan"].name, zone.name = "Cave", 'Zone "ä"'
    bpy.context.scene.klee_coverage_live = False
    add_box((5, 0, 0, 6, 1, 1), "Gone")  # takes the name of a zone, but is none
    bpy.context.scene.klee_coverage_live = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "live.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    assert not live.session_of(bpy.context.scene)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "live.blend"))
    assert bpy.context.scene.klee_coverage_points == "Cave"
    bpy.data.objects['Zone "ä"'].name = "Zone"
    bpy.data.objects["Zone"].location.x = 9.5
    assert covered("Cave") == 2


def test_a_count_is_known_to_be_false_once_a_zone_is_deleted(zone):
    scene = bpy.context.scene
    scene.klee_coverage_live = False
    delete(zone)
    assert CoverageSetup.of(scene).has_other_zones(scene)
    bpy.ops.klee.recount_coverage()
    assert not CoverageSetup.of(scene).has_other_zones(scene)


def test_off_costs_nothing_and_recount_catches_up(zone, calls):
    bpy.context.scene.klee_coverage_live = False
    zone.location.x = 9.5
    assert (covered(), calls) == (3, [])
    select_only()
    bpy.ops.klee.recount_coverage()
    assert covered() == 2
    assert live.session_of(bpy.context.scene) is None


def test_disabling_the_addon_stops_live_and_enabling_resumes_it(zone):
    klee_addon.unregister()
    zone.location.x = 9.5
    stale = covered()
    klee_addon.register()
    assert (stale, covered()) == (3, 2)
