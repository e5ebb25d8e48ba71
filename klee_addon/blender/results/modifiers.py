"""Which modifiers matter to a result's figures and colliders."""

from bpy.types import Modifier

_SHADING_ONLY = {"DATA_TRANSFER", "NORMAL_EDIT", "UV_PROJECT", "UV_WARP", "WEIGHTED_NORMAL"}


def reshapes(modifier: Modifier) -> bool:
    """Whether it may change the shape in the viewport, and not only the shading or the UVs."""
    group = getattr(modifier, "node_group", None)
    is_smoothing = group is not None and group.name.startswith("Smooth by Angle")
    return modifier.show_viewport and not (is_smoothing or modifier.type in _SHADING_ONLY)
