"""With Keep UVs, a scene looks after uniting as it did before."""

import math

import bpy
import numpy as np
import pytest

from tests.blender.builders import (
    add_box,
    add_collection,
    add_object,
    boxes_mesh,
    new_material,
    select_only,
)
from tests.blender.faces.textures import (
    Surface,
    aligned,
    assert_looks_alike,
    cube,
    primitive,
    set_uvs,
    subdivided,
    textured,
)
from tests.blender.outcomes import (
    area_by_material,
    is_out_of_date,
    move,
    pause,
    remarks_on,
    save_and_reload,
    solid_volume,
    unite,
)


def united_alike(*, tiles=True, **options):
    before = Surface.visible()
    result = unite(keep_uvs=True, **options)
    assert_looks_alike(before, Surface.visible(), tiles=tiles)
    assert solid_volume(result) == pytest.approx(result["klee_result"]["volume"], rel=1e-4)
    assert not [remark for remark in remarks_on(result) if "UV" in remark]
    return result


def house():
    brick, tile = textured("Brick"), textured("Tile")
    wall = cube((0, 0, 0, 6, 4, 3), brick)
    cube((-0.5, -0.5, 3, 6.5, 4.5, 3.4), tile)
    cube((4, 1, 3, 5, 2, 5), brick).rotation_euler.z = math.pi / 2
    aligned((5, 1, 0, 8, 3, 2), brick).scale.x *= -1
    cube((1, -1, 0.5, 2, 1, 2), tile)["klee_cutter"] = True
    return wall


def scramble(obj, seed=0):
    random = np.random.default_rng(seed)
    return set_uvs(obj, lambda *_: random.random(2))


