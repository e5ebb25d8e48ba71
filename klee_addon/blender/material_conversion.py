"""Between Blender's materials and those of files, which are a name and a colour."""

from typing import Any

import bpy
import numpy as np

from ..pipeline.materials import Material, to_linear, to_srgb

PRIORITY = "klee_priority"  # the custom property that keeps the number which a file gave

_UNTOUCHED = (0.8, 0.8, 0.8)  # the base colour of a new material


def from_blender(material: bpy.types.Material | None) -> Material | None:
    """With the base colour if one was chosen, and otherwise the viewport's."""
    if material is None:
        return None
    colour = tuple(material.diffuse_color)
    if shader := _principled(material):
        base = shader.inputs["Base Color"]
        if not base.is_linked and not np.allclose(base.default_value[:3], _UNTOUCHED):
            colour = (*base.default_value[:3], shader.inputs["Alpha"].default_value)
    priority = material.get(PRIORITY)
    is_number = isinstance(priority, int | float)
    return Material(material.name, to_srgb(colour), material, priority if is_number else None)


def is_textured(material: bpy.types.Material | None) -> bool:
    """Whether it shows an image, and so depends on UVs."""
    return any(node.type == "TEX_IMAGE" and node.image for node in _nodes(material))


def to_blender(material: Material | None) -> bpy.types.Material | None:
    """The material that it came from, or this file's of the same name, or a new one."""
    if material is None:
        return None
    if material.original is not None:
        return material.original
    known = bpy.data.materials.get(material.name) or _new_material(material)
    if material.priority is not None and known.library is None:
        known[PRIORITY] = float(material.priority)  # an integer property has only 32 bits
    return known


def _new_material(material: Material) -> bpy.types.Material:
    new = bpy.data.materials.new(material.name)
    new.diffuse_color = colour = to_linear(material.colour)
    if new.node_tree is None:  # before Blender 5
        new.use_nodes = True
    shader = _principled(new)
    shader.inputs["Base Color"].default_value = colour
    shader.inputs["Alpha"].default_value = colour[3]
    return new


def _principled(material: bpy.types.Material) -> Any:
    return next((node for node in _nodes(material) if node.type == "BSDF_PRINCIPLED"), None)


def _nodes(material: bpy.types.Material | None) -> Any:
    if material is None or material.node_tree is None:
        return ()
    return material.node_tree.nodes if bpy.app.version >= (5, 0) or material.use_nodes else ()
