"""Which faces of some closed meshes lie in one plane, although rounding has moved them apart."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, ranges, reduce_runs, run_numbers, run_offsets, sort_order
from ..base.components import linked_parts
from ..base.pairs import meeting_pairs
from .polygon_mesh import PolygonMesh, unit

_ASKEW = np.array([0.5431, 0.2113, 0.8127])  # a direction that nobody builds along
_STEEPEST = 0.02  # in radians: the most by which two faces of one plane may differ
_TIGHTENINGS = (1 / 4, 1 / 32, -1.0)  # of the tolerance, for a set of faces that curves


class Planes(NamedTuple):
    """The points x of plane i have `normals[i] @ x == offsets[i]`."""

    plane_of: Ints  # (f,) for each face, which may look either way
    normals: Floats  # (p, 3)
    offsets: Floats  # (p,)

    def distances(self, points: Floats, planes: Ints) -> Floats:
        """How far each of (n, 3) points lies from the plane named for it."""
        heights = np.einsum("ij,ij->i", points, self.normals.take(planes, axis=0))
        return np.abs(heights - self.offsets.take(planes))

    def deviations(self, mesh: PolygonMesh, plane_of: Ints) -> Floats:
        """(f,) how far each face of a mesh reaches out of the plane named for it."""
        points = mesh.vertices.take(mesh.loops, axis=0)
        return reduce_runs(
            np.maximum, self.distances(points, plane_of.repeat(mesh.sizes)), mesh.sizes
        )


def shared_planes(mesh: PolygonMesh, tolerances: Floats) -> Planes:
    """One plane for each set of faces that touch and are coplanar, whichever way they look.

    The mesh is closed. Two faces are coplanar if they agree to the larger of their (f,) tolerances.
    """
    mesh = mesh.with_face_data(normals=face_normals(mesh), tolerances=tolerances)
    a, b = (mesh.face_of.take(loops) for loops in mesh.edge_pairs)
    planes = _linked(mesh, _fitted(mesh, np.arange(len(mesh))), a, b)

    points, counts = _points_by_plane(mesh, planes)
    margin = tolerances.max(initial=0.0)
    bounds = np.stack([reduce_runs(side, points, counts) for side in (np.minimum, np.maximum)], 1)
    bounds += [[-margin], [margin]]
    # A fourth coordinate, which is the same for parallel planes, keeps most other pairs out.
    tilts = np.abs(planes.normals @ _ASKEW)[:, None, None] + [[0.0], [_STEEPEST]]
    return _linked(mesh, planes, *meeting_pairs(np.concatenate([bounds, tilts], axis=2)))


def face_normals(mesh: PolygonMesh) -> Floats:
    """(f, 3) unit normals. A face without area gets that of some plane that it lies in."""
    normals = unit(mesh.vector_areas)
    if len(flat := np.flatnonzero(~normals.any(axis=1))):
        faces = mesh.take(flat)
        steps = mesh.vertices[faces.heads] - mesh.vertices[faces.loops]
        longest = steps[np.lexsort([-faces.edge_lengths, faces.face_of])[faces.starts]]
        across = unit(np.cross(longest, _ASKEW))
        normals[flat] = np.where(across.any(axis=1, keepdims=True), across, (0, 0, 1))
    return normals


def _linked(mesh: PolygonMesh, planes: Planes, a: Ints, b: Ints) -> Planes:
    """Merge those of the pairs of planes that coincide, as long as the outcome stays flat."""
    cosines = np.einsum("ij,ij->i", planes.normals.take(a, 0), planes.normals.take(b, 0))
    a, b = (each[np.abs(cosines) > np.cos(_STEEPEST)] for each in (a, b))
    own = np.zeros(len(planes.normals))
    own[planes.plane_of] = mesh.face_data["tolerances"]
    points, counts = _points_by_plane(mesh, planes)
    limits = np.maximum(own[a], own[b])

    def gaps(of: Ints, to: Ints) -> Floats:
        firsts = run_offsets(counts)[of]
        is_near = planes.distances(points[firsts], to) <= limits
        sizes = np.where(is_near, counts[of], 1)
        distances = planes.distances(points[ranges(firsts, sizes)], to.repeat(sizes))
        return reduce_runs(np.maximum, distances, sizes)

    shares = np.minimum(gaps(a, b), gaps(b, a)) / limits
    a, b, shares = a[shares <= 1], b[shares <= 1], shares[shares <= 1]
    for tightening in (*_TIGHTENINGS, None):
        leaders = linked_parts(len(own), np.column_stack([a, b]))
        set_of = np.unique(leaders, return_inverse=True)[1]
        merged = _fitted(mesh, set_of[planes.plane_of])
        is_off = merged.deviations(mesh, merged.plane_of) > 2 * own.max(initial=0.0)
        if tightening is None or not is_off.any():
            break
        stays = ~np.isin(set_of[a], merged.plane_of[is_off]) | (shares <= tightening)
        a, b, shares = a[stays], b[stays], shares[stays]
    return merged


def _fitted(mesh: PolygonMesh, plane_of: Ints) -> Planes:
    """The mean plane of each set of faces, weighted by area."""
    some_face = np.zeros(plane_of.max(initial=-1) + 1, np.int64)
    some_face[plane_of] = np.arange(len(mesh))
    weights = mesh.areas + mesh.face_data["tolerances"] ** 2
    signs = np.sign(np.einsum("ij,ij->i", mesh.normals, mesh.normals[some_face[plane_of]]))
    sums = [np.bincount(plane_of, axis * signs * weights) for axis in mesh.normals.T]
    normals = unit(np.column_stack(sums))
    middles = reduce_runs(np.add, mesh.vertices.take(mesh.loops, 0), mesh.sizes)
    heights = np.einsum("ij,ij->i", middles, normals[plane_of]) / mesh.sizes
    offsets = np.bincount(plane_of, heights * weights) / np.bincount(plane_of, weights)
    return Planes(plane_of, normals, offsets)


def _points_by_plane(mesh: PolygonMesh, planes: Planes) -> tuple[Floats, Ints]:
    """The position of every loop, plane after plane, and how many each plane has."""
    of_loop = planes.plane_of.take(run_numbers(mesh.sizes))
    return mesh.vertices.take(mesh.loops[sort_order(of_loop)], axis=0), np.bincount(of_loop)
