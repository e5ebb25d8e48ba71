"""Whether a closed triangle mesh passes through itself."""

import numpy as np

from ..base.arrays import Flags, Floats, Ints, reduce_runs
from .polygon_mesh import PolygonMesh, unit
from .sheets import solid_angles

_SAMPLES = 64


def are_star_shaped(corners: Floats, counts: Ints) -> Flags:
    """(m,) which meshes surround their middle just once, and so cannot pass through themselves.

    `corners` has the (t, 3, 3) triangles of all the meshes, and `counts` how many each one has.
    """
    middles = reduce_runs(np.add, corners[:, 0], counts) / counts[:, None]
    angles = solid_angles(corners - middles.repeat(counts, axis=0)[:, None])
    return np.asarray(reduce_runs(np.add, np.abs(angles), counts) < 4 * np.pi + 1e-9)


def passes_through_itself(mesh: PolygonMesh, pairs: Ints, tolerance: float) -> bool:
    """Whether it does so by more than the tolerance, given the (p, 2) triangles that touch."""
    corners, indices = mesh.vertices[mesh.triangles], mesh.triangles[pairs]
    # Rounding makes thin triangles that share a vertex seem to cross.
    pairs = pairs[~(indices[:, 0, :, None] == indices[:, 1, None]).any(axis=(1, 2))]
    offsets = corners[pairs] - corners[pairs[:, ::-1], :1]
    heights = np.einsum("psci,psi->psc", offsets, mesh.normals[pairs[:, ::-1]])
    straddles = (heights.min(axis=2) < -tolerance) & (heights.max(axis=2) > tolerance)
    if (straddles.all(axis=1) & _overlap_on_line(mesh, corners, pairs, heights, tolerance)).any():
        return True
    # It may also cross itself just along edges. Then some face has solid twice behind it.
    faces = np.unique(pairs)
    faces = faces[np.argsort(-mesh.areas[faces])[:_SAMPLES]]
    faces = faces[mesh.areas[faces] > 16 * tolerance * np.ptp(corners[faces], axis=1).max(axis=1)]
    points = corners[faces].mean(axis=1) - tolerance * mesh.normals[faces]
    return any(abs(solid_angles(corners - point).sum() / (4 * np.pi) - 1) > 0.5 for point in points)


def _overlap_on_line(
    mesh: PolygonMesh, corners: Floats, pairs: Ints, heights: Floats, tolerance: float
) -> Flags:
    """Which pairs share more than the tolerance of the line in which their planes meet."""
    lines = unit(np.asarray(np.cross(*mesh.normals[pairs.T]), float))
    places = np.einsum("psci,pi->psc", corners[pairs], lines)
    next_heights, next_places = np.roll(heights, 1, axis=2), np.roll(places, 1, axis=2)
    crosses = (heights < 0) != (next_heights < 0)
    at = places + (next_places - places) * heights / np.where(crosses, heights - next_heights, 1)
    starts, ends = np.where(crosses, at, np.inf).min(2), np.where(crosses, at, -np.inf).max(2)
    return np.asarray(ends.min(axis=1) > starts.max(axis=1) + tolerance)
