"""Box files in, mesh files out. Nothing here needs Blender."""

from ..pipeline.boxset import BoxSet
from .readers import read_boxes, read_points
from .readers.records import PointSet

__all__ = ["BoxSet", "PointSet", "read_boxes", "read_points"]
