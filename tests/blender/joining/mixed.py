"""The items of `tests.pipeline.joining.mixed` as Blender objects."""

from mathutils import Matrix

from klee_addon.blender.roles import set_order, set_role
from tests.blender.builders import add_object, new_mesh
from tests.pipeline.joining.mixed import SHAPES, Item, filling, mixed_scene, truth, turn

__all__ = ["Item", "add_item", "filling", "mixed_scene", "truth", "turn"]


def add_item(item, name=None, material=None):
    mesh = SHAPES[item.shape].to_mesh64()
    obj = add_object(new_mesh(mesh.vert_properties, mesh.tri_verts), name or item.shape)
    obj.matrix_world = Matrix(item.matrix.tolist())
    if material is not None:
        obj.data.materials.append(material)
    set_role(obj, item.role)
    set_order(obj, item.order)
    return obj
