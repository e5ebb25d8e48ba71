"""Between Blender's materials and those of files, which are a name and a colour."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ..core.base.arrays import Floats
from ..pipeline.materials import Material, to_linear, to_srgb

PRIORITY = "klee_priority"  # the custom property that stores an imported material's label or index

_UNTOUCHED = (0.8, 0.8, 0.8)  # the base colour of a new material


@dataclass(frozen=True)
class _Texture:
    image: Any

    def __call__(self, uvs: Floats) -> Floats:
        """The linear colour of the pixel at each of (n, 2) UVs; white if the image is missing."""
        size = np.array(self.image.size, np.int64)
        if not size.all() or self.image.channels != 4:
            return np.ones((len(uvs), 4))
        pixels = np.empty((size.prod(), 4), np.float32)
        self.image.pixels.foreach_get(pixels.ravel())
        x, y = (np.floor(uvs * size).astype(np.int64) % size).T
        used, use_of = np.unique(y * size[0] + x, return_inverse=True)
        colours = pixels[used].tolist()
        return np.array(colours if self.image.is_float else list(map(to_linear, colours)))[use_of]


def from_blender(material: bpy.types.Material | None) -> Material | None:
    """With the base colour if one was chosen, and otherwise the viewport's."""
    if material is None:
        return None
    colour, texture, path = tuple(material.diffuse_color), None, ""
    if shader := _principled(material):
        base = shader.inputs["Base Color"]
        if not base.is_linked and not np.allclose(base.default_value[:3], _UNTOUCHED):
            colour = (*base.default_value[:3], shader.inputs["Alpha"].default_value)
        if base.is_linked and (image := getattr(base.links[0].from_node, "image", None)):
            texture = _Texture(image)
            if image.source == "FILE" and image.packed_file is None:
                path = bpy.path.abspath(image.filepath, library=image.library)
    priority = material.get(PRIORITY)
    priority = priority if isinstance(priority, int | float) else None
    return Material(material.name, to_srgb(colour), material, priority, texture, path)


def to_blender(material: Material | None) -> bpy.types.Material | None:
    """The material that it came from, or this file's of the same name, or a new one."""
    if material is None:
        return None
    if material.original is not None:
        return material.original
    known = bpy.data.materials.get(material.name) or new_material(material)
    if material.priority is not None and known.library is None:
        known[PRIORITY] = float(material.priority)  # an integer property has only 32 bits
    return known


def new_material(material: Material) -> bpy.types.Material:
    """A new material of that name and colour."""
    new = bpy.data.materials.new(material.name)
    if new.node_tree is None:  # before Blender 5
        new.use_nodes = True
    set_colour(new, to_linear(material.colour))
    return new


def set_colour(material: bpy.types.Material, colour: Any) -> None:
    """Give it this linear colour and alpha, in the viewport and in its shader."""
    material.diffuse_color = colour
    if shader := _principled(material):
        shader.inputs["Base Color"].default_value = colour
        shader.inputs["Alpha"].default_value = colour[3]


def _principled(material: bpy.types.Material) -> Any:
    return next((node for node in nodes_of(material) if node.type == "BSDF_PRINCIPLED"), None)


def nodes_of(material: bpy.types.Material | None) -> Any:
    """The shader nodes that a material uses, if any."""
    if material is None or material.node_tree is None:
        return ()
    return material.node_tree.nodes if bpy.app.version >= (5, 0) or material.use_nodes else ()
