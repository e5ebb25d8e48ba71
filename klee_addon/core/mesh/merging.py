"""Making few faces of many: those in one plane and of one label are merged and filled anew."""

import math
from collections.abc import Callable
from itertools import chain, pairwise

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed, run_offsets
from ..base.components import linked_parts
from ..base.orthants import add_up
from .polygon_mesh import PolygonMesh
from .tidying import without_twins

Edge = tuple[int, int]
Face = list[int]
# Counter-clockwise triangles on (k, 2) points that fill their hull and have these edges, or None.
Triangulator = Callable[[Floats, list[Edge]], list[Face] | None]

_PARALLEL = 1e-5  # how far two normals of one plane may differ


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
    """The same surface as few simple polygons, or as triangles, on the vertices that it needs.

    Those are the `pinned` ones, and those where an outline turns by more than the tolerance.
    """
    patch_of = planar_patches(mesh)
    first_faces = np.unique(patch_of, return_index=True)[1]
    patches, tails, heads = _outlines(mesh, patch_of)
    is_needless = _is_on_straight_line(mesh.vertices, tails, heads, tolerance) & ~pinned
    edges = list(zip(tails.tolist(), heads.tolist(), strict=True))
    offsets = np.searchsorted(patches, np.arange(len(first_faces) + 1)).tolist()

    is_lone = (np.bincount(patch_of) == 1) & (polygons | (mesh.sizes[first_faces] == 3))
    is_kept = is_lone & ~mesh.faces_at(is_needless)[first_faces]
    fillings: dict[int, list[Face]] = {}
    waiting = np.flatnonzero(~is_kept)
    while len(waiting):
        needless, failed = set(np.flatnonzero(is_needless).tolist()), []
        for patch in waiting.tolist():
            outline = _shortened(edges[offsets[patch] : offsets[patch + 1]], needless)
            normal = mesh.normals[first_faces[patch]]
            faces = filled_outline(outline, mesh.vertices, normal, triangulate, polygons=polygons)
            fillings[patch] = faces or []
            failed += [patch] * (faces is None)
        # Where rounding has made an outline cross itself, the old faces and their vertices stay.
        is_kept[failed] = True
        revived = mesh.take(np.isin(patch_of, failed)).used() & is_needless
        is_needless &= ~revived
        waiting = np.unique(patches[revived[tails] & ~is_kept[patches]])

    faces = list(chain.from_iterable(fillings.values()))
    like = first_faces[list(fillings)].repeat(np.fromiter(map(len, fillings.values()), np.int64))
    loops = np.fromiter(chain.from_iterable(faces), np.int64)
    new = mesh.with_faces(loops, np.fromiter(map(len, faces), np.int64), like)
    old = mesh.take(is_kept[patch_of])
    return without_twins(new.then(old if polygons else old.fans()))


def _outlines(mesh: PolygonMesh, patch_of: Ints) -> tuple[Ints, Ints, Ints]:
    """The patch, ascending, and the two ends of each edge that is not inside one."""
    ends = np.sort([mesh.loops, mesh.heads], axis=0)
    keys = np.vstack([patch_of[mesh.face_of], ends])
    keys, signs = add_up(keys, np.sign(mesh.heads - mesh.loops))
    patches, low, high = keys.repeat(np.abs(signs), axis=1)
    rises = signs.repeat(np.abs(signs)) > 0
    return patches, np.where(rises, low, high), np.where(rises, high, low)


def _is_on_straight_line(vertices: Floats, tails: Ints, heads: Ints, tolerance: float) -> Flags:
    """Which vertices have just two neighbours along these edges, and lie between them."""
    links = np.unique(np.append(packed(tails, heads), packed(heads, tails)))
    counts = np.bincount(links >> 32, minlength=len(vertices))
    middles = np.flatnonzero(counts == 2)
    first = run_offsets(counts)[middles]
    back, ahead = (vertices[links[first + i] & 0xFFFFFFFF] - vertices[middles] for i in (0, 1))
    spans = np.linalg.norm(ahead - back, axis=1)
    is_near = np.linalg.norm(np.cross(back, ahead), axis=1) <= tolerance * spans
    is_straight = np.zeros(len(vertices), bool)
    is_straight[middles] = is_near & (np.einsum("ij,ij->i", back, ahead) < 0)
    return is_straight


def _shortened(outline: list[Edge], needless: set[int]) -> list[Edge]:
    """The edges, led past the needless vertices. What then runs there and back is dropped."""
    onward = {tail: head for tail, head in outline if tail in needless}
    edges = []
    for tail, head in outline:
        if tail not in needless:
            while head in needless:
                head = onward[head]
            edges.append((tail, head))
    present = set(edges)
    return [(tail, head) for tail, head in edges if (head, tail) not in present]


def filled_outline(
    outline: list[Edge],
    vertices: Floats,
    normal: Floats,
    triangulate: Triangulator,
    *,
    polygons: bool,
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
    faces = _inside(triangulate(points, edges) or [], edges)
    if faces and polygons:
        faces = _polygons(faces, points.tolist())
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
