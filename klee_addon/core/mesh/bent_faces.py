"""Finding the true source of each face that a Boolean solver has given a wrong one.

The Manifold solver sometimes hands a triangle the source of a sliver beside it. Blender then merges
the triangles of each source into polygons, which come out bent.
"""

import math
from functools import cache

import numpy as np

from ..base.arrays import Floats
from .coplanar import Planes
from .polygon_mesh import PolygonMesh

_FITTING_COST = 1e-6  # of a triangle that lies in a source's plane, by area


def flattened(
    answer: PolygonMesh, sources: PolygonMesh, planes: Planes, tolerance: float
) -> PolygonMesh:
    """The answer with each face that is out of its source's plane cut into faces that are not.

    The label of a face is the index of its source. A triangle that fits no source keeps its label.
    """
    is_bent = planes.deviations(answer, planes.plane_of[answer.labels]) > tolerance
    if not is_bent.any():
        return answer
    bounds = sources.face_bounds()
    lows, highs = bounds[:, 0] - tolerance, bounds[:, 1] + tolerance
    bent, faces, labels = answer.take(is_bent), [], []
    for loop, named in zip(np.split(bent.loops, bent.starts[1:]), bent.labels, strict=True):
        points = answer.vertices[loop]
        near = np.flatnonzero(((lows <= points.max(0)) & (points.min(0) <= highs)).all(axis=1))
        near = np.append(named, near[np.unique(planes.plane_of[near], return_index=True)[1]])
        chosen = planes.plane_of[near]
        is_on = np.abs(points @ planes.normals[chosen].T - planes.offsets[chosen]) <= tolerance
        for face, source in _pieces(points, is_on):
            faces.append(loop[face])
            labels.append(near[source])
    sizes = np.array(list(map(len, faces)), np.int64)
    pieces = PolygonMesh(
        answer.vertices, np.concatenate(faces), sizes, {"labels": np.array(labels)}
    )
    return answer.take(~is_bent).then(pieces)


def _pieces(points: Floats, is_on: np.ndarray) -> list[tuple[list[int], int]]:
    """Flat faces that fill a bent one, each with its plane.

    `is_on` is (n, p): which vertices are in which plane. The first plane is the one that was named.
    """
    # Long stretches in that plane are cut off, which leaves few vertices for the search.
    is_off = ~is_on[:, 0]
    kept = np.flatnonzero(np.any([np.roll(is_off, step) for step in range(-2, 3)], 0)).tolist()
    ends = [*kept[1:], kept[0] + len(points)]
    stretches = [
        [v % len(points) for v in range(a, b + 1)] for a, b in zip(kept, ends, strict=True)
    ]
    masks = [int.from_bytes(np.packbits(is_on[v], bitorder="little"), "little") for v in kept]
    corners = points[kept].tolist()

    @cache
    def best(first: int, last: int) -> tuple[float, list[tuple[list[int], int]]]:
        """The triangles between two vertices that have the least area outside all planes."""
        options = []
        for apex in range(first + 1, last):
            shared = masks[first] & masks[apex] & masks[last]
            cost = _area(corners[first], corners[apex], corners[last]) * (
                _FITTING_COST if shared else 1
            )
            options.append((cost + best(first, apex)[0] + best(apex, last)[0], apex, shared))
        if not options:
            return 0.0, []
        cost, apex, shared = min(options)
        face = [kept[first], kept[apex], kept[last]], max((shared & -shared).bit_length() - 1, 0)
        return cost, [face, *best(first, apex)[1], *best(apex, last)[1]]

    for last in range(len(kept)):  # from short to long, so that the recursion stays shallow
        for first in range(last - 2, -1, -1):
            best(first, last)
    return best(0, len(kept) - 1)[1] + [(each, 0) for each in stretches if len(each) > 2]


def _area(a: list[float], b: list[float], c: list[float]) -> float:
    (x, y, z), (u, v, w) = ([p - q for p, q in zip(end, a, strict=True)] for end in (b, c))
    return math.hypot(y * w - z * v, z * u - x * w, x * v - y * u) / 2
