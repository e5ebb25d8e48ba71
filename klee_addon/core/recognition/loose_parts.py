"""Splitting meshes into the solids that a user sees in them, such as cubes joined into one."""

import numpy as np

from ..base.arrays import (
    Flags,
    Floats,
    Ints,
    batches,
    first_equal,
    packed,
    ranges,
    reduce_runs,
    run_numbers,
    run_offsets,
    starts_run,
)
from ..base.components import connected_parts
from ..base.hashing import edge_hashes, scrambled
from .surfaces import Surfaces

_BATCH_PAIRS = 1_000_000
_TIP = 1e-4  # of a part's size


def split_into_solids(
    meshes: Surfaces, *, weld: bool = True, pool: bool = True
) -> tuple[Surfaces, Ints]:
    """The s solids, in the order of their meshes, and the (s,) mesh of each.

    A solid is a closed loose part, together with the parts that are its cavities. Open parts may
    together be closed, so `weld` merges their coincident vertices, and `pool` makes one solid of
    all the parts of a mesh that are then still open. Loose vertices are dropped.
    """
    parts, mesh_of = _connected(meshes, np.arange(len(meshes.vertex_counts)))
    are_open = is_open(parts)
    if weld and are_open.any():  # glTF and flat shading give each face its own vertices
        parts, mesh_of = _connected(_welded(parts, mesh_of, are_open), mesh_of)
        parts, mesh_of = _pooled(parts, mesh_of, is_open(parts) & pool)
    if not starts_run(mesh_of).all():
        parts, mesh_of = _pooled(parts, mesh_of, _is_nested(parts, mesh_of))
    return parts, mesh_of


def _regrouped(surfaces: Surfaces, mesh_of: Ints, leaders: Ints) -> tuple[Surfaces, Ints]:
    """One surface for each group of vertices with the same (v,) leader, if it has triangles."""
    of_triangle = leaders[surfaces.triangles[:, 0]]
    triangle_counts = np.bincount(of_triangle, minlength=len(leaders))
    used = np.flatnonzero(triangle_counts)
    vertices = np.flatnonzero(triangle_counts[leaders])
    vertices = vertices[np.argsort(leaders[vertices], kind="stable")]
    renumbered = np.empty(len(leaders), np.intp)
    renumbered[vertices] = np.arange(len(vertices))
    order = np.argsort(of_triangle, kind="stable")
    groups = Surfaces(
        surfaces.vertices.take(vertices, axis=0),
        renumbered.take(surfaces.triangles.take(order, axis=0)),
        surfaces.slots[order],
        np.bincount(leaders, minlength=len(leaders))[used],
        triangle_counts[used],
    )
    return groups, np.repeat(mesh_of, surfaces.vertex_counts)[used]


def _connected(surfaces: Surfaces, mesh_of: Ints) -> tuple[Surfaces, Ints]:
    sizes = np.full(len(surfaces.triangles), 3)
    leaders = connected_parts(len(surfaces.vertices), surfaces.triangles.ravel(), sizes)
    return _regrouped(surfaces, mesh_of, leaders)


def _pooled(parts: Surfaces, mesh_of: Ints, chosen: Flags) -> tuple[Surfaces, Ints]:
    """The parts, with the chosen ones of each mesh made into one."""
    if not chosen.any():
        return parts, mesh_of
    leaders = run_offsets(parts.vertex_counts)
    is_first = starts_run(mesh_of[chosen])
    leaders[chosen] = leaders[chosen][is_first][np.cumsum(is_first) - 1]
    return _regrouped(parts, mesh_of, np.repeat(leaders, parts.vertex_counts))


def is_open(parts: Surfaces) -> Flags:
    """(m,) which parts have an edge that is not matched by one in the opposite direction."""
    a, b, c = scrambled(np.arange(len(parts.vertices))).take(parts.triangles.T)
    around = edge_hashes(a, b) + edge_hashes(b, c) + edge_hashes(c, a)
    return reduce_runs(np.add, around, parts.triangle_counts) != 0


def has_lone_edge(parts: Surfaces) -> Flags:
    """(m,) which parts have an edge that only one triangle has."""
    tails, heads = parts.triangles.ravel(), np.roll(parts.triangles, -1, axis=1).ravel()
    keys = np.sort(packed(np.minimum(tails, heads), np.maximum(tails, heads)))
    lone = keys[starts_run(keys) & starts_run(keys[::-1])[::-1]]
    return (
        np.bincount(
            run_numbers(parts.vertex_counts)[lone >> 32], minlength=len(parts.vertex_counts)
        )
        > 0
    )


def _welded(parts: Surfaces, mesh_of: Ints, chosen: Flags) -> Surfaces:
    """The chosen parts of each mesh share their vertices wherever those coincide."""
    part_of = run_numbers(parts.vertex_counts)
    rows = np.flatnonzero(chosen[part_of])
    keys = np.vstack([parts.vertices[rows].T, mesh_of[part_of[rows]]])
    target = np.arange(len(part_of))
    target[rows] = rows[first_equal(keys)]
    return parts._replace(triangles=target[parts.triangles])


def _is_nested(parts: Surfaces, mesh_of: Ints) -> Flags:
    """Which parts lie inside or around a part that faces the other way.

    This distinguishes a cavity from a cube that mirroring turned inside out, which is solid.
    """
    bounds = parts.bounds()
    facing = np.where(is_open(parts), 0, np.sign(parts.volumes(bounds)))
    is_nested = np.zeros(len(mesh_of), bool)
    differs = (facing[1:] != facing[:-1]) & (mesh_of[1:] == mesh_of[:-1])
    cores = _without_tips(parts, bounds) if differs.any() else bounds
    for mesh in np.unique(mesh_of[1:][differs]):
        rows = np.arange(*np.searchsorted(mesh_of, [mesh, mesh + 1]))
        for way in np.unique(facing[rows]):
            outer, inner = rows[facing[rows] == way], rows[facing[rows] != way]
            _mark_nested(is_nested, bounds, cores, outer, inner)
    return is_nested


def _without_tips(parts: Surfaces, bounds: Floats) -> Floats:
    """The bounds, a little smaller on each side that the part touches only at a point or an edge.

    A cavity can touch the outside of its solid in that way, but not with a face.
    """
    corners, part_of = parts.vertices[parts.triangles], run_numbers(parts.triangle_counts)
    lies_on = (corners[:, :, None] == bounds[part_of, None]).all(axis=1)
    has_face = reduce_runs(np.logical_or, lies_on, parts.triangle_counts)
    return bounds + ~has_face * _TIP * (bounds[:, ::-1] - bounds)


def _mark_nested(is_nested: Flags, bounds: Floats, cores: Floats, outer: Ints, inner: Ints) -> None:
    """Mark each pair in which the inner part's core lies strictly within the outer one's bounds."""
    inner = inner[np.argsort(cores[inner, 0, 0])]
    narrowest = np.ptp(cores[inner, :, 0], axis=1).min()
    first = np.searchsorted(cores[inner, 0, 0], bounds[outer, 0, 0], "right")
    end = np.searchsorted(cores[inner, 0, 0], bounds[outer, 1, 0] - narrowest, "right")
    counts = np.maximum(end - first, 0)
    for batch, _ in batches(counts, _BATCH_PAIRS):
        around = np.repeat(outer[batch], counts[batch])
        within = inner[ranges(first[batch], counts[batch])]
        fits = (bounds[around, 0] < cores[within, 0]) & (cores[within, 1] < bounds[around, 1])
        holds = fits.all(axis=1)
        is_nested[around[holds]] = is_nested[within[holds]] = True
