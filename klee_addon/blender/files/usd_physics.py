"""Colliders in USD: they get the physics API, and the purpose `guide`, which is not drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import bpy

SHAPE_PROPERTY = "klee_shape"  # on a collider's mesh, which the exporter writes as an attribute

_APPROXIMATIONS = {"BOX": "convexHull", "CONVEX": "convexHull", "MESH": "none"}


class _Hook(bpy.types.USDHook):
    bl_idname = "klee_colliders"
    bl_label = "Klee Colliders"

    @staticmethod
    def on_export(export: Any) -> bool:
        geometry, physics = import_module("pxr.UsdGeom"), import_module("pxr.UsdPhysics")
        for prim in export.get_stage().Traverse():
            name = f"userProperties:{SHAPE_PROPERTY}"
            if prim.HasAttribute(name):
                approximation = _APPROXIMATIONS[prim.GetAttribute(name).Get()]
                prim.RemoveProperty(name)
                physics.CollisionAPI.Apply(prim)
                physics.MeshCollisionAPI.Apply(prim).CreateApproximationAttr(approximation)
                geometry.Imageable(prim).CreatePurposeAttr("guide")
        return True


def is_available() -> bool:
    """Whether this Blender has USD's Python modules. The bpy package of Blender 4.2 lacks them."""
    return find_spec("pxr") is not None


@contextmanager
def marking_colliders() -> Iterator[None]:
    """Within this block, a USD export makes colliders of the meshes with `SHAPE_PROPERTY`."""
    import_module("pxr.Usd")  # without it, Blender cannot hand the stage to Python
    bpy.utils.register_class(_Hook)
    try:
        yield
    finally:
        bpy.utils.unregister_class(_Hook)
