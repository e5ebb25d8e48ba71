"""Affine transforms, as (4, 4) matrices."""

import numpy as np

from .arrays import Floats


def transformed(matrix: Floats, points: Floats) -> Floats:
    """(..., 3) points through the transform."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def inverse(matrix: Floats) -> Floats:
    """The inverse of a transform, or the identity where an object was scaled to nothing."""
    # `np.linalg.inv` wakes the threads of NumPy's linear algebra, which can take milliseconds.
    (a, b, c, x), (d, e, f, y), (g, h, i, z) = matrix[:3].tolist()
    adjugate = [
        (e * i - f * h, c * h - b * i, b * f - c * e),
        (f * g - d * i, a * i - c * g, c * d - a * f),
        (d * h - e * g, b * g - a * h, a * e - b * d),
    ]
    if not (determinant := adjugate[0][0] * a + adjugate[0][1] * d + adjugate[0][2] * g):
        return np.eye(4)
    rows = [[each / determinant for each in row] for row in adjugate]
    return np.array([*([p, q, r, -p * x - q * y - r * z] for p, q, r in rows), [0, 0, 0, 1.0]])
