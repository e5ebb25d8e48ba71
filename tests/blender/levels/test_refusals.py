"""Refusals name their objects and can select them, and a sky box can be left out."""

import bpy
import pytest

from klee_addon.blender.scene.open_child import open_child
from tests.blender.builders import add_box, add_object
from tests.blender.levels.parts import add_faces, box, prism, sheet, unite_all, volume_of
from tests.blender.outcomes import shown, snapshot

RAMP = prism([(0, 0), (4, 0), (4, 1)], 0, 2)
CRATES = [box((x, 0, 0), (x + 1, 1, 1)) for x in (0, 2, 4)]
SKY = box((-9, -9, 0), (9, 9, 9))


def add_cutter():
    add_box(name="It")["klee_cutter"] = True


def add_ramp_and_box():
    add_box((9, 0, 0, 10, 1, 1))
    add_faces("It", RAMP)


@pytest.mark.parametrize(
    ("build", "options", "message"),
    [
        (lambda: add_faces("It", sheet((0, 0), (9, 9))), {}, r'"It" \(flat\).* set Thicken'),
        (lambda: add_faces("It", CRATES[0][:5]), {}, r'"It" \(not closed\).* Close the'),
        (lambda: add_faces("It", RAMP), {"non_boxes": "SKIP"}, r'"It" \(has tilted.* to Join'),
        (lambda: add_object(None, "It"), {}, r'"It" \(has no faces\). Select cubes'),
        (add_cutter, {}, r'cutters or clips: "It". Add the boxes'),
        (add_ramp_and_box, {"grow": 1}, r'only boxes.*"It"\). Leave those out'),
        (add_ramp_and_box, {"non_boxes": "STOP"}, r'"It" \(has tilted.* to Join'),
    ],
)
def test_a_refusal_names_the_objects_the_reason_and_the_remedy(build, options, message):
    build()
    bpy.ops.object.select_all(action="SELECT")
    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        unite_all(**options)
    assert snapshot() == before
    bpy.ops.object.select_all(action="DESELECT")
    bpy.ops.klee.select_non_boxes(from_notice=True)
    assert [obj.name for obj in bpy.context.selected_objects] == ["It"]


def is_told_of_a_sky_box(result):
    return "buries most of the others" in result["klee_recipe"]["warnings"]


@pytest.mark.parametrize("shape", ["box", "turned", "sphere"])
def test_a_sky_box_is_named_and_can_be_left_out(shape):
    for crate in CRATES:
        add_faces("Crate", crate)
    if shape == "sphere":
        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=1, radius=20)
        bpy.context.object.name = "Sky"
    else:
        add_faces("Sky", SKY).rotation_euler.z = 0.3 * (shape == "turned")
    result = unite_all()
    assert result["klee_recipe"]["warnings"].startswith('"Sky" has a solid that buries')
    bpy.ops.klee.leave_out_backdrop()
    assert (volume_of(result), shown()) == (3, {"Union", "Sky"})
    assert not is_told_of_a_sky_box(result)


def test_one_that_is_part_of_the_level_becomes_an_open_part_and_is_not_thickened():
    add_faces("Level", *CRATES, SKY)
    result = unite_all()
    bpy.ops.klee.leave_out_backdrop()
    bpy.ops.klee.update(thicken=1)
    assert (volume_of(result), len(open_child(result).data.polygons)) == (3, 6)


def test_a_block_that_is_carved_or_holds_only_a_few_is_no_sky_box():
    add_faces("Block", SKY)
    add_faces("Crates", *CRATES)["klee_order"] = 1
    air = add_box((-1, -1, 0, 6, 2, 2))
    air["klee_cutter"] = True
    assert not is_told_of_a_sky_box(unite_all(sources="KEEP"))
    bpy.data.batch_remove([bpy.context.object, air])
    add_faces("Outside", *CRATES).location.y = 20
    assert not is_told_of_a_sky_box(unite_all())
