"""What one solid keeps between builds, so that the next works out only what has changed."""

from dataclasses import dataclass, field
from typing import Any

from ..core.incremental import UnionCache
from .joining import JoinCache


@dataclass(frozen=True)
class SolidCache:
    """Give the same one to `solid_steps` each time. It never changes the outcome."""

    union: UnionCache = field(default_factory=UnionCache)
    joining: JoinCache = field(default_factory=JoinCache)
    shell: UnionCache = field(default_factory=UnionCache)  # if some rows act after the shell
    # That shell's mesh, and the boxes that fill it.
    shell_boxes: list[Any] = field(default_factory=list)
