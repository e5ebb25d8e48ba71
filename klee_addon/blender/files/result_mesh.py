"""A result's own mesh for export, with its modifiers and hand edits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Context, Mesh, Object

from ...core.base.arrays import Floats, Ints, ranges, run_offsets
from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...formats.target import Target
from ...pipeline.mesh_object import MeshObject
from ...pipeline.options import FOR_FILE, Options
from ...pipeline.precision import far_origin
from ...pipeline.wording import listed
from ..figures import RESULT, load_figures
from ..material_conversion import from_blender
from ..meshing import read_array
from ..results.built import is_edited
from ..results.live import refresh_steps
from ..results.recipe import is_linked, recipes_of
from ..roles import COLLIDER_PROPERTY
from ..watching import checkpoint

_SHAPELESS = ("CAMERA", "LIGHT", "LIGHT_PROBE", "SPEAKER", "EMPTY")


def lone_result(context: Context, objects: Sequence[Object]) -> Object | None:
    """The result, if it is all the geometry there is and is shown as one mesh."""
    shapes = [obj for obj in objects if obj.type not in _SHAPELESS or obj.is_instancer]
    shapes = [obj for obj in shapes if not obj.get(COLLIDER_PROPERTY)]
    if len(shapes) != 1 or not (result := shapes[0]).get(RESULT) or result.type != "MESH":
        return None
    graph = context.evaluated_depsgraph_get()
    if not result.evaluated_get(graph).is_evaluated:
        return None
    if result.modifiers or result.is_instancer:
        parents = filter(None, (each.parent for each in graph.object_instances))
        if any(parent.original == result for parent in parents):
            return None
    return result


def has_parts(result: Object) -> bool:
    """Whether the result was built as a closed solid for each material."""
    return (figures := load_figures(result)) is not None and bool(figures.parts)


def has_non_boxes(result: Object) -> bool:
    """Whether non-boxes were joined to the result."""
    return (figures := load_figures(result)) is not None and bool(figures.joined)


def current_steps(context: Context, objects: Sequence[Object]) -> Steps[list[str]]:
    """Bring the results among the objects up to date, and warn of those that were edited."""
    recipes = [recipe for recipe in recipes_of(objects) if not is_linked(recipe.owner)]
    digests = [recipe.digest for recipe in recipes]
    yield from refresh_steps(context, recipes)
    if digests != [recipe.digest for recipe in recipes]:
        checkpoint("Update Union")
    edited = [r.owner.name for r in recipes if r.has_sources and is_edited(r.owner)]
    warning = f"{listed(edited)} was edited by hand, so the file has that mesh and not its boxes."
    return [warning] if edited else []


def changes_shape(options: Options, result: Object) -> bool:
    """Whether the options ask for something that only uniting again can give."""
    if has_parts(result) or len(result.material_slots) < 2:
        options = replace(options, parts="NONE")
    return any(o.reshapes and getattr(options, name) != o.default for name, o in FOR_FILE.items())


def result_mesh(context: Context, result: Object, options: Options, target: Target) -> MeshObject:
    """The result's mesh, with as much as the format holds."""
    polygons = options.faces == "POLYGONS" and target.format.has_polygons
    mesh = _evaluated_mesh(context, result, polygons=polygons)
    if len(mesh.sizes) == 0:
        raise KleeError(f'"{result.name}" has no faces, so there is nothing to write.')
    if not np.isfinite(mesh.vertices).all():
        raise KleeError(f'"{result.name}" has NaN or infinite coordinates. Correct them.')
    if has_parts(result):
        mesh = mesh.with_face_data(parts=mesh.labels)
    elif not options.materials:
        mesh = replace(mesh.with_face_data(labels=None), materials=())
    return _with_far_origin(mesh) if target.may_move_origin else mesh


def is_sound(mesh: MeshObject, target: Target, metres: float | None) -> bool:
    """Whether a format for printing, which must hold a solid, can take the mesh as it is."""
    if not target.format.must_be_solid:
        return True
    parts = mesh.transformed(target.fitted(mesh.vertices, metres).matrix(metres)).split()
    return all(part.stays_watertight(welded=not target.format.has_indices) for part in parts)


def _evaluated_mesh(context: Context, obj: Object, *, polygons: bool) -> MeshObject:
    """An object's mesh in world space, with its modifiers, materials and UVs."""
    evaluated = obj.evaluated_get(context.evaluated_depsgraph_get())
    matrix = np.array(evaluated.matrix_world, np.float64)
    materials = [slot.material and slot.material.original for slot in evaluated.material_slots]
    data = evaluated.to_mesh()
    try:
        vertices = read_array(data.vertices, "co", np.float32, 3) @ matrix[:3, :3].T
        faces: Any = data.polygons if polygons else data.loop_triangles
        if polygons:
            sizes = read_array(faces, "loop_total", np.int32)
            loops = ranges(read_array(faces, "loop_start", np.int32), sizes)
        else:
            sizes, loops = np.full(len(faces), 3), read_array(faces, "loops", np.int32, 3).ravel()
        labels = read_array(faces, "material_index", np.int32).clip(0, max(len(materials) - 1, 0))
        if np.linalg.det(matrix) < 0:  # a mirror turns the faces inside out
            loops, sizes, labels = loops[::-1], sizes[::-1], labels[::-1]
        corners = read_array(data.loops, "vertex_index", np.int32)[loops]
        layer = data.uv_layers.active
        uvs = read_array(layer.uv, "vector", np.float32, 2)[loops].astype(float) if layer else None
        colours = _face_colours(data, loops[run_offsets(sizes)], corners[run_offsets(sizes)])
    finally:
        evaluated.to_mesh_clear()
    palette = [from_blender(material) for material in materials]
    mesh = MeshObject(vertices + matrix[:3, 3], corners, sizes, name=obj.name, materials=palette)
    return mesh.with_face_data(labels=labels, colours=colours).with_loop_data(uvs=uvs)


def _face_colours(data: Mesh, loops: Ints, vertices: Ints) -> Floats | None:
    """The colour attribute that renders, at one corner of each face."""
    attribute: Any = data.color_attributes.get(data.attributes.default_color_name)
    if attribute is None:
        return None
    colours = read_array(attribute.data, "color", np.float32, 4)
    return colours[vertices if attribute.domain == "POINT" else loops].astype(np.float64)


def _with_far_origin(mesh: MeshObject) -> MeshObject:
    """The same mesh, about an origin of its own if it lies too far out for float32."""
    bounds = np.stack([mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)])
    ends = mesh.vertices[mesh.loops[mesh.starts]], mesh.vertices[mesh.loops[mesh.starts + 1]]
    origin = far_origin(bounds, float(np.linalg.norm(ends[1] - ends[0], axis=1).min()))
    return replace(mesh, vertices=mesh.vertices - origin, origin=origin)
