"""Colliders for game engines: `shapes` finds them, and `engines` names them."""

from .engines import ENGINES, Engine, engine_of, for_engine
from .shapes import Collider, Colliders, collider_steps

__all__ = [
    "ENGINES",
    "Collider",
    "Colliders",
    "Engine",
    "collider_steps",
    "engine_of",
    "for_engine",
]
