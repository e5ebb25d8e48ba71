"""Affine transforms, as (4, 4) matrices."""

import numpy as np

from .arrays import Floats


def transformed(matrix: Floats, points: Floats) -> Floats:
    """(..., 3) points through the transform."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def inverse(matrix: Floats) -> Floats:
    """The inverse of a transform, or the identity where an object was scaled to nothing."""
    # `np.linalg.inv` wakes the threads of NumPy's linear algebra, which can take milliseconds.
    (a, b, c), (d, e, f), (g, h, i) = matrix[:3, :3].tolist()
    adjugate = [
        (e * i - f * h, c * h - b * i, b * f - c * e),
        (f * g - d * i, a * i - c * g, c * d - a * f),
        (d * h - e * g, b * g - a * h, a * e - b * d),
    ]
    inverted = np.eye(4)
    if determinant := adjugate[0][0] * a + adjugate[0][1] * d + adjugate[0][2] * g:
        inverted[:3, :3] = np.divide(adjugate, determinant)
        inverted[:3, 3] = -inverted[:3, :3] @ matrix[:3, 3]
    return inverted
