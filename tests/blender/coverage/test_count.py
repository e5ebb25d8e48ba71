import math

import bpy
import numpy as np
import pytest

from klee_addon.blender.coverage.counting import Count
from tests.blender.builders import (
    UNIT,
    add_box,
    add_collection,
    add_cube,
    add_object,
    boxes_mesh,
    select_only,
)
from tests.blender.coverage.scans import add_nodes, add_scan, count, figures, stored_rows

FIRST_THREE = (0, 0, 0, 3, 1, 1)


def test_overlapping_boxes_count_a_point_once():
    scan = add_scan()
    add_box(FIRST_THREE)
    add_box((2, 0, 0, 5, 1, 1))
    scan.select_set(True)  # the points object is never a zone
    count()
    assert scan["klee_coverage"].to_dict() == {
        "format": 1,
        "covered": 5,
        "total": 10,
        "expected": 5,
    }


def test_a_collection_needs_no_selection_and_may_be_hidden():
    scan = add_scan(location=(-1, 0, 0))
    add_box(FIRST_THREE, collection=add_collection("Zones")).hide_viewport = True
    scan.hide_viewport = True
    scan.location.x = 2
    select_only()
    assert count(collection="Zones") == (1, 10, 1)


def test_probabilities_of_boxes_and_points():
    scan = add_scan()
    scan.data.attributes.new("klee_probability", "FLOAT", "POINT").data.foreach_set(
        "value", [0.5] * 10
    )
    scan.data.attributes.new("seen", "BOOLEAN", "POINT").data[0].value = True
    add_box(FIRST_THREE).klee_zone_probability = 0.3
    add_box(FIRST_THREE)["klee_probability"] = 0.3
    assert count() == (3, 10, pytest.approx(1.5 * 0.51, rel=1e-14))
    assert count(attribute="seen") == (3, 10, pytest.approx(0.51, rel=1e-14))


def test_an_object_of_many_boxes_is_one_event():
    add_scan([(0.5, 0.5, 0.5), (1, 0.5, 0.5), (1, 1, 1), (1.75, 0.5, 0.5), (9, 9, 9)])
    boxes = [UNIT, (1, 0, 0, 2, 1, 1), (1.5, 0, 0, 3, 1, 1)]
    add_object(boxes_mesh(boxes))["klee_probability"] = 0.5
    assert count() == (4, 5, pytest.approx(2))


def test_instances_are_zones_of_their_instancer():
    add_scan()
    kit = add_collection("Kit", in_scene=False)
    add_box(FIRST_THREE, collection=kit)
    add_box((2, 0, 0, 4, 1, 1), collection=kit)
    empty = add_object(
        None, instance_type="COLLECTION", instance_collection=kit, location=(7, 0, 0)
    )
    empty["klee_probability"] = 0.25
    assert count() == (3, 10, pytest.approx(0.75))


def test_a_doorway_keeps_its_jambs_but_no_skin():
    on_jamb, in_opening, on_missing_face = (0.4, 0.1, 0.1), (0.5, 0.1, 0.1), (0.5, 0.3, 0.1)
    add_scan([on_jamb, in_opening, on_missing_face, (0.2, 0.3, 0.1)])
    add_box((0.1, -0.1, 0, 0.9, 0.3, 0.7))
    add_box((0.4, 0.05, 0, 0.7, 0.3, 0.5))["klee_cutter"] = True
    count()
    bpy.ops.klee.store_covered()
    assert stored_rows() == [0, 3]


@pytest.mark.parametrize("shift", [0, 1000])
def test_points_on_faces_are_inside_despite_float32(shift):
    steps = np.array([0.25, 0.3, 0.35, 0.3510])
    add_scan([(x, y, z) for x in steps for y in steps for z in steps], location=[shift] * 3)
    add_cube([shift + 0.3] * 3, size=0.1, rotation_euler=(math.pi / 2, 0, math.pi))
    assert count()[:2] == (27, 64)


def test_points_follow_parent_rotation_and_scale():
    parent = add_object(None, location=(0, 0, 5), rotation_euler=(0, 0, math.pi / 2))
    add_scan(parent=parent, scale=(2, 1, 1))
    select_only(add_box((-1, 0, 5, 0, 6, 6)))
    assert count() == (3, 10, 3)


def test_a_turned_scene():
    turn = add_object(None, rotation_euler=(0, 0, 0.5), location=(3, 4, 5))
    add_scan(parent=turn)
    select_only(add_box(FIRST_THREE, parent=turn))
    assert count(axes="ACTIVE") == (3, 10, 3)


def test_modifiers_count_but_added_points_cannot_be_marked():
    scan = add_scan()
    scan.modifiers.new("Mirror", "MIRROR")
    add_box((-3, 0, 0, 3, 1, 1))
    assert count() == (6, 20, 6)
    with pytest.raises(RuntimeError, match='modifiers of "Scan" add or remove'):
        bpy.ops.klee.store_covered()
    assert "klee_covered" not in scan.data.attributes
    bpy.context.scene.klee_coverage_modifiers = False
    bpy.ops.klee.store_covered()
    assert (figures(), stored_rows()) == ((3, 10, 3), [0, 1, 2])


def test_deformed_points_are_marked_where_they_show():
    scan = add_scan()
    add_nodes(scan, "GeometryNodeSetPosition")[0].inputs["Offset"].default_value = (-7, 0, 0)
    add_box(FIRST_THREE)
    count()
    bpy.ops.klee.store_covered()
    assert stored_rows() == [7, 8, 9]


def test_points_scattered_by_geometry_nodes():
    add_nodes(add_scan(location=(1, 0, 0)), "GeometryNodeMeshToPoints")
    add_box(FIRST_THREE)
    assert count() == (2, 10, 2)


