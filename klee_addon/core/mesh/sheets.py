"""Making a mesh manifold where solids only touch, and finding its cavities.

Around an edge with more than two faces, wedges of solid and of empty space alternate. The faces are
paired up, either across each solid wedge or across each empty one. Paired faces form a *sheet*.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import (
    Flags,
    Floats,
    Ints,
    reduce_runs,
    run_lengths,
    run_offsets,
    running_total,
    starts_run,
)
from ..base.components import linked_parts
from ..base.hashing import scrambled
from .polygon_mesh import Mesh, PolygonMesh, unit


class Cavities(NamedTuple):
    number: int
    volume: float
    faces: Flags  # (f,) the faces of their walls, and of solids that float inside them


def split_contacts(mesh: Mesh, *, bridge: float = 0.0) -> Mesh:
    """Give each sheet of a closed, welded mesh its own vertices. Triangles stay triangles.

    With a `bridge` distance, faces are paired across empty space and the copied vertices move that
    far into it. Then solids that touched are connected, and no two vertices share a position.
    """
    forward, backward = _opposite_edges(mesh, across_space=bridge > 0)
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


def without_fins(mesh: Mesh) -> Mesh:
    """Without the pairs of faces that lie back to back on the same vertices. They cancel."""
    keys = reduce_runs(np.add, scrambled(mesh.loops), mesh.sizes)
    order = np.argsort(keys)
    same = np.flatnonzero((np.diff(keys[order]) == 0) & starts_run(keys[order])[:-1])
    pairs = np.stack([order[same], order[same + 1]])
    is_kept = np.ones(len(mesh), bool)
    is_kept[pairs[:, mesh.vector_areas[pairs].prod(axis=0).sum(axis=1) <= 0]] = False
    return mesh.take(is_kept)


def find_cavities(mesh: PolygonMesh) -> Cavities:
    """The enclosed spaces of a closed, welded mesh.

    Pairing faces across empty space divides the mesh into closed surfaces. One of negative volume
    is the wall of a cavity, and any other that lies inside such a wall floats in the cavity.
    """
    pairs = mesh.face_of[np.column_stack(_opposite_edges(mesh, across_space=True))]
    leaders = linked_parts(len(mesh), pairs)
    first_faces, surface_of = np.unique(leaders, return_inverse=True)
    volumes = mesh.volumes(surface_of)
    is_hidden = volumes < 0
    walls = mesh.take(wall_faces := np.flatnonzero(is_hidden[surface_of]))
    walls = walls.take(np.argsort(surface_of[wall_faces], kind="stable"))
    triangles = mesh.vertices[walls.fans().loops.reshape(-1, 3)]
    counts = np.bincount(surface_of, mesh.sizes - 2, len(volumes))[is_hidden].astype(np.int64)

    others = np.flatnonzero(~is_hidden[: len(first_faces)])
    edges = mesh.starts[first_faces[others]]
    points = (mesh.vertices[mesh.loops[edges]] + mesh.vertices[mesh.heads[edges]]) / 2
    for wall in np.split(triangles, np.cumsum(counts))[:-1]:
        is_near = (wall.min(axis=(0, 1)) < points) & (points < wall.max(axis=(0, 1)))
        for near in np.flatnonzero(is_near.all(axis=1)):
            is_hidden[others[near]] |= solid_angles(wall - points[near]).sum() < -2 * np.pi
    return Cavities(len(counts), abs(float(volumes[is_hidden].sum())), is_hidden[surface_of])


def _opposite_edges(mesh: PolygonMesh, *, across_space: bool) -> tuple[Ints, Ints]:
    """The loops that run to a higher vertex, and the loop that each is paired with."""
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
    shifts = ((angles[1] < angles[0]) + (across_space - 1)).repeat(lengths)
    first = run_offsets(lengths).repeat(lengths)
    places = first + (np.arange(len(shared)) - first + shifts) % lengths.repeat(lengths)
    backward[shared] = backward[shared[places]]
    return forward, backward


def _fans(mesh: PolygonMesh, forward: Ints, backward: Ints) -> Ints:
    """For each loop, the lowest of the loops that share its vertex and its sheet."""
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


def _with_midpoints(mesh: Mesh, forward: Ints, backward: Ints) -> Mesh:
    middles = (mesh.vertices[mesh.loops[forward]] + mesh.vertices[mesh.heads[forward]]) / 2
    count, are_triangles = len(mesh.vertices), (mesh.sizes == 3).all()
    midpoint_of = np.zeros(len(mesh.loops), np.int64)
    midpoint_of[forward] = midpoint_of[backward] = count + np.arange(len(middles))
    mesh = replace(mesh, vertices=np.concatenate([mesh.vertices, middles]))
    mesh = mesh.with_split_edges(np.sign(midpoint_of), midpoint_of[midpoint_of > 0])
    return mesh.fans(np.arange(len(mesh.vertices)) >= count) if are_triangles else mesh


def solid_angles(corners: Floats) -> Floats:
    """(t,) the signed solid angle of (t, 3, 3) triangles, as seen from (0, 0, 0).

    The formula is that of Van Oosterom and Strackee.
    """
    a, b, c = (unit(corners[:, corner]) for corner in range(3))
    spreads = 1 + (a * b + b * c + c * a).sum(axis=1)
    return np.asarray(2 * np.arctan2((a * np.cross(b, c)).sum(axis=1), spreads))
