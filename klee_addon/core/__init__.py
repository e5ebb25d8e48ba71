"""Unions of axis-aligned boxes: arrays in, arrays out."""

from .base.errors import KleeError, KleeWarning
from .boundary import Boundary
from .coverage import DiscreteMeasure
from .union import union_boundary
from .volume import union_volume
from .voxels import voxel_boundary

__all__ = [
    "Boundary",
    "DiscreteMeasure",
    "KleeError",
    "KleeWarning",
    "union_boundary",
    "union_volume",
    "voxel_boundary",
]
