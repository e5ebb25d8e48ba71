"""Joined meshes keep their UVs, colours, smooth shading and normals."""

import math

import bpy
import numpy as np
import pytest

from tests.blender.builders import add_box, select_only
from tests.blender.faces.textures import Surface, assert_looks_alike, cube, primitive, textured
from tests.blender.outcomes import is_out_of_date, move, pause, remarks_on, solid_volume, unite

# Blender interpolates unit normals, which differs slightly once a face has been cut.
CUT = 0.03


def smooth_count(obj):
    return sum(polygon.use_smooth for polygon in obj.data.polygons)


def pillar(material=None, **options):
    return primitive("cylinder", material, vertices=12, smooth=True, **options)


def test_a_pillar_that_touches_nothing_is_unchanged():
    brick = textured("Brick")
    cube((0, 0, 0, 1, 1, 1), brick)
    pillar(brick, location=(6, 0, 0))
    before = Surface.visible()
    result = unite(non_boxes="JOIN", keep_uvs=True)
    assert (len(result.data.polygons), smooth_count(result)) == (20, 14)
    assert_looks_alike(before, Surface.visible())


@pytest.mark.parametrize("kind", ["cylinder", "uv_sphere", "torus"])
def test_a_smooth_mesh_in_a_wall(kind):
    brick = textured("Brick")
    cube((-2, -0.3, -2, 2, 0.3, 0.1), brick)
    options = {
        "uv_sphere": {"segments": 16, "ring_count": 8},
        "torus": {"major_segments": 16, "minor_segments": 10},
    }
    primitive(
        kind,
        brick,
        smooth=True,
        scale=(-1, 1.1, 1),
        rotation=(0.3, 0.2, 0),
        **options.get(kind, {}),
    )
    before = Surface.visible()
    result = unite(non_boxes="JOIN", keep_uvs=True)
    assert_looks_alike(before, Surface.visible(), normal_slack=0.12 if kind == "cylinder" else CUT)
    assert solid_volume(result) > 0
    assert remarks_on(result) == []


def test_sharp_edges_and_custom_normals():
    add_box((-2, -2, -2, 2, 2, 0))
    pillar().data.set_sharp_from_angle(angle=1.0)
    leaning = pillar(location=(5, 0, 0)).data
    leaning.normals_split_custom_set_from_vertices(
        [(v.normal.x, v.normal.y + 0.1, v.normal.z) for v in leaning.vertices]
    )
    before = Surface.visible()
    unite(non_boxes="JOIN")
    assert_looks_alike(before, Surface.visible(), uvs=False)


@pytest.mark.parametrize("has_material", [False, True])
def test_a_smooth_cutter_leaves_a_smooth_hole(has_material):
    brick = textured("Brick")
    cube((-2, -2, -0.5, 2, 2, 0.5), brick)
    cutter = pillar(brick if has_material else None)
    cutter.data.set_sharp_from_angle(angle=1.0)
    cutter["klee_cutter"] = True
    before = Surface.visible()
    before.materials[:] = "Brick"
    assert smooth_count(unite(non_boxes="JOIN", keep_uvs=True, cutter_materials=True)) == 12
    assert_looks_alike(before, Surface.visible(), uvs=has_material)


def test_a_cut_through_a_smooth_mesh_is_flat():
    pillar()
    add_box((-2, -2, 0.5, 2, 2, 2))["klee_cutter"] = True
    result = unite(non_boxes="JOIN")
    assert [face.normal.z for face in result.data.polygons if not face.use_smooth] == [1]


def test_colours_that_vary_across_faces():
    add_box((-2, -2, -2, 2, 2, 0))
    mesh = primitive("cone", None, vertices=7).data
    colours = mesh.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
    colours.data.foreach_set("color", np.random.default_rng(0).random(4 * len(mesh.vertices)))
    mesh.attributes.default_color_name = "Paint"
    before = Surface.visible()
    result = unite(non_boxes="JOIN")
    assert result.data.color_attributes.keys() == ["Paint"]
    assert_looks_alike(before, Surface.visible(), uvs=False)
    assert remarks_on(result) == []


def test_shading_follows_the_source_and_is_no_hand_edit():
    add_box((-4, -4, -2, 4, 4, -1))
    source = pillar()
    result = unite(non_boxes="JOIN", sources="KEEP")
    move(source, 2, 0, 0)
    bpy.ops.klee.update()
    assert smooth_count(result) == 13
    source.data.shade_flat()
    source.data.update()
    pause()
    assert is_out_of_date(result)
    bpy.ops.klee.update()
    assert smooth_count(result) == 0
    assert not any(edge.use_edge_sharp for edge in result.data.edges)


def test_the_users_shading_of_other_faces_is_kept_beside_it():
    add_box((3, -4, -2, 4, 4, -1))
    source = pillar()
    result = unite(non_boxes="JOIN")
    max(result.data.polygons, key=lambda face: face.center.x).use_smooth = True
    move(source, 0, 0.5, 0)
    bpy.ops.klee.update()
    assert smooth_count(result) == 15


@pytest.mark.parametrize("change", ["nest", "mirror", "edit mode"])
def test_normals_outlast(change):
    add_box((3, 0, 0, 4, 1, 1))
    pillar()
    result = unite(non_boxes="JOIN")
    if change == "mirror":
        result.scale.x, result.rotation_euler.z = -1, math.pi / 2
    before = Surface.visible()
    if change == "nest":
        select_only(result)
        unite(non_boxes="JOIN")
    elif change == "mirror":
        bpy.ops.object.transform_apply()
    else:
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.klee.update()
    assert_looks_alike(before, Surface.visible())
