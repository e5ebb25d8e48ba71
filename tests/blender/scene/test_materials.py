"""Materials face by face, those of cutters, and colours, in the mesh that `klee.union` builds."""

import math
from collections import Counter

import bpy
import numpy as np
import pytest
import trimesh
from mathutils import Euler, Matrix

import klee_addon
from klee_addon.blender.roles import CUTTER_PROPERTY, ORDER_PROPERTY
from tests.blender.builders import UNIT, add_box, add_boxes, add_object, boxes_mesh, new_material
from tests.blender.scene import checks
from tests.blender.scene.checks import edit, read
from tests.grid import Grid, tied_boxes
from tests.meshcheck import assert_covers_surface


@pytest.fixture(autouse=True)
def addon(empty_scene):
    klee_addon.register()
    yield
    klee_addon.unregister()


def unite(**options):
    bpy.ops.klee.union(**options)
    return bpy.context.object.data


def areas(mesh, look):
    found = Counter()
    for face in mesh.polygons:
        found[look(face)] += face.area
    return dict(found)


def material_areas(mesh):
    return areas(mesh, lambda face: getattr(mesh.materials[face.material_index], "name", None))


def colour_areas(mesh, name="Color"):
    colours = mesh.color_attributes[name].data
    return areas(mesh, lambda face: tuple(round(c, 2) for c in colours[face.loop_start].color[:3]))


def spot_areas(mesh):
    return areas(mesh, lambda face: mesh.uv_layers.active.uv[face.loop_start].vector[:])


def add_painted_box(box, sides, materials, random):
    """A cube that is turned and mirrored at random, and shows these (2, 3) materials as it lies."""
    turn = Euler(random.integers(0, 4, 3) * math.pi / 2).to_matrix()
    linear = Matrix.Diagonal(box[1] - box[0]) @ turn @ Matrix.Diagonal(random.choice([-1, 1], 3))
    cube = add_object(boxes_mesh([[-0.5] * 3, [0.5] * 3]))
    cube.matrix_world = Matrix.Translation(box.mean(axis=0)) @ linear.to_4x4()
    for material in materials:
        cube.data.materials.append(material)
    for face in cube.data.polygons:
        outward = np.array(linear @ face.center)
        axis = np.abs(outward).argmax()
        face.material_index = sides[int(outward[axis] > 0), axis]
    return cube


def assert_shows(mesh, grid, materials):
    """The faces have the grid's labels, where a label is a place in `materials`."""
    vertices = np.round([vertex.co for vertex in mesh.vertices], 3)
    faces = [face.vertices[:] for face in mesh.polygons]
    labels = [materials.index(mesh.materials[face.material_index]) for face in mesh.polygons]
    assert_covers_surface(vertices, list(map(list, faces)), labels, grid)


def test_the_floor_on_top_of_a_wall_stays():
    box = add_box((0, 0, 0, 4, 4, 1), material=new_material("Wall"))
    box.data.materials.append(new_material("Floor"))
    box.data.polygons[5].material_index = 1
    mesh = unite()
    assert material_areas(mesh) == {"Wall": 32, "Floor": 16}
    assert [face.normal.z for face in mesh.polygons if face.material_index] == [1]


