"""The one mesher: corners to vertices, polygons and triangles. docs/engine.md explains it."""

from .batch import Polygons, Triangles
from .surface import Surface

__all__ = ["Polygons", "Surface", "Triangles"]
