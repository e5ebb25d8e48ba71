"""Finds the axes of a turned solid from its faces, as for a cube whose rotation was applied."""

import numpy as np

from ..base.arrays import Floats, Ints, reduce_runs, run_numbers, run_offsets
from .surfaces import Surfaces

_SQUARE = 1e-3  # the largest cosine of what may be meant as a right angle


def own_axes(solids: Surfaces, tolerances: Floats) -> Floats:
    """An (s, 3, 3) rotation for each solid, whose first columns are normals of large faces.

    It is the identity for a solid that is aligned as it is, or that has no right angle.
    """
    counts = solids.triangle_counts
    solid_of, points = run_numbers(counts), solids.vertices[solids.triangles]
    normals = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    normals /= np.maximum(areas, np.finfo(float).tiny)[:, None]
    first = normals[_largest(areas, counts)]
    areas[np.abs((normals * first[solid_of]).sum(axis=1)) > _SQUARE] = 0
    second = _largest(areas, counts)

    is_slanted = np.ptp(points, axis=1).min(axis=1) > tolerances[solid_of]
    rows = np.flatnonzero(reduce_runs(np.logical_or, is_slanted, counts) & (areas[second] > 0))
    third = np.cross(first[rows], normals[second[rows]])
    third /= np.linalg.norm(third, axis=1, keepdims=True)
    axes = np.tile(np.eye(3), (len(counts), 1, 1))
    axes[rows] = np.stack([first[rows], np.cross(third, first[rows]), third], axis=2)
    return axes


def _largest(values: Floats, counts: Ints) -> Ints:
    """The row of the largest value in each run."""
    return np.lexsort((-values, run_numbers(counts)))[run_offsets(counts)]