@pytest.mark.parametrize("faces", ["POLYGONS", "TRIANGLES"])
@pytest.mark.parametrize("seed", range(2))
def test_overlapping_boxes_however_they_are_turned_and_mapped(seed, faces):
    random, materials = np.random.default_rng(seed), [textured("A"), textured("B")]
    for number in range(9):
        low = random.integers(0, 4, 3)
        obj = cube([*low, *low + random.integers(1, 4, 3)], materials[number % 2])
        obj.rotation_euler = random.integers(0, 4, 3) * math.pi / 2
        obj.scale = random.choice([-1, 1], 3) * obj.scale[:]
        if number % 3 == 1:
            subdivided(obj, number // 3)
        if number % 4 == 0:
            scramble(obj, number)
        obj["klee_cutter"] = number > 6
    united_alike(faces=faces, cutter_materials=True)


def test_faces_merge_where_their_maps_agree_up_to_whole_tiles():
    brick = textured("Brick")
    for x in range(20):
        aligned((100.3 + 0.7 * x, 0, 0, 101 + 0.7 * x, 1, 3), brick, shift=x)
    assert len(united_alike().data.polygons) == 6


def test_a_map_that_is_half_a_tile_off_keeps_its_faces():
    brick = textured("Brick")
    aligned((0, 0, 0, 1, 1, 1), brick)
    aligned((1, 0, 0, 2, 1, 1), brick, shift=0.5)
    assert len(united_alike().data.polygons) == 10


@pytest.mark.parametrize("kind", ["EXTEND", "MIRROR", "scaled"])
def test_whole_tiles_count_where_the_texture_does_not_repeat_with_them(kind):
    brick = textured("Brick", "REPEAT" if kind == "scaled" else kind)
    if kind == "scaled":
        nodes, links = brick.node_tree.nodes, brick.node_tree.links
        source, mapping = nodes.new("ShaderNodeTexCoord"), nodes.new("ShaderNodeMapping")
        mapping.inputs["Scale"].default_value = (0.3, 0.3, 1)
        links.new(source.outputs["UV"], mapping.inputs["Vector"])
        links.new(mapping.outputs["Vector"], nodes["Image Texture"].inputs["Vector"])
    for x in range(3):
        aligned((x, 0, 0, x + 1, 1, 1), brick, shift=x // 2)
    assert len(united_alike(tiles=False).data.polygons) == 10


@pytest.mark.parametrize("kind", ["plain", "projected"])
def test_materials_that_use_no_uvs_keep_the_minimal_mesh(kind):
    material = new_material("Plain") if kind == "plain" else textured("Projected")
    if kind == "projected":
        nodes = material.node_tree.nodes
        source = nodes.new("ShaderNodeNewGeometry").outputs["Position"]
        material.node_tree.links.new(source, nodes["Image Texture"].inputs["Vector"])
    for x in range(3):
        cube((x, 0, 0, x + 1, 1, 1), material)
    result = unite(keep_uvs=True)
    assert (len(result.data.polygons), len(result.data.uv_layers)) == (6, 0)
    assert remarks_on(result) == []


def test_an_atlas_on_a_subdivided_box_has_a_face_for_each_cell():
    def cell(point, polygon):
        return np.delete(point, np.abs(polygon.normal).argmax()) / 64 + polygon.index / 61

    set_uvs(subdivided(cube((0, 0, 0, 3, 3, 3), textured("Atlas")), 2), cell)
    assert len(united_alike().data.polygons) == 54


def test_a_subdivided_box_with_one_map_a_side_has_six_faces():
    subdivided(cube((0, 0, 0, 3, 2, 1), textured("Brick")), 3)
    assert len(united_alike().data.polygons) == 6


@pytest.mark.parametrize("contacts", ["SPLIT", "BRIDGE"])
def test_a_face_that_is_no_single_map_may_have_holes_and_contacts(contacts):
    brick = textured("Brick")
    scramble(subdivided(cube((0, 0, 0, 6, 1, 4), brick), 1))
    scramble(cube((6, 1, 1, 7, 2, 3), brick))
    scramble(cube((1, -1, 1, 4, 2, 3), brick))["klee_cutter"] = True
    united_alike(cutter_materials=True, contacts=contacts)


@pytest.mark.parametrize("inside_out", [False, True])
def test_many_boxes_in_one_mesh(inside_out):
    boxes = [(0, 0, 0, 1, 1, 1), (1, 0, 0, 2, 1, 1), (1.5, 0, 0.5, 3, 1, 2), (0, 0, 1, 1, 3, 2)]
    obj = scramble(add_object(boxes_mesh(boxes)))
    for name in "AB":
        obj.data.materials.append(textured(name))
    for polygon in obj.data.polygons:
        polygon.material_index = polygon.index // 6 % 2
    before = Surface.visible()
    if inside_out:
        obj.data.flip_normals()
    unite(keep_uvs=True)
    assert_looks_alike(before, Surface.visible())


def test_modifiers_and_instances():
    wall = cube((0, 0, 0, 1, 1, 2), textured("Brick"))
    wall.modifiers.new("Array", "ARRAY").offset_u = 0.1
    pieces = add_collection(in_scene=False)
    pieces.objects.link(wall.copy())
    add_object(
        None,
        instance_type="COLLECTION",
        instance_collection=pieces,
        location=(1, 0.5, 1),
        rotation_euler=(0, 0, math.pi / 2),
    )
    united_alike()


def test_a_turned_scene_and_tilted_boxes():
    brick = textured("Brick")
    scramble(cube((0, 0, 0, 2, 2, 2), brick)).rotation_euler = (0.2, 0.3, 0.4)
    for x in (0, 1.5):
        cube((x, 0, 0, x + 2, 1, 1), brick).rotation_euler.z = 0.5
    united_alike(axes="ACTIVE", non_boxes="JOIN")


def test_a_straightened_box_takes_its_texture_along():
    wall = cube((0, 0, 0, 4, 1, 3), textured("Brick"))
    before = Surface.visible()
    wall.rotation_euler.z = 0.04
    unite(keep_uvs=True, straighten=0.05)
    assert_looks_alike(before, Surface.visible())


@pytest.mark.parametrize("cutter", ["box", "round", "nested"])
def test_a_cut_face_continues_the_texture_at_the_same_scale(cutter):
    walls = [
        aligned((0, 0, 0, 6, 1, 4), brick := textured("Brick")),
        aligned((0, 0, 0, 1, 5, 4), brick),
    ]
    if cutter == "nested":
        walls = [unite(keep_uvs=True)]
    if cutter != "round":
        tool = add_box((2, -1, 1, 3, 2, 2))
    else:
        tool = primitive(
            "cylinder", None, vertices=10, location=(3, 0.5, 2), rotation=(math.pi / 2, 0, 0)
        )
    tool["klee_cutter"] = True
    select_only(*walls, tool)
    unite(keep_uvs=True, cutter_materials=True, non_boxes="JOIN", sources="DELETE")
    after = Surface.visible()
    is_clear = np.ptp(after.corners, axis=1).max(axis=1) > 0.01
    assert after.gradient_lengths()[is_clear] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("offsets", [{"grow": 0.25}, {"shell": 0.25}, {"shell": -0.25}], ids=str)
def test_grow_and_shell_keep_the_scale(offsets):
    aligned((0, 0, 0, 4, 4, 3), brick := textured("Brick"))
    aligned((4, 1, 0, 8, 3, 2), brick, shift=0.5)
    unite(keep_uvs=True, **offsets)
    assert Surface.visible().gradient_lengths() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_same_materials_show_as_without_uvs(seed):
    random, materials = np.random.default_rng(seed), [textured(name) for name in "ABC"]
    for _ in range(12):
        low = random.integers(0, 2, 3)
        obj = cube([*low, *low + random.integers(1, 3, 3)], materials[0])
        for material in materials[1:]:
            obj.data.materials.append(material)
        obj.data.polygons.foreach_set("material_index", random.integers(0, 3, 6))
    result = unite()
    expected = area_by_material(result)
    bpy.ops.klee.update(keep_uvs=True)
    assert area_by_material(result) == pytest.approx(expected)


def test_a_uv_map_that_a_material_names_is_kept_beside_the_one_that_renders():
    brick = textured("Brick")
    nodes = brick.node_tree.nodes
    source, dirt = nodes.new("ShaderNodeUVMap"), nodes.new("ShaderNodeTexImage")
    source.uv_map = "Dirt"
    brick.node_tree.links.new(source.outputs["UV"], dirt.inputs["Vector"])
    for x in (0, 1):
        set_uvs(
            aligned((x, 0, 0, x + 1, 1, 1), brick),
            lambda p, _, x=x: (p.x / 3 + p.y, p.z + x / 5),
            "Dirt",
        )
    before = Surface.visible("Dirt")
    assert united_alike().data.uv_layers.keys() == ["UVMap", "Dirt"]
    assert_looks_alike(before, Surface.visible("Dirt"))


def test_box_uvs_replace_them():
    house()
    expected = [each.vector[:] for each in unite(uvs=True).data.uv_layers[0].uv]
    bpy.ops.klee.update(keep_uvs=True)
    assert [each.vector[:] for each in bpy.context.object.data.uv_layers[0].uv] == expected


@pytest.mark.parametrize(
    "options",
    [{}, {"keep_uvs": True, "parts": "MATERIAL"}, {"keep_uvs": True, "method": "AGARWAL_STEIGER"}],
    ids=str,
)
def test_lost_uvs_are_warned_of(options):
    cube((0, 0, 0, 1, 1, 1), textured("A"))
    cube((1, 0, 0, 2, 1, 1), textured("B"))
    result = unite(**options)
    assert len([remark for remark in remarks_on(result) if "UVs" in remark]) == 1


def test_no_warning_appears_where_no_uvs_are_lost(tmp_path, capfd):
    cube((0, 0, 0, 1, 1, 1), textured("Brick"))
    bpy.ops.klee.measure()
    bpy.ops.klee.export(filepath=str(tmp_path / "box.stl"))
    bpy.ops.klee.colliders()
    assert "UVs" not in "".join(capfd.readouterr())
    select_only(bpy.data.objects["Cube"])
    bpy.ops.klee.export(filepath=str(tmp_path / "box.obj"))
    assert "UVs" in "".join(capfd.readouterr())
    mesh = bpy.context.object.data
    mesh.materials.append(new_material("Plain"))
    mesh.polygons.foreach_set("material_index", [1] * 6)
    assert remarks_on(unite()) == []


def test_they_follow_update_and_live_and_outlast_saving(tmp_path):
    wall = house()
    result = unite(keep_uvs=True, cutter_materials=True, sources="KEEP")
    pause()
    assert not is_out_of_date(result)

    def check():
        result.hide_viewport = True
        before = Surface.visible()
        result.hide_viewport = False
        for obj in bpy.data.objects:
            obj.hide_set(obj != result)
        assert_looks_alike(before, Surface.visible())
        for obj in bpy.data.objects:
            obj.hide_set(False)

    move(wall, 0.25, 0, 0)
    bpy.ops.klee.update()
    check()
    result.klee_live = True
    scramble(wall).data.update()
    pause()
    check()
    wall.rotation_euler.z = math.pi
    pause()
    check()
    result.klee_live = False
    save_and_reload(tmp_path)
    pause()
    assert not is_out_of_date(bpy.data.objects["Union"])


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 2, 1)])
def test_they_follow_a_result_whose_transform_was_applied(scale):
    wall = house()
    result = unite(keep_uvs=True)
    result.scale, result.rotation_euler.z = scale, 0.3
    bpy.ops.object.transform_apply()
    set_uvs(wall, lambda *_: (0.25, 0.75)).data.uv_layers[0].uv[0].vector = (0, 0)
    bpy.ops.klee.update()
    assert (0.25, 0.75) in [each.vector[:] for each in result.data.uv_layers[0].uv]


