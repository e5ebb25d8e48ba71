"""Small scenes for the tests. A box is (xmin, ymin, zmin, xmax, ymax, zmax), or (low, high)."""

import itertools

import bpy
import numpy as np

UNIT = (0, 0, 0, 1, 1, 1)
CUBE_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
CUBE_FACES = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)


def new_mesh(vertices, faces, name="Mesh"):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.asarray(vertices, float).tolist(), [], [list(map(int, f)) for f in faces])
    return mesh


def boxes_mesh(boxes, name="Boxes"):
    """One mesh with a separate cube for each box: faces 6i to 6i + 5 are those of box i."""
    boxes = np.asarray(boxes, float).reshape(-1, 2, 3)
    vertices = np.where(CUBE_CORNERS, boxes[:, 1:], boxes[:, :1])
    faces = CUBE_FACES + 8 * np.arange(len(boxes))[:, None, None]
    return new_mesh(vertices.reshape(-1, 3), faces.reshape(-1, 4), name)


def add_object(data, name="Object", collection=None, **properties):
    """A new, selected, active object. `properties` are such as location, scale and parent."""
    obj = bpy.data.objects.new(name, data)
    for key, value in properties.items():
        setattr(obj, key, value)
    (collection or bpy.context.scene.collection).objects.link(obj)
    view_layer = bpy.context.view_layer
    view_layer.update()
    if obj.name in view_layer.objects:
        obj.select_set(True)
        view_layer.objects.active = obj
    return obj


def add_cube(location=(0, 0, 0), size=1.0, name="Cube", material=None, **properties):
    """A cube centred on its origin, as Add > Mesh > Cube makes it."""
    mesh = boxes_mesh([[-size / 2] * 3, [size / 2] * 3], name)
    if material is not None:
        mesh.materials.append(material)
    return add_object(mesh, name, location=location, **properties)


def add_box(box=UNIT, name="Box", **properties):
    """A unit cube, moved and scaled to fill the box."""
    low, high = np.asarray(box, float).reshape(2, 3)
    return add_cube((low + high) / 2, name=name, scale=high - low, **properties)


def add_boxes(boxes, **properties):
    return [add_box(box, **properties) for box in boxes]


def add_collection(name="Collection", in_scene=True):
    collection = bpy.data.collections.new(name)
    if in_scene:
        bpy.context.scene.collection.children.link(collection)
    return collection


def new_material(name, colour=(0.8, 0.8, 0.8, 1.0)):
    material = bpy.data.materials.new(name)
    material.diffuse_color = colour
    if material.node_tree:  # from Blender 5 on, and then its exporters read the shader
        material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = colour
    return material


def select_only(*objects):
    """Select just these objects, and make the last one active."""
    for obj in bpy.context.selected_objects:
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
    bpy.context.view_layer.objects.active = objects[-1] if objects else None
