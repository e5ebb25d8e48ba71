"""Hidden objects. Blender does not evaluate them, so their matrices and modifiers are stale."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import bpy
from bpy.types import Context, Depsgraph, Mesh, Object

from ..visibility import set_flags


def is_self_contained(obj: Object) -> bool:
    """Whether the object is a plain mesh: no modifiers, instances, shape keys or Edit Mode."""
    if obj.type != "MESH" or obj.modifiers or obj.is_instancer:
        return False
    mesh = cast(Mesh, obj.data)
    return not (mesh.shape_keys or mesh.animation_data or mesh.is_editmode)


@contextmanager
def evaluated_apart(context: Context, objects: list[Object]) -> Iterator[Depsgraph]:
    """A depsgraph in which the objects are evaluated at the current frame, even if they are hidden.

    It belongs to a temporary scene, which is removed on exit.
    """
    # A mesh that instances on its vertices or faces shows only those children that are visible.
    instancers = [obj for obj in objects if obj.instance_type in {"VERTS", "FACES"}]
    needed = dict.fromkeys(objects + [child for obj in instancers for child in obj.children])
    disabled = [obj for obj in needed if obj.hide_viewport]
    scene = context.scene
    collection = bpy.data.collections.new(".Klee temporary")
    temporary = bpy.data.scenes.new(".Klee temporary")
    try:
        temporary.frame_current = scene.frame_current
        temporary.frame_subframe = scene.frame_subframe
        temporary.render.fps, temporary.render.fps_base = scene.render.fps, scene.render.fps_base
        # Fill the collection first: each link into a scene makes Blender revisit all its objects.
        for obj in needed:
            collection.objects.link(obj)
        set_flags(disabled, hide_viewport=False)
        temporary.collection.children.link(collection)
        temporary.view_layers[0].update()
        yield cast(Depsgraph, temporary.view_layers[0].depsgraph)
    finally:
        bpy.data.scenes.remove(temporary)
        bpy.data.collections.remove(collection)
        set_flags(disabled, hide_viewport=True)
