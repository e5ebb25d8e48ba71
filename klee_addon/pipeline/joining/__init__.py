"""Uniting boxes with non-boxes. A Boolean solver gets only the region around the non-boxes.

`whole` has the engine mesh all that lies outside that `region`, has `inside` work out the rest,
and sews the two together. docs/engine.md tells the steps.
"""

from .joined_solid import joined_steps

__all__ = ["joined_steps"]
