"""Finding hairline gaps: parts that were meant to touch, and came out as separate shells."""

import numpy as np

from ..core.base.arrays import Floats, Ints, ranges, running_total
from ..core.mesh.polygon_mesh import PolygonMesh

_HAIRLINE = 0.01  # of the thickness of a typical box
_MOST_FACES = 20_000  # larger meshes are not searched, to keep them quick
_MOST_PAIRS = 1_000_000


def closing_distance(mesh: PolygonMesh, boxes: Floats) -> float:
    """A round snap distance that closes the hairline gaps between shells, or else 0."""
    if len(mesh.sizes) > _MOST_FACES or len(boxes) == 0:
        return 0.0
    limit = _HAIRLINE * float(np.median(np.ptp(boxes, axis=1).min(axis=1)))
    if not any((np.diff(np.unique(planes)) <= limit).any() for planes in mesh.vertices.T):
        return 0.0
    points, starts = mesh.vertices[mesh.loops], mesh.starts
    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    normals = mesh.vector_areas
    pairs = [_facing(low, high, normals[:, axis], axis, limit) for axis in range(3)]
    first, second, widths = map(np.concatenate, zip(*pairs, strict=True))
    if len(widths) == 0:
        return 0.0
    shells = mesh.components()
    widest = widths[shells[first] != shells[second]].max(initial=0.0)
    if not widest:
        return 0.0
    steps = np.array([2.0, 5.0, 10.0, 20.0]) * 10.0 ** np.floor(np.log10(widest))
    return float(f"{steps[steps > 1.1 * widest][0]:.1g}")


def _facing(
    low: Floats, high: Floats, normals: Floats, axis: int, limit: float
) -> tuple[Ints, Ints, Floats]:
    """The pairs of faces that look at each other across a gap of at most `limit`, and its width."""
    planes, is_square = low[:, axis], low[:, axis] == high[:, axis]
    ahead, back = (np.flatnonzero(is_square & (sign * normals > 0)) for sign in (1, -1))
    back = back[np.argsort(planes[back])]
    begin, end = (np.searchsorted(planes[back], planes[ahead] + d, "right") for d in (0, limit))
    counts = (end - begin) * (running_total(end - begin) <= _MOST_PAIRS)
    first, second = np.repeat(ahead, counts), back[ranges(begin, counts)]
    overlaps = np.minimum(high[first], high[second]) > np.maximum(low[first], low[second])
    meet = overlaps.sum(axis=1) == 2
    return first[meet], second[meet], (planes[second] - planes[first])[meet]
