"""Textured scenes, and what their surfaces look like at sample points, as Blender evaluates it."""

from typing import NamedTuple

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from tests.blender.builders import add_box, new_material

WEIGHTS = np.array(
    [(0.2113, 0.3183, 0.4704), (0.9, 0.06, 0.04), (0.03, 0.91, 0.06), (0.05, 0.04, 0.91)]
)


def textured(name, extension="REPEAT"):
    """A material with an image that looks different everywhere."""
    material = new_material(name)
    if material.node_tree is None:
        material.use_nodes = True
    tree = material.node_tree
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image, node.extension = bpy.data.images.new(name, 8, 8), extension
    pixels = np.random.default_rng(len(bpy.data.images)).random((64, 4))
    node.image.pixels = np.where([0, 0, 0, 1], 1, pixels).ravel()
    tree.links.new(node.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    return material


def primitive(kind, material, *, smooth=False, scale=(1, 1, 1), **options):
    """One of Add > Mesh, with the UVs that it comes with."""
    selected = bpy.context.selected_objects
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**options)
    obj = bpy.context.object
    obj.scale = scale
    if material:
        obj.data.materials.append(material)
    if smooth:
        obj.data.shade_smooth()
    for each in selected:
        each.select_set(True)
    return obj


def cube(box, material, **options):
    low, high = np.reshape(box, (2, 3)).astype(float)
    return primitive(
        "cube", material, size=1, location=(low + high) / 2, scale=high - low, **options
    )


def set_uvs(obj, function, name="UVMap"):
    """`function` takes a corner's world position and its polygon."""
    bpy.context.view_layer.update()
    mesh = obj.data
    layer = mesh.uv_layers.get(name) or mesh.uv_layers.new(name=name)
    for polygon in mesh.polygons:
        for loop, vertex in zip(polygon.loop_indices, polygon.vertices, strict=True):
            layer.uv[loop].vector = function(obj.matrix_world @ mesh.vertices[vertex].co, polygon)
    return obj


def aligned(box, material, shift=0.0):
    """A box with a tile a metre, lined up with the world."""

    def project(point, polygon):
        return np.delete(point, np.abs(polygon.normal).argmax()) + shift

    return set_uvs(add_box(box, material=material), project)


def subdivided(obj, cuts):
    import bmesh  # which exists only once bpy is imported

    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    bmesh.ops.subdivide_edges(mesh, edges=mesh.edges, cuts=cuts, use_grid_fill=True)
    mesh.to_mesh(obj.data)
    return obj


class Surface(NamedTuple):
    """Triangles in world space. Arrays but the last have a row for each corner."""

    corners: np.ndarray
    uvs: np.ndarray
    normals: np.ndarray
    colours: np.ndarray
    materials: np.ndarray

    @classmethod
    def visible(cls, uv_name=None):
        """Of all that the viewport shows. The normals of cutters are reversed."""
        bpy.context.view_layer.update()
        instances = bpy.context.evaluated_depsgraph_get().object_instances
        parts = [
            _triangles(each.object, np.array(each.matrix_world), uv_name)
            for each in instances
            if each.object.type == "MESH"
        ]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def gradient_lengths(self):
        """(t, 2) how fast u and v change across each triangle."""
        edges, steps = (each[:, 1:] - each[:, :1] for each in (self.corners, self.uvs))
        return np.linalg.norm(np.linalg.pinv(edges) @ steps, axis=1)


def _triangles(obj, matrix, uv_name):
    mesh = obj.data
    loops = np.array([each.loops for each in mesh.loop_triangles])
    vertices = np.array([each.vertices for each in mesh.loop_triangles])
    points = np.array([vertex.co for vertex in mesh.vertices]) @ matrix[:3, :3].T + matrix[:3, 3]
    layers = [u for u in mesh.uv_layers if (u.name == uv_name if uv_name else u.active_render)]
    uvs = (
        np.array([each.vector for each in layers[0].uv])[loops]
        if layers
        else np.zeros((len(loops), 3, 2))
    )
    normals = np.array([each.vector for each in mesh.corner_normals]) @ np.linalg.inv(
        matrix[:3, :3]
    )
    colours = np.ones((len(loops), 3, 4))
    if attribute := mesh.color_attributes.get(mesh.attributes.default_color_name):
        colours = np.array([each.color for each in attribute.data])
        colours = colours[vertices if attribute.domain == "POINT" else loops]
    names = [getattr(slot.material, "name", "").split(".")[0] for slot in obj.material_slots] or [
        ""
    ]
    materials = np.array([names[each.material_index] for each in mesh.loop_triangles])
    sign = -1 if obj.original.get("klee_cutter") else 1
    return points[vertices], uvs, sign * normals[loops], colours, materials


def assert_looks_alike(before, after, *, tiles=True, uvs=True, normal_slack=2e-3):
    """At points all over `after`, some triangle of `before` that lies there looks the same."""
    tree = BVHTree.FromPolygons(
        before.corners.reshape(-1, 3).tolist(),
        np.arange(before.corners.size // 3).reshape(-1, 3).tolist(),
    )
    edges = after.corners[:, 1:] - after.corners[:, :1]
    areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
    triangles = np.flatnonzero(areas > 1e-4)
    points, *looks = (
        np.einsum("wk,tkc->twc", WEIGHTS, each[triangles]).reshape(-1, each.shape[2])
        for each in after[:4]
    )
    near = [tree.find_nearest_range(point, 2e-5) for point in points.tolist()]
    point, found = np.array([(n, hit[2]) for n, hits in enumerate(near) for hit in hits]).T

    corners = before.corners[found]
    inverses = np.linalg.pinv(corners[:, 1:] - corners[:, :1])
    shares = np.einsum("pj,pjk->pk", points[point] - corners[:, 0], inverses)
    weights = np.column_stack([1 - shares.sum(axis=1), shares])
    uv, normal, colour = (np.einsum("pk,pkc->pc", weights, each[found]) for each in before[1:4])
    shift, turn = uv - looks[0][point], _unit(normal) - _unit(looks[1][point])
    is_alike = before.materials[found] == after.materials[triangles].repeat(len(WEIGHTS))[point]
    is_alike &= (np.abs(shift - tiles * shift.round()) < (3e-4 if uvs else np.inf)).all(axis=1)
    is_alike &= (np.abs(turn) < normal_slack).all(axis=1)
    is_alike &= (np.abs(colour - looks[2][point]) < 5e-3).all(axis=1)
    assert np.delete(points, point[is_alike], axis=0).tolist() == []


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
