"""Where solids only touch: giving each sheet of surface its own vertices, and finding cavities.

Around an edge with more than two faces, solid and void take turns. A sheet either wraps the
solid there or wraps the void.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, run_lengths, run_offsets, running_total, starts_run
from ..base.components import linked_parts
from .polygon_mesh import PolygonMesh, unit


class Voids(NamedTuple):
    number: int
    volume: float
    faces: Flags  # of their walls, and of the islands in them


def split_contacts(mesh: PolygonMesh, *, bridge: float = 0.0) -> PolygonMesh:
    """A closed mesh as a manifold one. Triangles stay triangles.

    With `bridge`, sheets wrap the void and their new vertices move that far into it. Then solids
    that touched are joined, and no two vertices share a position.
    """
    forward, backward = _opposite_edges(mesh, wrap_void=bridge > 0)
    fan_of = _fans(mesh, forward, backward)
    is_first = fan_of == np.arange(len(fan_of))
    origins = mesh.loops[is_first]
    loops = (running_total(is_first) - 1)[fan_of]

    # If both ends of an edge lie on one sheet, its copies need midpoints to tell them apart.
    is_repeat = ~starts_run(mesh.edge_keys.take(forward))
    shared = np.flatnonzero(is_repeat | np.roll(is_repeat, -1))
    low, high = np.sort([loops[forward[shared]], loops[mesh.following[forward[shared]]]], 0)
    order = np.lexsort([high, low])
    copies = shared[order[~starts_run(low[order], high[order])]]
    mesh = replace(mesh, vertices=mesh.vertices[origins], loops=loops)
    is_moved = np.append(np.bincount(origins)[origins] > 1, np.ones(len(copies), bool))
    if len(copies):
        mesh = _with_midpoints(mesh, forward[copies], backward[copies])
    if not (bridge and is_moved.any()):
        return mesh
    moves = bridge * mesh.vertex_normals() * is_moved[:, None]
    return replace(mesh, vertices=mesh.vertices + moves)


def find_cavities(mesh: PolygonMesh) -> Voids:
    """A skin that has its void inside is the wall of a cavity, and one inside that is an island."""
    pairs = mesh.face_of[np.column_stack(_opposite_edges(mesh, wrap_void=True))]
    leaders = linked_parts(len(mesh), pairs)
    first_faces, skin_of = np.unique(leaders, return_inverse=True)
    volumes = mesh.volumes(skin_of)
    is_hidden = volumes < 0
    walls = mesh.take(by_skin := np.flatnonzero(is_hidden[skin_of]))
    walls = walls.take(np.argsort(skin_of[by_skin], kind="stable"))
    triangles = mesh.vertices[walls.fans().loops.reshape(-1, 3)]
    counts = np.bincount(skin_of, mesh.sizes - 2, len(volumes))[is_hidden].astype(np.int64)

    others = np.flatnonzero(~is_hidden[: len(first_faces)])
    edges = mesh.starts[first_faces[others]]
    points = (mesh.vertices[mesh.loops[edges]] + mesh.vertices[mesh.heads[edges]]) / 2
    for wall in np.split(triangles, np.cumsum(counts))[:-1]:
        is_near = (wall.min(axis=(0, 1)) < points) & (points < wall.max(axis=(0, 1)))
        for near in np.flatnonzero(is_near.all(axis=1)):
            is_hidden[others[near]] |= _winding(wall - points[near]) < -0.5
    return Voids(len(counts), abs(float(volumes[is_hidden].sum())), is_hidden[skin_of])


def _opposite_edges(mesh: PolygonMesh, *, wrap_void: bool) -> tuple[Ints, Ints]:
    """The edges that run to a higher vertex, and the one that runs back along each in its sheet."""
    keys, (forward, backward) = mesh.edge_keys, map(np.copy, mesh.edge_pairs)
    lengths = run_lengths(starts_run(keys[forward]))
    shared, lengths = np.flatnonzero((lengths > 1).repeat(lengths)), lengths[lengths > 1]
    if len(shared) == 0:
        return forward, backward
    angles = []
    for edges in (forward, backward):
        around = _angles(mesh, edges[shared])
        order = np.lexsort([around, keys[edges[shared]]])
        edges[shared] = edges[shared[order]]
        angles.append(around[order][run_offsets(lengths)])
    # The solid lies just before a forward face, and just after a backward one.
    shifts = ((angles[1] < angles[0]) + (wrap_void - 1)).repeat(lengths)
    first = run_offsets(lengths).repeat(lengths)
    places = first + (np.arange(len(shared)) - first + shifts) % lengths.repeat(lengths)
    backward[shared] = backward[shared[places]]
    return forward, backward


def _fans(mesh: PolygonMesh, forward: Ints, backward: Ints) -> Ints:
    """For each loop, the lowest of those that lie around its vertex in one sheet."""
    onward, lowest = np.empty_like(mesh.loops), np.arange(len(mesh.loops))
    onward[forward], onward[backward] = mesh.following[backward], mesh.following[forward]
    while ((ahead := lowest.take(onward)) < lowest).any():  # each round looks twice as far
        lowest, onward = np.minimum(lowest, ahead), onward.take(onward)
    return lowest


def _angles(mesh: PolygonMesh, edges: Ints) -> Floats:
    """The direction in which each edge's face leaves it, as an angle about the edge."""
    along = unit(mesh.vertices[mesh.heads[edges]] - mesh.vertices[mesh.loops[edges]])
    inward = np.cross(mesh.normals[mesh.face_of[edges]], along)
    along *= np.sign(mesh.heads[edges] - mesh.loops[edges])[:, None]
    u = np.cross(along, np.eye(3)[np.abs(along).argmin(axis=1)])
    return np.arctan2((inward * np.cross(along, u)).sum(axis=1), (inward * u).sum(axis=1))


def _with_midpoints(mesh: PolygonMesh, forward: Ints, backward: Ints) -> PolygonMesh:
    middles = (mesh.vertices[mesh.loops[forward]] + mesh.vertices[mesh.heads[forward]]) / 2
    count, are_triangles = len(mesh.vertices), (mesh.sizes == 3).all()
    midpoint_of = np.zeros(len(mesh.loops), np.int64)
    midpoint_of[forward] = midpoint_of[backward] = count + np.arange(len(middles))
    mesh = replace(mesh, vertices=np.concatenate([mesh.vertices, middles]))
    mesh = mesh.with_split_edges(np.sign(midpoint_of), midpoint_of[midpoint_of > 0])
    return mesh.fans(np.arange(len(mesh.vertices)) >= count) if are_triangles else mesh


def _winding(triangles: Floats) -> float:
    """How often (t, 3, 3) triangles wind around the origin, by Van Oosterom and Strackee."""
    a, b, c = (unit(triangles[:, corner]) for corner in range(3))
    spreads = 1 + (a * b + b * c + c * a).sum(axis=1)
    return float(np.arctan2((a * np.cross(b, c)).sum(axis=1), spreads).sum() / (2 * np.pi))
