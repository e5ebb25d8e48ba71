"""Reading a scene, and comparing the boxes with those it was built from."""

import bmesh
import bpy
import numpy as np

from klee_addon.blender.scene import chosen_objects, read_objects
from klee_addon.pipeline.options import Options
from tests.grid import Grid


def read(*objects, frame=None, **options):
    """The boxes of these objects, or of the selection."""
    return read_objects(
        bpy.context, objects or chosen_objects(bpy.context), Options(**options), frame=frame
    )


def reasons(scene):
    return {each.object.name: each.reason for each in scene.rejected}


def assert_boxes(scene, expected, digits=5):
    """The very boxes that were expected, in any order."""
    assert reasons(scene) == {}
    found, expected = (
        sorted(np.round(np.reshape(boxes, (-1, 6)), digits).tolist())
        for boxes in (scene.rows, np.asarray(expected, float))
    )
    assert found == expected


def assert_fills(scene, expected, digits=5):
    """The same solid, however it is cut into boxes."""
    assert reasons(scene) == {}
    found = np.round(scene.rows, digits)
    expected = np.round(np.reshape(expected, (-1, 2, 3)), digits)
    assert Grid(found, cutters=expected).volume() == 0
    assert Grid(expected, cutters=found).volume() == 0


def material_names(scene):
    """The name of each box's material, or None."""
    return [(material := scene.materials[label]) and material.name for label in scene.labels]


def edit(obj, change):
    """Apply a function to the object's mesh as a BMesh."""
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    mesh.verts.ensure_lookup_table()
    mesh.faces.ensure_lookup_table()
    change(mesh)
    mesh.to_mesh(obj.data)
    mesh.free()
    obj.data.update()
    return obj


def triangulate(mesh):
    bmesh.ops.triangulate(mesh, faces=mesh.faces)


def subdivide(mesh):
    bmesh.ops.subdivide_edges(mesh, edges=mesh.edges, cuts=2, use_grid_fill=True)


def unmerge(mesh):
    bmesh.ops.split_edges(mesh, edges=mesh.edges)


def merge(mesh):
    bmesh.ops.remove_doubles(mesh, verts=mesh.verts, dist=1e-4)


def flip_all(mesh):
    bmesh.ops.reverse_faces(mesh, faces=mesh.faces)


def flip_one(mesh):
    mesh.faces[0].normal_flip()


def add_nodes(obj, *stages):
    """A Geometry Nodes modifier that pipes the geometry through (node type, {input: value}).

    A value that is such a pair itself is the first geometry output of one more node.
    """
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")

    def add(kind, inputs):
        node = tree.nodes.new(f"GeometryNode{kind}")
        for name, value in inputs.items():
            if isinstance(value, tuple) and isinstance(value[0], str):
                outputs = add(*value).outputs
                tree.links.new(next(s for s in outputs if s.type == "GEOMETRY"), node.inputs[name])
            else:
                node.inputs[name].default_value = value
        return node

    geometry = tree.nodes.new("NodeGroupInput").outputs[0]
    for stage in stages:
        node = add(*stage)
        tree.links.new(geometry, node.inputs[0])
        geometry = node.outputs[0]
    tree.links.new(geometry, tree.nodes.new("NodeGroupOutput").inputs[0])
    obj.modifiers.new("Nodes", "NODES").node_group = tree
    return obj