@pytest.mark.parametrize("cutter_materials", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_every_face_keeps_its_material_through_turns_mirrors_and_cuts(seed, cutter_materials):
    random = np.random.default_rng(seed)
    materials = [new_material(name) for name in "abc"] + [None]
    boxes, sides = tied_boxes(seed, 14, size=4), random.integers(0, 4, (14, 2, 3))
    subtracts = (random.random(14) < 0.35) & (np.arange(14) % 13 > 0)
    for order, (box, cuts) in enumerate(zip(boxes, subtracts, strict=True)):
        cube = add_painted_box(box, sides[order], materials, random)
        cube[ORDER_PROPERTY], cube[CUTTER_PROPERTY] = order, bool(cuts)
    grid = Grid(boxes, sides, subtracts=subtracts, paints=(sides < 3) & cutter_materials)
    assert_shows(unite(cutter_materials=cutter_materials), grid, materials)
    # The result is a source like any other.
    assert_shows(unite(), grid, materials)


def test_a_cutter_paints_only_if_asked_and_if_it_has_a_material():
    add_box((0, 0, 0, 5, 1, 3), material=new_material("Brick"))
    add_box((1, -1, 1, 2, 2, 2), material=new_material("Frame"))[CUTTER_PROPERTY] = True
    bare = add_box((3, -1, 1, 4, 2, 2), color=(1, 0, 0, 1))
    bare[CUTTER_PROPERTY] = True
    mesh = unite()
    assert (material_areas(mesh), len(mesh.materials)) == ({"Brick": 50}, 1)
    bpy.ops.klee.update(cutter_materials=True)
    assert material_areas(mesh) == {"Brick": 46, "Frame": 4}
    assert not mesh.color_attributes


def test_object_colours_part_faces_only_where_they_differ():
    boxes = add_boxes([(x, 0, 0, x + 1, 1, 1) for x in range(4)], material=new_material("Clay"))
    boxes[0].color = boxes[1].color = (1, 0, 0, 1)
    boxes[2].color = (0, 0, 1, 1)
    mesh = unite()
    assert colour_areas(mesh) == {(1, 0, 0): 9, (0, 0, 1): 4, (1, 1, 1): 5}
    assert (len(mesh.polygons), len(mesh.materials)) == (14, 1)
    bpy.ops.klee.update(materials=False)
    assert (len(mesh.polygons), len(mesh.color_attributes)) == (6, 0)


@pytest.mark.parametrize("kind", ["FLOAT_COLOR", "BYTE_COLOR"])
@pytest.mark.parametrize("domain", ["POINT", "CORNER"])
def test_a_colour_attribute_keeps_its_name_and_each_face_its_colour(domain, kind):
    box = edit(add_box(color=(0, 1, 0, 1)), checks.unmerge)
    colours = box.data.color_attributes.new("Paint", kind, domain).data
    for face, colour in zip(
        box.data.polygons, [(1, 0, 0)] * 4 + [(0, 0, 1), (1, 1, 1)], strict=True
    ):
        for corner in face.vertices if domain == "POINT" else face.loop_indices:
            colours[corner].color = (*colour, 1)
    mesh = unite()
    assert colour_areas(mesh, "Paint") == {(1, 0, 0): 4, (0, 0, 1): 1, (0, 1, 0): 1}
    assert mesh.attributes.default_color_name == "Paint"


def test_a_gradient_is_dropped_and_named():
    add_box().data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT").data[0].color = (0,) * 4
    assert read().warnings == ['Colours that vary across a face are dropped, on "Box".']


def write_palette_obj(path, cells, spots):
    """Every face of every voxel that borders on air, each on one spot, as MagicaVoxel writes."""
    lines = [f"vt {(spot + 0.5) / 256} 0.5" for spot in range(4)]
    for cell, spot in zip(cells.tolist(), spots, strict=True):
        cube = boxes_mesh([cell, np.add(cell, 1)])
        for face in cube.polygons:
            if np.add(cell, face.normal).tolist() not in cells.tolist():
                lines += ["v {} {} {}".format(*cube.vertices[v].co) for v in face.vertices]
                lines += [f"f -4/{spot + 1} {b}/{spot + 1} {b + 1}/{spot + 1}" for b in (-3, -2)]
    path.write_text("\n".join(lines))
    bpy.ops.wm.obj_import(filepath=str(path), forward_axis="Y", up_axis="Z")


def test_a_voxel_model_with_a_palette_comes_out_minimal_and_in_colour(tmp_path):
    cells = np.argwhere(np.ones((4, 3, 2)))
    write_palette_obj(tmp_path / "model.obj", cells, cells[:, 0] // 2)
    assert read().warnings == []
    mesh = unite()
    assert spot_areas(mesh) == {(0.5 / 256, 0.5): 26, (1.5 / 256, 0.5): 26}
    assert (len(mesh.polygons), bpy.context.object["klee_result"]["volume"]) == (10, 24)


@pytest.mark.parametrize("of_result", [False, True])
@pytest.mark.parametrize("source", ["palette", "attribute"])
def test_a_file_without_textures_or_attributes_gets_the_colours(tmp_path, source, of_result):
    material = new_material("Palette")
    if material.node_tree is None:
        material.use_nodes = True
    nodes, colours = material.node_tree.nodes, [(1, 0, 0, 1), (0, 0, 1, 1)]
    texture = nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new("Palette", 2, 1)
    texture.image.pixels = sum(colours, ())
    material.node_tree.links.new(texture.outputs[0], nodes["Principled BSDF"].inputs["Base Color"])
    for x, colour in enumerate(colours):
        box = add_box((x, 0, 0, 1 + 2 * x, 1, 1), material=material)
        if source == "palette":
            box.data.uv_layers.new().uv.foreach_set("vector", [0.25 + x / 2, 0.5] * 24)
        else:
            box.color = colour
    if of_result:
        unite()
    bpy.ops.klee.export(filepath=str(tmp_path / "model.ply"))
    mesh = trimesh.load(tmp_path / "model.ply")
    is_red = (mesh.visual.face_colors[:, :3] == (255, 0, 0)).all(axis=1)
    assert mesh.area_faces[is_red].sum() == 5
    assert (mesh.visual.face_colors[~is_red, :3] == (0, 0, 255)).all()


def test_palette_spots_stay_beside_box_uvs():
    add_box((2, 0, 0, 3, 1, 1))
    add_box(UNIT).data.uv_layers.new().uv.foreach_set("vector", [0.25, 0.75] * 24)
    mesh = unite(uvs=True)
    for loop, uv in zip(mesh.loops, mesh.uv_layers.active.uv, strict=True):
        assert (uv.vector[:] == (0.25, 0.75)) == (mesh.vertices[loop.vertex_index].co.x < 2)


def test_dropped_uvs_are_told_once_and_only_if_a_texture_needs_them():
    material = new_material("Bricks")
    cubes = []
    for x in range(2):
        bpy.ops.mesh.primitive_cube_add(location=(x, 0, 0))
        bpy.context.object.data.materials.append(material)
        cubes.append(bpy.context.object)
    assert read(*cubes).warnings == []
    if material.node_tree is None:
        material.use_nodes = True
    material.node_tree.nodes.new("ShaderNodeTexImage").image = bpy.data.images.new("Bricks", 4, 4)
    (warning,) = read(*cubes).warnings
    assert warning.startswith('The UVs of "Cube", "Cube.001" are dropped')
    assert read(*cubes, uvs=True).warnings == []
