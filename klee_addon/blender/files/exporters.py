"""glTF, USD and FBX through Blender's exporters, from a temporary scene."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...formats.writers.output import objects_of
from ...pipeline.colliders import Collider
from ...pipeline.mesh_object import MeshObject
from ..collider_objects import matrix_of
from ..meshing import new_mesh
from . import usd_physics

_GLTF = {"use_active_scene": True, "export_animations": False}
_FBX = {
    "bake_anim": False,
    "path_mode": "COPY",
    "embed_textures": True,
    # By default every object is scaled by 100, and physics engines then leak through thin walls.
    "apply_scale_options": "FBX_SCALE_UNITS",
    "mesh_smooth_type": "FACE",  # Unreal warns of a file without it
}
_EXPORTERS: dict[str, tuple[str, str, dict[str, Any]]] = {
    ".glb": ("export_scene", "gltf", _GLTF | {"export_format": "GLB"}),
    ".gltf": ("export_scene", "gltf", _GLTF | {"export_format": "GLTF_SEPARATE"}),
    ".fbx": (
        "export_scene",
        "fbx",
        _FBX,
    ),
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), ("wm", "usd_export", {})),
}
_NO_PHYSICS = (
    "This Blender lacks USD's Python modules, so the colliders are plain meshes. "
    "Use Blender itself, or the bpy package 4.5 or later."
)


def write_scene_file(mesh: MeshObject, path: Path, unit: str | None) -> Steps[list[str]]:
    """Write a mesh that is in metres. It keeps the shading and attributes of its `original`."""
    yield 0.0
    group, name, settings = _EXPORTERS[path.suffix.lower()]
    exporter = getattr(getattr(bpy.ops, group), name)
    # The exporters replace an extension that is not in lower case.
    written = path.with_suffix(path.suffix.lower())
    wants_physics = name == "usd_export" and bool(mesh.colliders)
    has_physics = wants_physics and usd_physics.is_available()
    with _scene_of(mesh), usd_physics.marking_colliders() if has_physics else nullcontext():
        try:
            outcome = exporter(filepath=str(written), **settings)
        except AttributeError as error:
            raise KleeError(
                f"Blender's exporter for {written.suffix} is not there. "
                "Enable it under Preferences > Add-ons, or choose another format."
            ) from error
        except RuntimeError as error:
            reason = str(error).strip().splitlines()[-1]
            raise KleeError(f"Blender could not write {path.name}: {reason}") from error
    if "FINISHED" not in outcome or not written.is_file():
        raise KleeError(f"Blender did not write {path.name}. Choose another format.")
    written.replace(path)
    return [_NO_PHYSICS] * (wants_physics and not has_physics)


@contextmanager
def _scene_of(mesh: MeshObject) -> Iterator[None]:
    """Make a scene of this mesh and its colliders the current one, and remove it afterwards."""
    context, data = bpy.context, bpy.data
    window = context.window or context.window_manager.windows[0]
    with ExitStack() as undo:
        materials = set(data.materials)
        undo.callback(lambda: data.batch_remove(set(data.materials) - materials))
        scene = data.scenes.new("Klee")
        undo.callback(data.scenes.remove, scene)
        namesakes = {obj.name: obj for obj in data.objects if obj.library is None}

        def add(part: MeshObject, copy: bpy.types.Mesh) -> None:
            name = part.name
            undo.callback(data.meshes.remove, copy)
            if namesake := namesakes.pop(name, None):
                # Names are unique, so the scene's object gives up its name during the export.
                undo.callback(setattr, namesake, "name", name)
                namesake.name = "Exporting"
            obj = data.objects.new(name, copy)
            undo.callback(data.objects.remove, obj)
            obj.location = part.origin.tolist()
            if isinstance(part, Collider):
                obj.matrix_basis, copy[usd_physics.SHAPE_PROPERTY] = matrix_of(part), part.shape
            scene.collection.objects.link(obj)

        for part in (*objects_of(mesh), *mesh.colliders):
            is_original = part is mesh and mesh.original is not None
            add(part, _copy_of(mesh.original, mesh) if is_original else new_mesh(part))
        # The glTF exporter leaves the window on the scene that it exported.
        undo.callback(_show, window, window.scene, window.view_layer)
        # Two overrides, since one that names a window also takes that window's scene.
        undo.enter_context(context.temp_override(window=window))
        with context.temp_override(
            scene=scene,
            view_layer=scene.view_layers[0],
            active_object=None,
            object=None,
            edit_object=None,
        ):
            yield


def _copy_of(original: Object, mesh: MeshObject) -> bpy.types.Mesh:
    graph = bpy.context.evaluated_depsgraph_get()
    copy = bpy.data.meshes.new_from_object(
        original.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph
    )
    copy.vertices.foreach_set("co", mesh.vertices.astype(np.float32).ravel())
    if original.matrix_world.is_negative:
        copy.flip_normals()
    if not mesh.materials:
        copy.materials.clear()
    copy.update()
    return copy


def _show(window: bpy.types.Window, scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> None:
    if window.scene != scene:
        window.scene, window.view_layer = scene, layer
