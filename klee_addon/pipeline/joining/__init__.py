"""Uniting boxes with non-boxes. A Boolean solver gets only the region around the non-boxes.

`joined_solid` has the box engine mesh all that lies outside that `region`, has `inside` work out
the rest, and merges the two meshes. docs/engine.md describes the steps.
"""

from .joined_solid import joined_steps

__all__ = ["joined_steps"]
