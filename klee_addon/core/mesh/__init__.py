"""The one mesher: corners to vertices, polygons and triangles. docs/engine.md explains it."""

from .surface import Polygons, Surface, Triangles

__all__ = ["Polygons", "Surface", "Triangles"]
