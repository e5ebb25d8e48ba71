"""Cutting faces along the borders of convex regions, such that a closed mesh stays closed."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Ints, ranges, run_numbers, run_offsets, running_total, starts_run
from .polygon_mesh import PolygonMesh

_MOST_ROUNDS = 200  # each about halves a face, so only rounding could make it take this many


def cut_into_regions(
    mesh: PolygonMesh, faces: Ints, regions: Ints, walls: Floats, kinds: Ints, tolerance: float
) -> tuple[PolygonMesh, Ints]:
    """Cut faces until each piece meets regions of only one kind, or lies within all it meets.

    Args:
        mesh: Its loop data is dropped. A face beside a cut one gains the new vertices too.
        faces, regions: (p,) each, the pairs of a convex face and a region that it may meet.
        walls: (r, w, 4) the planes around each region, which give the distance outside it.
            One that is parallel to a face is ignored for that face.
        kinds: (r,) numbers. Faces are not cut between regions of the same kind.
        tolerance: No cut is made this near to a vertex.

    Returns:
        The mesh, and for each of its faces a region that it meets. A piece outside all regions
        has one that was near, and a face that was in no pair has -1.
    """
    found = np.full(len(mesh), -1)
    for _ in range(_MOST_ROUNDS):
        if len(faces) == 0:
            break
        found[faces] = regions
        sizes = mesh.sizes[faces]
        points = mesh.vertices[mesh.loops[ranges(mesh.starts[faces], sizes)]]
        planes = walls[regions.repeat(sizes)]
        heights = np.einsum("iwj,ij->iw", planes[:, :, :3], points) + planes[:, :, 3]
        low, high = (
            side.reduceat(heights, run_offsets(sizes)) for side in (np.minimum, np.maximum)
        )
        meets = ((low < -tolerance) | (high - low <= tolerance / 2)).all(axis=1)
        faces, regions, depths = faces[meets], regions[meets], np.minimum(high, -low)[meets]
        found[faces] = regions

        is_mixed = np.bincount(faces, kinds[regions] != kinds[found[faces]], len(mesh)) > 0
        # The wall that cuts deepest into a face makes the fewest slivers.
        deepest = depths.max(axis=1, initial=0.0)
        crossing = np.flatnonzero(is_mixed[faces] & (deepest > tolerance))
        if len(crossing) == 0:
            break
        crossing = crossing[np.lexsort((-deepest[crossing], faces[crossing]))]
        chosen = crossing[starts_run(faces[crossing])]
        cut, twin = faces[chosen], np.full(len(mesh), -1)
        twin[cut] = len(mesh) + np.arange(len(cut))
        mesh = _split(mesh, cut, walls[regions[chosen], depths[chosen].argmax(axis=1)], tolerance)
        found, is_open = np.append(found, found[cut]), twin[faces] >= 0
        faces = np.append(faces[is_open], twin[faces[is_open]])
        regions = np.tile(regions[is_open], 2)
    return mesh, found


def _split(mesh: PolygonMesh, faces: Ints, planes: Floats, tolerance: float) -> PolygonMesh:
    """Each of these ascending faces in two. One half takes its place, and the other comes last."""
    own, sizes = run_numbers(mesh.sizes[faces]), mesh.sizes[faces]
    loops = ranges(mesh.starts[faces], sizes)
    tail, head = (
        np.einsum("ij,ij->i", planes[own, :3], mesh.vertices[ends[loops]]) + planes[own, 3]
        for ends in (mesh.loops, mesh.heads)
    )
    # The two edges of each face along which it passes to the far side of its plane, and back.
    passing = np.zeros((2, len(faces)), np.int64)
    for row, (near, far) in zip(passing, ((tail, head), (head, tail)), strict=True):
        passes = np.flatnonzero((near <= tolerance) & (far > tolerance))
        row[own[passes]] = passes
    edges, tail, head = loops[passing.ravel()], tail[passing.ravel()], head[passing.ravel()]
    ends = np.where(tail < head, mesh.loops[edges], mesh.heads[edges]).astype(np.int64)
    is_new = np.minimum(tail, head) < -tolerance
    shares = tail[is_new] / (tail - head)[is_new]
    mesh, ends[is_new] = _with_vertices_on(mesh, edges[is_new], shares, tolerance)

    own, sizes = run_numbers(mesh.sizes[faces]), mesh.sizes[faces]
    loops, starts = ranges(mesh.starts[faces], sizes), mesh.starts[faces]
    first, second = (loops[mesh.loops[loops] == end[own]] - starts for end in ends.reshape(2, -1))
    like = np.append(np.arange(len(mesh)), faces)
    begins, lengths = np.append(np.zeros(len(mesh), np.int64), second), mesh.sizes[like]
    begins[faces], lengths[faces] = first, (second - first) % sizes + 1
    lengths[len(mesh) :] = (first - second) % sizes + 1
    source = like.repeat(lengths)
    loops = mesh.starts[source] + ranges(begins, lengths) % mesh.sizes[source]
    return mesh.with_faces(mesh.loops[loops], lengths, like)


def _with_vertices_on(
    mesh: PolygonMesh, loops: Ints, shares: Floats, tolerance: float
) -> tuple[PolygonMesh, Ints]:
    """With a vertex this far along the edge of each of these loops, and the numbers of those."""
    tails, heads = mesh.loops[loops], mesh.heads[loops]
    low, high = mesh.vertices[np.minimum(tails, heads)], mesh.vertices[np.maximum(tails, heads)]
    shares = np.where(tails < heads, shares, 1 - shares)
    order = np.lexsort((shares, mesh.edge_keys[loops]))
    points, keys = (low + shares[:, None] * (high - low))[order], mesh.edge_keys[loops][order]
    # The faces on the two sides of an edge may cut it at the same place.
    is_first = starts_run(keys)
    is_first[1:] |= np.linalg.norm(np.diff(points, axis=0), axis=1) > tolerance
    numbers = np.empty(len(loops), np.int64)
    numbers[order] = len(mesh.vertices) + running_total(is_first) - 1

    first, end = (
        np.searchsorted(keys[is_first], mesh.edge_keys, side) for side in ("left", "right")
    )
    counts = end - first
    added, falls = ranges(first, counts), (mesh.loops > mesh.heads).repeat(counts)
    added = np.where(falls, (first + end - 1).repeat(counts) - added, added) + len(mesh.vertices)
    grown = replace(mesh, vertices=np.vstack([mesh.vertices, points[is_first]]), loop_data={})
    return grown.with_split_edges(counts, added), numbers
