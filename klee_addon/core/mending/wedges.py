"""Pairs the triangles around each edge. Each pair has a *wedge* of space between it.

Triangle t has two *sides*: its back, numbered 2 t, and its front, 2 t + 1.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import (
    Flags,
    Ints,
    reduce_runs,
    run_lengths,
    run_numbers,
    run_offsets,
    starts_run,
)
from ..mesh.polygon_mesh import PolygonMesh, unit
from ..recognition.surfaces import Surfaces, any_in
from .point_queries import dot
from .welding import position_hashes

_FOLDED = -0.999999  # two faces whose normals have a lower dot product lie flat on each other

_SAME_ANGLE = 1e-3  # radians: triangles that leave an edge this close together coincide
_ASKEW = np.array([0.8127, -0.2113, 0.5431])  # angles start here, where no face is likely to lie


class Wedges(NamedTuple):
    """Pairs of triangles that follow each other around an edge."""

    loops: Ints  # (w, 2) the loop of each triangle that runs along the edge
    sides: Ints  # (w, 2) the side of each that borders the wedge
    lone_loops: Ints  # those of the edges that are in no pair


def find_wedges(mesh: PolygonMesh, *, over_folds: bool) -> Wedges:
    """Pair each triangle with its neighbours by angle, or by order where solids overlap.

    Without `over_folds`, two triangles that lie flat on each other and are alone on their edge are
    no pair. They are the two sides of a sheet, or the walls of two bottomless boxes that touch.
    """
    rises, order = mesh.loops < mesh.heads, np.argsort(mesh.edge_keys)
    counts = run_lengths(starts_run(mesh.edge_keys[order]))
    is_plain = (counts < 3) & (
        2 * reduce_runs(np.add, rises[order].astype(np.intp), counts) == counts
    )
    rows = np.flatnonzero((~is_plain & (counts > 1)).repeat(counts))
    overlaps = np.zeros(len(order), bool)
    order[rows], overlaps[rows] = _by_angle(mesh, order[rows], rises)

    starts, following = run_offsets(counts), np.arange(1, len(order) + 1)
    following[starts + counts - 1] = starts
    is_paired = counts > 1
    if not over_folds:
        pairs = order[starts[counts == 2] + np.array([[0], [1]])]
        is_paired[counts == 2] = dot(*mesh.normals[pairs // 3]) > _FOLDED
    loops = np.column_stack([order, order[following]])[is_paired.repeat(counts) & ~overlaps]
    # A triangle whose loop runs to the higher vertex has its front towards the greater angle.
    sides = 2 * (loops // 3) + (rises[loops] == (True, False))
    pairs = _by_order(mesh, order[overlaps], rises)
    loops, backs = np.vstack([loops, pairs, pairs]), 2 * (pairs // 3)
    is_lone = np.ones(len(order), bool)
    is_lone[loops] = False
    return Wedges(loops, np.vstack([sides, backs, backs + 1]), np.flatnonzero(is_lone))


def has_fin(meshes: Surfaces) -> Flags:
    """(m,) which meshes have a two-sided sheet, such as a plant, even if it touches a solid.

    At its rim, two triangles are alone on an edge and lie flat on each other.
    """
    hashes = position_hashes(meshes.vertices, run_numbers(meshes.vertex_counts))[meshes.triangles]
    keys = (hashes + np.roll(hashes, 1, axis=1)).ravel()
    order = np.argsort(keys)
    counts = run_lengths(starts_run(keys[order]))
    first, second = order[run_offsets(counts)[counts == 2] + np.array([[0], [1]])] // 3
    normals = PolygonMesh.of_triangles(meshes.vertices, meshes.triangles).normals
    is_folded = dot(normals[first], normals[second]) <= _FOLDED
    return any_in(run_numbers(meshes.triangle_counts)[first], is_folded, len(meshes.vertex_counts))


def _by_angle(mesh: PolygonMesh, loops: Ints, rises: Flags) -> tuple[Ints, Flags]:
    """Sort loops, which come edge by edge, around their edges.

    Also returns which are on an edge where two triangles coincide and face the same way.
    """
    keys, points = mesh.edge_keys[loops], mesh.vertices
    low = points[keys >> 32]
    along = unit(points[keys & 0xFFFFFFFF] - low)
    outward, across = points[mesh.heads[mesh.following[loops]]] - low, np.cross(along, _ASKEW)
    angles = np.arctan2(dot(outward, np.cross(along, across)), dot(outward, across))
    order = np.lexsort((angles, keys))
    places = np.cumsum((np.diff(angles[order], prepend=0) > _SAME_ANGLE) | starts_run(keys))
    # Opposite triangles that coincide lie front to front, as those of two solids that touch do.
    loops = loops[order][np.lexsort((~rises[loops[order]], places))]
    return loops, np.isin(keys, keys[~starts_run(places, rises[loops])])


def _by_order(mesh: PolygonMesh, loops: Ints, rises: Flags) -> Ints:
    """(p, 2) pairs at each edge: the nth loop that runs one way, and the nth that runs back.

    Angles cannot separate solids that overlap, but a mesh lists the faces of each solid together.
    """
    loops = loops[np.lexsort((loops, mesh.edge_keys[loops]))]
    forward, backward = loops[rises[loops]], loops[~rises[loops]]
    keys, others = mesh.edge_keys[forward], mesh.edge_keys[backward]
    partners = np.searchsorted(others, keys) + np.arange(len(keys)) - np.searchsorted(keys, keys)
    has_partner = partners < np.searchsorted(others, keys, "right")
    pairs = np.column_stack([forward[has_partner], backward[partners[has_partner]]])
    return pairs[dot(*mesh.normals[pairs.T // 3]) > _FOLDED]
