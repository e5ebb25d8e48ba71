"""Filling outlines with few faces."""

import math
from collections import ChainMap
from collections.abc import Callable, MutableMapping
from functools import partial
from itertools import chain, pairwise

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed, reduce_runs, running_total, starts_run
from ..base.components import linked_parts
from ..base.cycles import trace
from .outlines import Outlines
from .polygon_mesh import Mesh, PolygonMesh

Edge = tuple[int, int]
Face = list[int]
# Counter-clockwise triangles on (k, 2) points that fill their hull and have these edges, or None.
Triangulator = Callable[[Floats, list[Edge]], list[Face] | None]

Fillings = dict[object, list[Face] | None]  # by the shape of an outline

_PARALLEL = 1e-5  # how far two normals of one plane may differ
_CLEAR_TURN = 0.01  # in radians


def planar_patches(mesh: PolygonMesh) -> Ints:
    """(f,) a number from 0 for each connected set of faces with one plane and one label."""
    order = np.argsort(mesh.edge_keys, kind="stable")
    meets = np.flatnonzero(np.diff(mesh.edge_keys[order]) == 0)
    a, b = mesh.face_of[order[meets]], mesh.face_of[order[meets + 1]]
    is_flat = np.abs(mesh.normals[a] - mesh.normals[b]).max(axis=1, initial=0) <= _PARALLEL
    pairs = np.column_stack([a, b])[is_flat & (mesh.labels[a] == mesh.labels[b])]
    leaders = linked_parts(len(mesh), pairs)
    return np.unique(leaders, return_inverse=True)[1]


def merged(
    mesh: PolygonMesh, pinned: Flags, tolerance: float, triangulate: Triangulator, *, polygons: bool
) -> PolygonMesh:
    """The same surface as few simple polygons, or as triangles, with "labels" and "normals".

    It keeps the (k,) `pinned` vertices, and those where an outline turns by over the tolerance.
    """
    patch_of = planar_patches(mesh)
    normals = mesh.normals[np.unique(patch_of, return_index=True)[1]]
    outlines = Outlines.of(mesh, patch_of, normals).cancelled().straightened(~pinned, tolerance)
    return filled(outlines, triangulate, polygons=polygons).with_face_data(planes=None)


def triangulated(mesh: Mesh, triangulate: Triangulator) -> Mesh:
    """Each polygon as triangles, with its data. Unlike Blender's, none of them lacks area."""
    outlines = Outlines.of(mesh, np.arange(len(mesh)), mesh.normals)
    triangles = filled(outlines, triangulate, polygons=False)
    faces, keys = triangles.face_data["planes"], packed(mesh.face_of, mesh.loops)
    order = np.argsort(keys)
    loops = order[np.searchsorted(keys[order], packed(faces.repeat(3), triangles.loops))]
    return mesh.gathered(faces, loops, triangles.sizes)


def filled(
    outlines: Outlines, triangulate: Triangulator, *, polygons: bool, known: Fillings | None = None
) -> PolygonMesh:
    """Simple polygons or triangles for cancelled outlines.

    They have the face data "labels", "normals" and "planes". No vertex is added. `known` has the
    fillings of the last call, which saves the triangulator's work, and is left with this call's.
    """
    region_of = running_total(starts_run(outlines.planes, outlines.labels)) - 1
    leaving, arriving = packed(region_of, outlines.tails), packed(region_of, outlines.heads)
    order, following = np.argsort(leaving, kind="stable"), np.empty(len(outlines), np.int64)
    following[np.argsort(arriving, kind="stable")] = order
    loops = trace(following, np.arange(len(outlines)))
    edges = loops.first_members()
    mesh = PolygonMesh(outlines.vertices, outlines.tails[loops.pool], loops.sizes).with_face_data(
        labels=outlines.labels[edges],
        normals=outlines.normals[outlines.planes[edges]],
        planes=outlines.planes[edges],
    )

    # Most loops are faces as they stand. A region with a hole or a pinch needs the triangulator.
    is_hard = np.zeros(len(outlines), bool)  # by region
    is_hard[region_of[order[~starts_run(leaving[order])]]] = True
    is_hard[region_of[edges[np.einsum("ij,ij->i", mesh.vector_areas, mesh.normals) <= 0]]] = True
    is_done = ~is_hard[region_of[edges]]
    keys = np.where(is_done, len(outlines) + np.arange(len(mesh)), region_of[edges])
    if not polygons:
        is_done &= _is_convex(mesh)
    waiting = np.flatnonzero(~is_done)
    waiting = waiting[np.argsort(keys[waiting], kind="stable")]
    rest, firsts = mesh.take(waiting), np.flatnonzero(starts_run(keys[waiting]))
    sides = list(zip(rest.loops.tolist(), rest.heads.tolist(), strict=True))
    offsets = pairwise([*rest.starts[firsts].tolist(), len(sides)])
    # A ChainMap finds what either has, and writes to the first.
    found = ChainMap({}, known or {})
    fill = partial(filled_outline, triangulate=triangulate, polygons=polygons, known=found)
    fillings = [
        fill(sides[start:end], mesh.vertices, normal)
        for (start, end), normal in zip(offsets, rest.normals[firsts], strict=True)
    ]
    if known is not None:
        known.clear()
        known.update(found.maps[0])
    counts = np.array([len(each or ()) for each in fillings], np.int64)
    faces = list(chain.from_iterable(filter(None, fillings)))
    corners = np.fromiter(chain.from_iterable(faces), np.int64)
    new = rest.with_faces(corners, np.fromiter(map(len, faces), np.int64), firsts.repeat(counts))
    # Should an outline still cross itself, fans of triangles at least keep the surface closed.
    failed = rest.take((counts == 0).repeat(np.diff(firsts, append=len(rest)))).fans()
    failed = failed.take(~reduce_runs(np.logical_or, failed.loops == failed.heads, failed.sizes))
    done = mesh.take(is_done)
    return (done if polygons else done.fans()).then(new, failed)