def test_they_outlast_nesting():
    scramble(house())
    before = Surface.visible()
    inner = unite(keep_uvs=True, cutter_materials=True)
    porch = cube((2, -2, 0, 4, 0, 1), bpy.data.materials["Tile"])
    before = Surface(*map(np.concatenate, zip(before, Surface.visible(), strict=True)))
    select_only(inner, porch)
    outer = unite(keep_uvs=True)
    assert_looks_alike(before, Surface.visible())
    assert solid_volume(outer) == pytest.approx(outer["klee_result"]["volume"])


IMPORTERS = {
    "obj": lambda path: bpy.ops.wm.obj_import(filepath=path),
    "glb": lambda path: bpy.ops.import_scene.gltf(filepath=path),
    "fbx": lambda path: bpy.ops.import_scene.fbx(filepath=path),
    "usda": lambda path: bpy.ops.wm.usd_import(filepath=path),
}


@pytest.mark.parametrize("is_result", [False, True])
@pytest.mark.parametrize("extension", IMPORTERS)
def test_they_outlast_export_with_smooth_shading(extension, is_result, tmp_path):
    if extension == "glb" and bpy.app.version < (4, 3):
        pytest.skip("The bpy wheel 4.2 crashes at exit after a glTF export.")
    house()
    pillar = primitive(
        "cylinder", bpy.data.materials["Tile"], vertices=8, smooth=True, location=(0, 0, 1)
    )
    pillar.data.set_sharp_from_angle(angle=1.0)
    before, path = Surface.visible(), str(tmp_path / f"house.{extension}")
    options = {"keep_uvs": True, "cutter_materials": True, "non_boxes": "JOIN"}
    if is_result:
        unite(**options)
    bpy.ops.klee.export(filepath=path, **{} if is_result else options)
    bpy.ops.wm.read_homefile(use_empty=True)
    IMPORTERS[extension](path)
    is_bent = extension == "usda" and bpy.app.version < (4, 3)  # by the importer, not in the file
    assert_looks_alike(before, Surface.visible(), normal_slack=2 if is_bent else 0.05)


