"""Turns open surfaces into solids that lie behind their normals.

Flat regions that follow the axes become slabs, with a bar in each inner edge of a room and a cube
in each of its corners. Those are all boxes, so they unite exactly. The other faces are offset
together, with mitred edges, as Blender's Solidify modifier does.
"""

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed
from ..base.components import linked_parts
from ..mesh.polygon_mesh import PolygonMesh
from ..recognition.surfaces import Surfaces, any_in
from .point_queries import dot
from .wedges import find_wedges

_LONGEST_MITRE = 8  # thicknesses, at a sharp crease
_SAME_PLANE = 1e-6  # the least eigenvalue, of the largest, that tells the planes at a vertex apart


def thickened(mesh: PolygonMesh, slots: Ints, tolerances: Floats, thickness: float) -> Surfaces:
    """Closed solids that together fill `thickness` behind a welded triangle mesh.

    `slots` and `tolerances` have one for each face. Each new face has the slot of an old one.
    """
    is_wide = 2 * mesh.areas > tolerances * mesh.edge_lengths.reshape(-1, 3).max(axis=1, initial=0)
    wedges, normals = find_wedges(mesh, over_folds=False), mesh.normals * is_wide[:, None]
    pairs = wedges.loops[(wedges.sides % 2 == 0).all(axis=1)]  # those that join back to back
    first, second = pairs.T // 3
    apexes = mesh.vertices[mesh.heads[mesh.following[pairs[:, 1]]]]
    is_concave = dot(apexes - mesh.vertices[mesh.loops[pairs[:, 1]]], normals[first]) > 0

    spans = np.ptp(mesh.vertices[mesh.triangles], axis=1)
    axes = np.abs(normals).argmax(axis=1)
    is_square = (spans[np.arange(len(mesh)), axes] <= tolerances) & is_wide
    facing = np.eye(3)[axes] * np.sign(normals) * is_square[:, None]
    is_level = (dot(facing[first], facing[second]) > 0) & (slots[first] == slots[second])
    region_of = linked_parts(len(mesh), pairs[is_level] // 3)
    steps = mesh.vertices[mesh.heads] - mesh.vertices[mesh.loops]
    is_diagonal = (np.abs(steps) > tolerances.repeat(3)[:, None]).sum(axis=1) > 1
    is_diagonal[pairs[is_level]] = False
    is_boxes = is_square & ~any_in(region_of[mesh.face_of], is_diagonal, len(mesh))[region_of]

    # At an outer edge, the rim of a slab lies in the next face, and must have its material.
    rim_slots, outer = slots.repeat(3), pairs[~is_concave]
    rim_slots[outer] = slots[outer[:, ::-1] // 3]
    offsets = -thickness * facing
    level = pairs[is_level & is_boxes[first]]
    slabs = _extruded(mesh, is_boxes, level, offsets.repeat(3, axis=0), slots, rim_slots)
    is_inner = is_concave & is_boxes[first] & is_boxes[second]
    is_inner &= dot(facing[first], facing[second]) == 0
    fan_of = _fans(mesh, pairs)
    solids = slabs.then(_corner_boxes(mesh, pairs[is_inner], fan_of, offsets, slots))

    # The boxes end square, so their triangles beside a slanted face are mitred with it as well.
    is_slanted = ~is_boxes & is_wide
    is_beside = any_in(fan_of, is_slanted.repeat(3), len(fan_of))[fan_of]
    is_mitred = any_in(mesh.face_of, is_beside, len(mesh))
    if not is_mitred.any():
        return solids
    mitres = thickness * _mitres(
        mesh, np.where(is_square[:, None], facing, normals), fan_of, is_mitred
    )
    joined = pairs[is_mitred[first] & is_mitred[second]]
    return solids.then(_extruded(mesh, is_mitred, joined, mitres, slots, rim_slots))


def _fans(mesh: PolygonMesh, pairs: Ints) -> Ints:
    """For each loop, the lowest one that these (p, 2) joined loops connect it to at its vertex."""
    ends = np.column_stack([pairs.ravel(), mesh.following[pairs[:, ::-1].ravel()]])
    return linked_parts(len(mesh.loops), ends)


def _extruded(
    mesh: PolygonMesh, chosen: Flags, pairs: Ints, offsets: Floats, slots: Ints, rim_slots: Ints
) -> Surfaces:
    """A solid for each set of chosen faces that the (p, 2) loops join.

    `offsets` and `rim_slots` have one for each loop.
    """
    count, part_of = len(mesh.loops), linked_parts(len(mesh), pairs // 3)
    fronts, points = _fans(mesh, pairs), mesh.vertices[mesh.loops]
    is_rim = chosen.repeat(3)
    is_rim[pairs] = False
    tails, heads = fronts[is_rim], fronts[mesh.following[is_rim]]
    rims = np.c_[heads, tails, tails + count, heads, tails + count, heads + count].reshape(-1, 3)
    triangles = fronts.reshape(-1, 3)[chosen]
    return Surfaces.of_groups(
        np.vstack([points, points + offsets]),
        np.vstack([triangles, triangles[:, ::-1] + count, rims]),
        np.append(np.tile(slots[chosen], 2), rim_slots[is_rim].repeat(2)),
        np.append(np.tile(part_of[chosen], 2), part_of[mesh.face_of[is_rim]].repeat(2)),
    )


def _corner_boxes(
    mesh: PolygonMesh, edges: Ints, fan_of: Ints, offsets: Floats, slots: Ints
) -> Surfaces:
    """A bar behind each of (e, 2) inner edges, and a cube where bars along all three axes meet."""
    faces, tails, heads = edges // 3, *mesh.vertices[mesh.loops[edges.T]]
    shifts = offsets[faces].sum(axis=1)
    bars = np.stack([tails, np.where(shifts == 0, heads, tails + shifts)], axis=1)

    fans, shifts = fan_of[edges.ravel()], shifts.repeat(2, axis=0)
    rows = np.unique(packed(fans, np.abs(shifts).argmin(axis=1)), return_index=True)[1]
    rows = rows[np.bincount(fans[rows])[fans[rows]] == 3].reshape(-1, 3)
    points = mesh.vertices[mesh.loops[fans[rows[:, 0]]]]
    cubes = np.stack([points, points + shifts[rows].sum(axis=1) / 2], axis=1)

    boxes = np.sort(np.concatenate([bars, cubes]), axis=1)
    return Surfaces.of_boxes(boxes, slots[np.append(faces[:, 0], faces.ravel()[rows[:, 0]])])


def _mitres(mesh: PolygonMesh, normals: Floats, fan_of: Ints, chosen: Flags) -> Floats:
    """(c, 3) offsets for the loops of the chosen faces, to 1 behind all the faces at their vertex.

    Where more than three planes meet, no point does that, and this is the least-squares one.
    """
    is_needed = any_in(fan_of, chosen.repeat(3), len(fan_of))
    loops = np.flatnonzero(is_needed[fan_of])
    number_of = np.cumsum(is_needed)[fan_of[loops]] - 1
    normals = normals[loops // 3]
    products = (normals[:, :, None] * normals[:, None]).reshape(-1, 9)
    sums = np.column_stack([np.bincount(number_of, each) for each in np.c_[products, normals].T])
    inverses = np.linalg.pinv(sums[:, :9].reshape(-1, 3, 3), _SAME_PLANE, hermitian=True)
    moves = -np.einsum("nij,nj->ni", inverses, sums[:, 9:])
    moves /= np.maximum(np.linalg.norm(moves, axis=1, keepdims=True) / _LONGEST_MITRE, 1)
    offsets = np.zeros((len(fan_of), 3))
    offsets[loops] = moves[number_of]
    return offsets