def _is_convex(mesh: PolygonMesh) -> Flags:
    """(f,) which faces are triangles, or turn clearly to the left at every vertex."""
    steps = mesh.vertices[mesh.heads] - mesh.vertices[mesh.loops]
    turns = np.cross(steps, steps[mesh.following]) * mesh.normals[mesh.face_of]
    is_left = (
        turns.sum(axis=1) > _CLEAR_TURN * mesh.edge_lengths * mesh.edge_lengths[mesh.following]
    )
    return np.asarray(reduce_runs(np.logical_and, is_left, mesh.sizes) | (mesh.sizes == 3))


def filled_outline(
    outline: list[Edge],
    vertices: Floats,
    normal: Floats,
    triangulate: Triangulator,
    *,
    polygons: bool,
    known: MutableMapping[object, list[Face] | None] | None = None,
) -> list[Face] | None:
    """Faces that fill a planar outline, or None if it crosses itself.

    The outline's edges index the (k, 3) vertices, and run counter-clockwise about the (3,) normal,
    or clockwise around a hole.
    """
    onward = dict(outline)
    if not outline:
        return []
    is_small = polygons or len(outline) == 3
    if is_small and len(onward) == len(outline) and len(loop := _loop(onward)) == len(outline):
        return [loop]
    used = list(onward)
    number = {vertex: index for index, vertex in enumerate(used)}
    edges = [(number[tail], number[head]) for tail, head in outline]
    axis = int(np.abs(normal).argmax())
    across = [axis - 2, axis - 1] if normal[axis] > 0 else [axis - 1, axis - 2]
    points = vertices[used][:, across]
    known, shape = {} if known is None else known, (points.tobytes(), tuple(edges), polygons)
    if (faces := known.get(shape)) is None:
        faces = _inside(triangulate(points, edges) or [], edges)
        if faces and polygons:
            faces = _polygons(faces, points.tolist())
    known[shape] = faces
    return faces and [[used[index] for index in face] for face in faces]


def _loop(onward: dict[int, int]) -> Face:
    loop = [next(iter(onward))]
    while (vertex := onward[loop[-1]]) != loop[0]:
        loop.append(vertex)
    return loop


def _inside(triangles: list[Face], outline: list[Edge]) -> list[Face] | None:
    """The triangles to the left of the outline, or None if it does not enclose them."""
    apex = {}
    for a, b, c in triangles:
        apex[a, b], apex[b, c], apex[c, a] = c, a, b
    walls, seen, found, waiting = set(outline), set(), [], list(outline)
    while waiting:
        if (edge := waiting.pop()) in seen:
            continue
        if edge not in apex or edge[::-1] in walls:
            return None
        found.append([*edge, apex[edge]])
        sides = list(pairwise([*found[-1], edge[0]]))
        seen.update(sides)
        waiting += [side[::-1] for side in sides if side not in walls]
    is_sound = len(walls) == len(outline) and not any(edge[::-1] in seen for edge in walls)
    return found if is_sound else None


def _polygons(triangles: list[Face], points: list[list[float]]) -> list[Face]:
    """Dissolve edges, the longest first, wherever that leaves a simple polygon."""
    loops = [{a: b, b: c, c: a} for a, b, c in triangles]
    side = {edge: index for index, loop in enumerate(loops) for edge in loop.items()}
    inner = [(a, b) for a, b in side if a < b and (b, a) in side]
    for a, b in sorted(inner, key=lambda edge: -math.dist(points[edge[0]], points[edge[1]])):
        if len(loops[side[a, b]]) < len(loops[side[b, a]]):
            a, b = b, a
        large, small = loops[side[a, b]], loops[side[b, a]]
        if sum(vertex in large for vertex in small) == 2:
            del small[b]
            side.update(dict.fromkeys(small.items(), side[a, b]))
            large.update(small)
            small.clear()
    return [_loop(loop) for loop in loops if loop]
