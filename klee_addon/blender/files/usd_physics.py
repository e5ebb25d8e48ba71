"""Colliders in USD: they get the physics API, and the purpose `guide`, which is not drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import bpy

SHAPE_PROPERTY = "klee_shape"  # on a collider's mesh, which the exporter writes as an attribute

_APPROXIMATIONS = {"BOX": "convexHull", "CONVEX": "convexHull", "MESH": "none"}


def is_available() -> bool:
    """Whether this Blender has USD and its Python modules. The bpy package of 4.2 lacks those."""
    if not hasattr(bpy.types, "USDHook"):
        return False
    if expose := getattr(bpy.utils, "expose_bundled_modules", None):
        expose()  # only the bpy package needs this, and Blender itself ignores it
    return find_spec("pxr") is not None


@contextmanager
def marking_colliders() -> Iterator[None]:
    """Within this block, a USD export makes colliders of the meshes with `SHAPE_PROPERTY`."""
    import_module("pxr.Usd")  # without it, Blender cannot hand the stage to Python

    class Hook(bpy.types.USDHook):  # defined here, since some builds of Blender have no USD
        bl_idname = "klee_colliders"
        bl_label = "Klee Colliders"
        on_export = staticmethod(_mark_colliders)

    hook: Any = Hook
    bpy.utils.register_class(hook)
    try:
        yield
    finally:
        bpy.utils.unregister_class(hook)


def _mark_colliders(export: Any) -> bool:
    geometry, physics = import_module("pxr.UsdGeom"), import_module("pxr.UsdPhysics")
    name = f"userProperties:{SHAPE_PROPERTY}"
    for prim in export.get_stage().Traverse():
        if prim.HasAttribute(name):
            approximation = _APPROXIMATIONS[prim.GetAttribute(name).Get()]
            prim.RemoveProperty(name)
            physics.CollisionAPI.Apply(prim)
            physics.MeshCollisionAPI.Apply(prim).CreateApproximationAttr(approximation)
            geometry.Imageable(prim).CreatePurposeAttr("guide")
    return True
