"""Uniting again after a small change, at a cost that follows the change and not the whole.

A corner depends only on the rows that reach it, and a face only on the corners in its plane. So
`row_changes` compares the rows with those of the last union, `corner_cache` finds corners only
where they differ, and `face_cache` meshes only the planes whose corners differ. The caller need not
say what changed, and the outcome is that of a full union, but for the order of the faces.
"""

from dataclasses import dataclass, field

from .corner_cache import CornerCache
from .face_cache import FaceCache


@dataclass(frozen=True)
class UnionCache:
    """Give the same one to `boundary_steps` each time. It stays valid if that work is cancelled."""

    corners: CornerCache = field(default_factory=CornerCache)
    faces: FaceCache = field(default_factory=FaceCache)
