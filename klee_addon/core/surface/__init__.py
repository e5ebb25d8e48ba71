"""The corner list, what is done to it, and the one mesher. docs/engine.md explains them."""

from .batch import Polygons, Triangles
from .mesher import Surface, surface_steps

__all__ = ["Polygons", "Surface", "Triangles", "surface_steps"]
