"""Box lists in, meshes out. Nothing here needs Blender."""

from .boxset import BoxSet
from .readers import read_boxes, read_points
from .readers.records import PointSet

__all__ = ["BoxSet", "PointSet", "read_boxes", "read_points"]
