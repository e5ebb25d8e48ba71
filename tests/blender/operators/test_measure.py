import bpy
import pytest

from benchmarks.scenes import scatter
from klee_addon.blender.operators.measure import figures_as_text
from klee_addon.pipeline.units import format_measure
from tests.blender.builders import UNIT, add_box, add_boxes, add_collection, add_cube, select_only
from tests.blender.outcomes import is_out_of_date, move, pause, save_and_reload, snapshot, unite
from tests.grid import Grid, tied_boxes

METHODS = ["AUTO", "BENTLEY", "VAN_LEEUWEN_WOOD", "AGARWAL_KAPLAN_SHARIR"]


def measure(**options):
    assert bpy.ops.klee.measure(**options) == {"FINISHED"}
    return bpy.context.scene["klee_result"].to_dict()


def test_overlap_is_counted_once_and_nothing_is_built():
    add_boxes([(0, 0, 0, 20, 20, 20), (10, 0, 0, 30, 20, 20)])
    before = snapshot()
    assert measure() == {"format": 1, "volume": 12000, "area": 3200, "vertices": 8, "boxes": 2}
    assert snapshot()[:2] == before[:2]
    assert figures_as_text(bpy.context).splitlines() == [
        "Volume\t12000 m³",
        "Vertices\t8",
        "Area\t3200 m²",
        "Faces\t6",
        "Surfaces\t1",
        "Boxes\t2",
        "Plain Sum\t16000 m³",
        "Overlap\t4000 m³",
    ]
    assert bpy.ops.klee.copy_figures() == {"FINISHED"}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_with_a_cross_check(method, capfd):
    boxes = tied_boxes(3, 15)
    add_boxes(boxes, collection=add_collection("Boxes"))
    select_only()
    figures = measure(collection="Boxes", method=method, cross_check=True)
    assert (figures["volume"], figures["area"]) == (Grid(boxes).volume(), Grid(boxes).area())
    details = bpy.context.scene["klee_details"]
    assert details["check_method"] != details["method"] == method.lower().replace("_", "-")
    assert details["check_difference"] == 0
    assert f"Checked by {details['check_method']}" in capfd.readouterr().out


def test_the_chosen_method_really_runs():
    add_box((0, 0, 0, 100, 1, 1), name="Beam")
    with pytest.raises(RuntimeError, match='"Beam"'):
        measure(method="AGARWAL_KAPLAN_SHARIR")


@pytest.mark.parametrize("method", ["AUTO", "BENTLEY"])
def test_filling_counts_an_island_once(method):
    for axis in range(3):
        for side in (0, 4):
            low, high = [0, 0, 0], [5, 5, 5]
            low[axis], high[axis] = side, side + 1
            add_box((low, high))
    add_box((2, 2, 2, 3, 3, 3))
    assert measure(method=method)["volume"] == 99
    assert measure(method=method, fill_cavities=True)["volume"] == 125


def test_past_the_vertex_limit_there_is_still_the_volume(capfd):
    boxes = scatter(20)
    add_boxes(boxes)
    figures = measure(max_vertices=8)
    assert figures == {"format": 1, "volume": pytest.approx(Grid(boxes).volume()), "boxes": 20}
    assert "only the volume" in capfd.readouterr().out
    assert figures_as_text(bpy.context, "Vertices") == "Over the limit"


def test_millimetres():
    add_cube(size=10)
    units = bpy.context.scene.unit_settings
    units.scale_length = 0.001
    assert measure()["volume"] == 1000
    assert figures_as_text(bpy.context, "Volume") == "1 cm³"
    units.length_unit = "MILLIMETERS"
    assert figures_as_text(bpy.context, "Volume") == "1000 mm³"


@pytest.mark.parametrize(
    ("system", "unit", "value", "power", "text"),
    [
        ("NONE", None, 2.5, 3, "2.5"),
        ("METRIC", "METERS", 12345678.9, 3, "12345679 m³"),
        ("METRIC", "METERS", 0, 3, "0 m³"),
        ("METRIC", "ADAPTIVE", 0, 3, "0 m³"),
        ("METRIC", "ADAPTIVE", 5, 3, "5 m³"),
        ("METRIC", "ADAPTIVE", 2e6, 2, "2 km²"),
        ("METRIC", "CENTIMETERS", 1, 2, "10000 cm²"),
        ("IMPERIAL", "FEET", 1, 3, "35.3147 ft³"),
        ("IMPERIAL", "INCHES", 0.0254**2, 2, "1 in²"),
    ],
)
def test_scene_units(system, unit, value, power, text):
    settings = bpy.context.scene.unit_settings
    settings.system = system
    if unit:
        settings.length_unit = unit
    assert format_measure(bpy.context.scene.unit_settings, value, power) == text


def test_the_panel_shows_the_active_result_unless_it_was_just_measured():
    add_box(UNIT)
    result = unite()
    other = add_box((2, 0, 0, 4, 1, 1))
    select_only(other)
    measure()
    assert figures_as_text(bpy.context, "Volume") == "2 m³"
    select_only(other, result)
    assert figures_as_text(bpy.context, "Volume") == "1 m³"
    measure()
    assert figures_as_text(bpy.context, "Volume") == "3 m³"


def test_a_measurement_goes_out_of_date_and_stays_so_after_reload(tmp_path):
    box, other = add_boxes([UNIT, UNIT])
    select_only(box)
    measure()
    move(other, 1, 0, 0)
    assert not is_out_of_date(bpy.context.scene)
    move(box, 1, 0, 0)
    save_and_reload(tmp_path)
    pause()
    assert is_out_of_date(bpy.context.scene)
    move(bpy.data.objects["Box"], -1, 0, 0)
    pause()
    assert not is_out_of_date(bpy.context.scene)


def test_a_measurement_keeps_no_deleted_object_alive():
    add_box()
    measure()
    bpy.ops.object.delete()
    assert not bpy.data.objects
    assert is_out_of_date(bpy.context.scene)


def test_figures_of_a_newer_format_are_not_overwritten(capfd):
    add_box()
    bpy.context.scene["klee_result"] = {"format": 2, "volume": "vast"}
    assert measure() == {"format": 2, "volume": "vast"}
    assert "newer Klee" in capfd.readouterr().out


def test_a_measurement_follows_renamed_boxes_through_a_save(tmp_path):
    box = add_box((0, 0, 0, 1, 1, 1))
    select_only(box)
    bpy.ops.klee.measure()
    box.name = "Renamed"
    save_and_reload(tmp_path)
    pause()
    assert not is_out_of_date(bpy.context.scene)
    move(bpy.data.objects["Renamed"], 1, 0, 0)
    pause()
    assert is_out_of_date(bpy.context.scene)