def test_scattered_instances_count_by_their_origins():
    (scatter,) = add_nodes(add_scan(location=(1, 0, 0)), "GeometryNodeInstanceOnPoints")
    cube = scatter.id_data.nodes.new("GeometryNodeMeshCube")
    scatter.id_data.links.new(cube.outputs[0], scatter.inputs["Instance"])
    add_box(FIRST_THREE)
    assert count() == (2, 10, 2)


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender cannot yet convert to a point cloud")
def test_a_point_cloud():
    select_only(cloud := add_scan())
    bpy.ops.object.convert(target="POINTCLOUD")
    assert cloud.type == "POINTCLOUD"
    add_box(FIRST_THREE)
    assert count() == (3, 10, 3)
    bpy.ops.klee.store_covered()
    bpy.ops.klee.select_covered(invert=True, edit=True)
    assert cloud.mode == "EDIT"
    assert stored_rows() == [0, 1, 2]
    assert [p.value for p in cloud.data.attributes[".selection"].data] == [False] * 3 + [True] * 7


def test_a_mesh_without_vertices():
    add_scan([])
    add_box()
    assert count() == (0, 0, 0)
    bpy.ops.klee.select_covered()
    bpy.ops.klee.store_covered()
    assert stored_rows() == []


def test_selecting_takes_edges_and_faces_along():
    mesh = add_object(boxes_mesh(UNIT), "Scan").data
    select_only(add_box((0.5, -1, -1, 2, 2, 2)))
    count()
    select_only()
    for invert, x in (False, 1), (True, 0):
        bpy.ops.klee.select_covered(invert=invert)
        assert [v.co.x for v in mesh.vertices if v.select] == [x] * 4
        assert sum(edge.select for edge in mesh.edges) == 4
        assert [face.center.x for face in mesh.polygons if face.select] == [x]


@pytest.mark.parametrize("modifiers", [True, False])
def test_edit_mode_counts_the_edits_and_is_kept(modifiers):
    scan = add_scan()
    add_box(FIRST_THREE)
    count(modifiers=modifiers)
    bpy.ops.klee.select_covered(invert=True, edit=True)
    assert (scan.mode, scan.data.total_vert_sel) == ("EDIT", 7)
    bpy.ops.mesh.duplicate()
    bpy.ops.transform.translate(value=(-8, 0, 0))
    bpy.ops.klee.store_covered()
    bpy.ops.klee.select_covered()
    assert (scan.mode, scan.data.total_vert_sel, figures()) == ("EDIT", 5, (5, 17, 5))
    bpy.ops.object.mode_set(mode="OBJECT")
    assert stored_rows() == [0, 1, 2, 15, 16]


def test_non_boxes_stop_the_count_unless_skipped_or_bounded():
    scan = add_scan()
    add_box(FIRST_THREE)
    add_cube((7.5, 0.5, 0.5), name="Tilted", rotation_euler=(0.5, 0, 0))
    with pytest.raises(RuntimeError, match="Tilted"):
        count()
    assert "klee_coverage" not in scan
    assert count(non_boxes="SKIP")[0] == 3
    assert count(non_boxes="BOUNDS")[0] == 4


def add_attribute(name, kind, domain, value=None):
    attribute = bpy.data.objects["Scan"].data.attributes.new(name, kind, domain)
    if value is not None:
        attribute.data[4].value = value


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda box: None, {"name": "Nothing"}, 'no object named "Nothing"'),
        (lambda box: None, {"name": ""}, "Pick a mesh"),
        (lambda box: add_object(None, "Empty"), {"name": "Empty"}, '"Empty" has no points'),
        (lambda box: select_only(), {}, "no boxes to count"),
        (lambda box: box.__setitem__("klee_cutter", True), {}, "no boxes but cutters"),
        (lambda box: box.__setitem__("klee_probability", 30), {}, '"Box" is 30'),
        (lambda box: box.__setitem__("klee_probability", "half"), {}, "not a number"),
        (lambda box: None, {"attribute": "typo"}, 'no attribute "typo"'),
        (lambda box: add_attribute("p", "FLOAT", "POINT", 2), {"attribute": "p"}, "2 at point 4"),
        (lambda box: add_attribute("p", "FLOAT2", "POINT"), {"attribute": "p"}, "not a number"),
        (
            lambda box: setattr(bpy.data.objects["Scan"].data.vertices[0].co, "x", math.nan),
            {},
            "NaN",
        ),
    ],
)
def test_bad_input_is_named_and_changes_nothing(spoil, options, message):
    scan = add_scan()
    spoil(add_box())
    with pytest.raises(RuntimeError, match=message):
        count(**options)
    assert "klee_coverage" not in scan
    assert "klee_survey" not in bpy.context.scene


def test_what_is_not_ours_is_not_overwritten():
    scan = add_scan()
    add_attribute("klee_covered", "FLOAT", "POINT", 0.5)
    add_box()
    count()
    with pytest.raises(RuntimeError, match="another kind"):
        bpy.ops.klee.store_covered()
    assert scan.data.attributes["klee_covered"].data[4].value == 0.5
    scan["klee_coverage"] = {"format": 2}
    with pytest.raises(RuntimeError, match="newer Klee"):
        count()
    assert scan["klee_coverage"].to_dict() == {"format": 2}


def test_a_percentage_is_not_rounded_to_all_or_nothing():
    shares = [Count(covered, 10**6, 0).percentage for covered in (0, 1, 123456, 999999, 10**6)]
    assert shares == ["0%", "< 0.1%", "12.3%", "> 99.9%", "100%"]


def test_the_subpanel_starts_closed():
    panel = bpy.types.KLEE_PT_coverage
    assert (panel.bl_parent_id, panel.bl_options) == ("KLEE_PT_main", {"DEFAULT_CLOSED"})
