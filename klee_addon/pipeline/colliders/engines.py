"""What each game engine asks of colliders: their names, and for Unreal that all are convex."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...core.base.errors import KleeError
from ...core.mesh.polygon_mesh import PolygonMesh
from ..declaration import Choice
from ..wording import counted
from .shapes import Collider, Colliders, require_few

Engine = Literal["UNREAL", "GODOT", "UNITY"]

ENGINES = {
    "UNREAL": Choice("Unreal", "UBX_Name_00, which Unreal imports as the mesh's box collision"),
    "GODOT": Choice("Godot", "Name_00-convcolonly, which Godot imports as a static body"),
    "UNITY": Choice("Unity", "Name_Collider_00, for an import script to find"),
}

_PATTERNS = {
    "UNREAL": {"BOX": "UBX_{}_{:02}", "CONVEX": "UCX_{}_{:02}"},
    "GODOT": {
        "BOX": "{}_{:02}-convcolonly",
        "CONVEX": "{}_{:02}-convcolonly",
        "MESH": "{}_{:02}-colonly",
    },
    "UNITY": {
        "BOX": "{}_Collider_{:02}",
        "CONVEX": "{}_ConvexCollider_{:02}",
        "MESH": "{}_MeshCollider_{:02}",
    },
}
_LONGEST_NAME = 63  # bytes: Blender 4 cuts off the rest
_SLAB = 0.02  # metres: the thickness of a face's own collider


def for_engine(colliders: Colliders, engine: Engine, name: str, metres: float | None) -> Colliders:
    """The colliders in the shapes that the engine takes, named after the mesh called `name`.

    `metres` is the length of their unit, or None if that is unknown.
    """
    shapes, warnings = colliders
    meshes = [each for each in shapes if each.shape not in _PATTERNS[engine]]
    shapes = [each for each in shapes if each.shape in _PATTERNS[engine]]
    require_few(len(shapes) + sum(map(len, meshes)))
    if slabs := [slab for mesh in meshes for slab in _slabs(mesh, _SLAB / (metres or 1.0))]:
        warnings = [
            *warnings,
            f"{ENGINES[engine].label} would fill in the holes of a mesh collider, so "
            f"{counted(len(slabs), 'face')} got a thin convex one each.",
        ]
    named = [
        replace(each, name=_PATTERNS[engine][each.shape].format(name, number))
        for number, each in enumerate(shapes + slabs)
    ]
    if any(len(each.name.encode(errors="replace")) > _LONGEST_NAME for each in named):
        raise KleeError(f'The name "{name}" is too long to name colliders by. Shorten it.')
    return Colliders(named, warnings)


def engine_of(name: str) -> Engine:
    """The engine that a collider with this name was made for."""
    if name.startswith(("UBX_", "UCX_")):
        return "UNREAL"
    return "GODOT" if "colonly" in name else "UNITY"


def _slabs(collider: Collider, thickness: float) -> list[Collider]:
    """A prism behind each triangle. Other faces must be convex."""
    mesh = PolygonMesh(collider.positions, collider.loops, collider.sizes).fans()
    mesh = mesh.take(mesh.areas > 0)
    fronts = mesh.vertices[mesh.triangles]
    backs = fronts - thickness * mesh.normals[:, None]
    loops = np.array([0, 1, 2, 5, 4, 3, 0, 3, 4, 1, 1, 4, 5, 2, 2, 5, 3, 0])
    sizes = np.array([3, 3, 4, 4, 4])
    prisms = np.concatenate([fronts, backs], axis=1)
    return [Collider.centred(PolygonMesh(prism, loops, sizes), "CONVEX") for prism in prisms]