def test_an_export_that_reshapes_a_mirrored_result_keeps_uvs_and_images(tmp_path):
    brick = textured("Brick")
    image = bpy.data.images["Brick"]
    image.filepath_raw, image.file_format = str(tmp_path / "red brick.png"), "PNG"
    image.save()
    image.source = "FILE"
    cube((0, 0, 0, 2, 1, 1), brick)
    unite(keep_uvs=True).scale.x = -1
    before, path = Surface.visible(), str(tmp_path / "wall.obj")
    bpy.ops.klee.export(filepath=path, fill_cavities=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    IMPORTERS["obj"](path)
    assert_looks_alike(before, Surface.visible())
    assert [tuple(each.size) for each in bpy.data.images] == [(8, 8)]


def test_a_stretched_and_mirrored_result_is_exported_with_its_normals(tmp_path):
    primitive("cylinder", None, vertices=8, smooth=True).data.set_sharp_from_angle(angle=1.0)
    unite(non_boxes="JOIN").scale = (-2, 1, 1)
    before, path = Surface.visible(), str(tmp_path / "pillar.usda")
    bpy.ops.klee.export(filepath=path)
    bpy.ops.wm.read_homefile(use_empty=True)
    IMPORTERS["usda"](path)
    assert_looks_alike(before, Surface.visible(), normal_slack=0.12)


def test_boxes_that_act_after_the_shell():
    aligned((0, 0, 0, 4, 4, 3), brick := textured("Brick"))
    door, table = add_box((1, -1, 0, 2, 1, 2)), aligned((3, 3, 0, 4, 4, 1), brick, shift=0.5)
    door["klee_cutter"] = door["klee_after_shell"] = table["klee_after_shell"] = True
    unite(keep_uvs=True, shell=0.25, sources="DELETE")
    assert Surface.visible().gradient_lengths() == pytest.approx(1, abs=1e-5)


def test_a_thickened_plane_and_a_box_made_of_planes():
    brick = textured("Brick")
    primitive("plane", brick, location=(9, 0, 0))
    for axis, sign in np.ndindex(3, 2):
        turn = [
            (0, math.pi * (sign - 0.5), 0),
            (math.pi * (0.5 - sign), 0, 0),
            (math.pi * (1 - sign), 0, 0),
        ][axis]
        primitive("plane", brick, location=np.eye(3)[axis] * (2 * sign - 1), rotation=turn)
    before = Surface.visible()
    assert solid_volume(unite(keep_uvs=True, non_boxes="JOIN", thicken=0.25)) == pytest.approx(9)
    after = Surface.visible()
    assert after.gradient_lengths() == pytest.approx(0.5, abs=1e-5)
    is_old = (after.corners[:, :, 0] < 2).all(axis=1) | (after.corners[:, :, 2] == 0).all(axis=1)
    assert_looks_alike(before, Surface(*(each[is_old] for each in after)))


def test_a_render_of_a_textured_house_stays_the_same(tmp_path):
    house()
    bpy.data.objects.remove(bpy.context.object)  # the cutter
    primitive(
        "cylinder",
        bpy.data.materials["Tile"],
        smooth=True,
        location=(0, 0, 1.5),
        scale=(0.7, 0.7, 1.4),
    )
    scene, selected = bpy.context.scene, bpy.context.selected_objects
    scene.camera = add_object(
        bpy.data.cameras.new("Camera"), location=(-5, -10, 8), rotation_euler=(1.15, 0, -0.62)
    )
    add_object(bpy.data.lights.new("Sun", "SUN"), rotation_euler=(0.9, 0, -0.9)).data.energy = 3
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.cycles.max_bounces = 0
    scene.render.resolution_x = scene.render.resolution_y = 96

    def render(name):
        scene.render.filepath = str(tmp_path / f"{name}.png")
        bpy.ops.render.render(write_still=True)
        return np.array(bpy.data.images.load(scene.render.filepath).pixels[:])

    before = render("before")
    select_only(*selected)
    unite(non_boxes="JOIN", keep_uvs=True)
    kept = np.abs(render("kept") - before).mean()
    bpy.ops.klee.update(keep_uvs=False)
    assert kept < 0.001 < 0.005 < np.abs(render("lost") - before).mean()
