"""Orders and clips on objects."""

import bpy
import pytest

from tests.blender.builders import add_box, add_collection, add_object, new_material, select_only
from tests.blender.outcomes import (
    area_by_material,
    is_out_of_date,
    move,
    pause,
    solid_volume,
    unite,
)


def furnished_room(**properties):
    block = add_box((0, 0, 0, 6, 6, 3), "Block", **properties)
    room = add_box((1, 1, 1, 5, 5, 4), "Room", **properties)
    room["klee_cutter"] = True
    return block, room, add_box((2, 2, 1, 3, 3, 2), "Step", **properties)


def test_furniture_that_is_cut_away_is_named_and_later_keeps_it(capfd):
    *_, step = furnished_room()
    result = unite(sources="KEEP")
    assert '1 box is wholly cut away ("Step")' in capfd.readouterr().out
    for operator, volume in ((bpy.ops.klee.later, 77), (bpy.ops.klee.earlier, 76)):
        select_only(step)
        operator()
        assert is_out_of_date(result)
        select_only(result)
        bpy.ops.klee.update()
        assert solid_volume(result) == pytest.approx(volume)
    assert "klee_order" not in step


def test_a_higher_order_shows_whatever_the_volumes():
    plaster, wood = new_material("plaster"), new_material("wood")
    add_box((0, 0, 0, 4, 1, 3), material=plaster)
    add_box((0, 0, 0, 4, 1, 1), material=wood)["klee_order"] = 1
    add_box((9, 0, 0, 19, 10, 1), material=wood)
    assert area_by_material(unite()) == pytest.approx({"plaster": 24, "wood": 14 + 240})


def test_an_instance_keeps_the_orders_within_it_and_shifts_them_by_its_own():
    kit = add_collection("Kit", in_scene=False)
    furnished_room(collection=kit)[2]["klee_order"] = 1
    instance = add_object(None, instance_type="COLLECTION", instance_collection=kit)
    add_box((0, 0, 0, 3, 6, 3))["klee_cutter"] = True
    bpy.ops.klee.measure()
    assert bpy.context.scene["klee_result"]["volume"] == 39
    instance["klee_order"] = 1
    bpy.ops.klee.measure()
    assert bpy.context.scene["klee_result"]["volume"] == 77


def test_a_cut_away_view_follows_a_live_clip():
    boxes, clip = furnished_room(), add_box((-1, -1, -1, 7, 7, 1), "Section")
    select_only(clip)
    bpy.ops.klee.set_role(role="CLIP")
    assert (clip.display_type, clip.hide_render) == ("WIRE", True)
    select_only(*boxes, clip)
    result = unite(sources="KEEP")
    assert solid_volume(result) == pytest.approx(36)
    result.klee_live = True
    move(clip, 0, 0, 1)
    pause()
    assert solid_volume(result) == pytest.approx(36 + 20)


@pytest.mark.parametrize("order", ["first", 1.5, float("nan"), [1, 2]])
def test_an_order_that_is_no_whole_number_is_refused_by_name(order):
    add_box(name="Odd")["klee_order"] = order
    for operator in bpy.ops.klee.union, bpy.ops.klee.later:
        with pytest.raises(RuntimeError, match='"klee_order" of "Odd" is not a whole number'):
            operator()
