"""Uniting boxes with non-boxes. A Boolean solver gets only the region around the non-boxes.

`surface` has the box engine mesh all that lies outside that `region`. Inside it, each `batch` is
turned into `shapes`, which `planning` and `solving` combine. docs/engine.md describes the steps.
"""

from .joined_solid import joined_steps
from .surface import JoinCache

__all__ = ["JoinCache", "joined_steps"]
