"""Joins triangles whose edges meet in space, so that they share those edges."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Floats, Ints, run_lengths, run_offsets, starts_run
from ..base.components import linked_parts
from ..base.hashing import scrambled
from ..mesh.polygon_mesh import PolygonMesh
from .point_queries import dot, points_in_boxes

_BOTH_WAYS = np.array([[-1.0], [1.0]])


def welded(mesh: PolygonMesh, groups: Ints, tolerances: Floats) -> PolygonMesh:
    """The triangles, joined wherever their open edges lie within the (f,) tolerances.

    Only triangles with the same number in the (f,) `groups` are joined. Vertices are merged, and an
    open edge is split where another one ends on it. Triangles that collapse are dropped.
    """
    mesh = mesh.compacted()
    group_of, reach = np.zeros(len(mesh.vertices), np.int64), np.zeros(len(mesh.vertices))
    group_of[mesh.loops], reach[mesh.loops] = groups.repeat(3), tolerances.repeat(3)
    keys = position_hashes(mesh.vertices, group_of)
    _, first, copy_of = np.unique(keys, return_index=True, return_inverse=True)
    mesh = _merged(mesh, first[copy_of])

    edges, ends = _open_edges(mesh)
    near = ends[_has_near_miss(mesh.vertices[ends], reach.max(initial=0))]
    points = mesh.vertices[near]
    around = points[:, None] + reach[near, None, None] * _BOTH_WAYS
    pairs = [
        np.column_stack([near[a[a != b]], near[b[a != b]]])
        for a, b in points_in_boxes(points, around, (group_of[near], group_of[near]))
    ]
    if any(map(len, pairs)):
        mesh = _merged(mesh, linked_parts(len(mesh.vertices), np.concatenate(pairs)))
        edges, ends = _open_edges(mesh)
    return _without_t_junctions(mesh, edges, ends, group_of, reach)


def position_hashes(vertices: Floats, groups: Ints) -> Ints:
    """(v,) numbers that are equal for the (v, 3) vertices of one group at one position."""
    hashes = scrambled(groups)
    for values in (vertices + 0.0).T:
        hashes = scrambled(hashes + np.ascontiguousarray(values).view(np.uint64))
    return hashes


def _has_near_miss(points: Floats, reach: float) -> Flags:
    """Which points have a coordinate that is close to another's, but not equal. On a grid, none."""
    flags = np.zeros(len(points), bool)
    for values in points.T:
        planes = np.unique(values)
        is_close = np.diff(planes) <= reach
        if is_close.any():
            flags |= (np.append(is_close, False) | np.append(False, is_close))[
                planes.searchsorted(values)
            ]
    return flags


def _merged(mesh: PolygonMesh, targets: Ints) -> PolygonMesh:
    mesh = replace(mesh, loops=targets[mesh.loops])
    a, b, c = mesh.triangles.T
    is_kept = (a != b) & (b != c) & (c != a)
    return mesh if is_kept.all() else mesh.take(is_kept)


def _open_edges(mesh: PolygonMesh) -> tuple[Ints, Ints]:
    """The loops of the edges that have an odd number of faces, and the vertices at their ends."""
    order = np.argsort(mesh.edge_keys)
    counts = run_lengths(starts_run(mesh.edge_keys[order]))
    edges = order[(counts % 2 == 1).repeat(counts)]
    is_end = np.zeros(len(mesh.vertices), bool)
    is_end[mesh.loops[edges]] = is_end[mesh.heads[edges]] = True
    return edges, np.flatnonzero(is_end)


def _without_t_junctions(
    mesh: PolygonMesh, edges: Ints, ends: Ints, group_of: Ints, reach: Floats
) -> PolygonMesh:
    edges = edges[_spans_a_plane(mesh, edges, ends, reach)]
    tails, heads = mesh.loops[edges], mesh.heads[edges]
    first, last = mesh.vertices[tails], mesh.vertices[heads]
    boxes = np.stack([np.minimum(first, last), np.maximum(first, last)], axis=1)
    boxes += reach[tails, None, None] * _BOTH_WAYS
    splits = []
    for end, edge in points_in_boxes(mesh.vertices[ends], boxes, (group_of[ends], group_of[tails])):
        is_other = (ends[end] != tails[edge]) & (ends[end] != heads[edge])
        vertex, edge = ends[end[is_other]], edge[is_other]
        step, offset = last[edge] - first[edge], mesh.vertices[vertex] - first[edge]
        share = dot(offset, step) / dot(step, step)
        distance = np.abs(offset - share[:, None] * step).max(axis=1)
        is_on = (distance <= reach[tails[edge]]) & (share > 0) & (share < 1)
        splits += [(edges[edge[is_on]], share[is_on], vertex[is_on])] * bool(is_on.any())
    if not splits:
        return mesh
    loops, shares, vertices = map(np.concatenate, zip(*splits, strict=True))
    is_other = ~(mesh.triangles[loops // 3] == vertices[:, None]).any(axis=1)
    order = np.flatnonzero(is_other)[np.lexsort((shares[is_other], loops[is_other]))]
    counts = np.bincount(loops[order], minlength=len(mesh.loops))
    return _triangulated(mesh.with_split_edges(counts, vertices[order]))


def _spans_a_plane(mesh: PolygonMesh, edges: Ints, ends: Ints, reach: Floats) -> Flags:
    """Which edges pass the coordinate of one of the `ends`, on the axis that they mostly follow."""
    first, last = mesh.vertices[mesh.loops[edges]], mesh.vertices[mesh.heads[edges]]
    axes, spans = np.abs(last - first).argmax(axis=1), np.zeros(len(edges), bool)
    for axis in range(3):
        rows, planes = np.flatnonzero(axes == axis), np.unique(mesh.vertices[ends, axis])
        low, high = np.sort([first[rows, axis], last[rows, axis]], axis=0)
        margins = reach[mesh.loops[edges[rows]]] / 2
        spans[rows] = planes.searchsorted(low + margins) < planes.searchsorted(high - margins)
    return spans


def _triangulated(mesh: PolygonMesh) -> PolygonMesh:
    """Each larger face as a fan about a new vertex, which avoids slivers. The order stays."""
    large = mesh.take(mesh.sizes > 3)
    centres = centres_of(large.vertices[large.loops], large.sizes)
    loops = np.column_stack([large.loops, large.heads, len(mesh.vertices) + large.face_of])
    fans = large.with_faces(loops.ravel(), np.full(len(loops), 3), large.face_of)
    faces = np.append(
        np.flatnonzero(mesh.sizes == 3), np.flatnonzero(mesh.sizes > 3)[large.face_of]
    )
    whole = mesh.take(mesh.sizes == 3).then(fans).take(np.argsort(faces, kind="stable"))
    return replace(whole, vertices=np.concatenate([mesh.vertices, centres]))


def centres_of(points: Floats, sizes: Ints) -> Floats:
    """The mean of each run of (n, 3) points. A coordinate that a run shares is kept exactly."""
    starts = run_offsets(sizes)
    offsets = points - points[starts].repeat(sizes, axis=0)
    return points[starts] + np.add.reduceat(offsets, starts, axis=0) / sizes[:, None]
