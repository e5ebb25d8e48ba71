"""Keeping a triangle mesh watertight for a reader that knows only its float32 positions."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Floats, first_equal
from ..base.hashing import scrambled
from ..base.snapping import float32_step
from .polygon_mesh import Mesh, PolygonMesh
from .sheets import split_contacts

_BRIDGE_STEPS = 2  # of float32
_NUDGES = 8


def watertight_by_position(mesh: Mesh) -> tuple[Mesh, float] | None:
    """The mesh in float32 and with its contacts bridged, and how far that moved any vertex.

    None if it is not closed, or could not be mended.
    """
    mesh = replace(mesh, vertices=_rounded(mesh.vertices)).compacted()
    if mesh.is_watertight() and not _flawed_vertices(mesh).any():
        return mesh, 0.0
    mesh, growth = mesh.welded(), _BRIDGE_STEPS * float32_step(mesh.vertices)
    mesh = mesh.take((mesh.loops != mesh.heads).reshape(-1, 3).all(axis=1))
    if len(mesh) == 0 or not mesh.is_closed():
        return None
    mesh = split_contacts(mesh, bridge=growth)
    bridged = mesh.vertices
    # Rounding may still leave two vertices in one place, or three in a line.
    for attempt in range(_NUDGES):
        mesh = replace(mesh, vertices=_rounded(mesh.vertices))
        if len(flawed := np.flatnonzero(_flawed_vertices(mesh))) == 0:
            moved = growth + float(np.abs(mesh.vertices - bridged).max()) * bool(attempt)
            return (mesh, moved) if mesh.is_watertight() else None
        keys = (flawed[:, None] * _NUDGES + attempt) * 3 + np.arange(3)
        vertices = mesh.vertices.copy()
        vertices[flawed] = bridged[flawed] + growth * (scrambled(keys) / 2.0**63 - 1)
        mesh = replace(mesh, vertices=vertices)
    return None


def _rounded(vertices: Floats) -> Floats:
    return vertices.astype(np.float32).astype(np.float64) + 0.0


def _flawed_vertices(mesh: PolygonMesh) -> Flags:
    """(k,) which vertices repeat an earlier one's position, or belong to a face without area."""
    is_repeat = first_equal(mesh.vertices.T) != np.arange(len(mesh.vertices))
    return np.asarray(is_repeat | mesh.take(mesh.areas == 0).used())
