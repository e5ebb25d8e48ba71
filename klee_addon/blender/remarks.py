"""What there is to say about a result's figures, beside whether they are out of date."""

import bpy
import numpy as np
from bpy.types import Modifier

from ..pipeline.units import format_measure
from .figures import error_of, load_figures
from .results.index import index
from .results.recipe import Recipe

_SHADING_ONLY = {"DATA_TRANSFER", "NORMAL_EDIT", "UV_PROJECT", "UV_WARP", "WEIGHTED_NORMAL"}


def remarks_on(recipe: Recipe, *, of_build: bool = True) -> list[str]:
    """One short paragraph each, the most urgent first, with or without those of the last build."""
    result = recipe.owner
    remarks = [recipe.problem] if recipe.problem and of_build else []
    if recipe.edited:
        remarks.append("The mesh was edited by hand. The figures are from before.")
    if recipe.follows and recipe.out_of_date and recipe.too_slow:
        remarks.append("It waits for Update, as rebuilding takes too long.")
    elif recipe.follows and recipe.out_of_date and recipe.edited:
        remarks.append("It waits for Update, to keep the edits.")
    watch = index.watches.get(result.session_uid)
    if recipe.live and watch and watch.is_animated:
        remarks.append("Live follows animated boxes in the viewport only, and not in renders.")
    sizes = np.linalg.norm(np.array(result.matrix_world)[:3, :3], axis=0)
    if not np.allclose(sizes, 1, rtol=1e-5, atol=0) and (figures := load_figures(result)):
        volume = figures.volume * abs(result.matrix_world.determinant())
        units = bpy.context.scene.unit_settings
        shown = format_measure(units, volume, 3, error=max(error_of(figures), 1e-6))
        remarks.append(f"As scaled, its volume is {shown}. The figures are unscaled.")
    if any(map(_reshapes, result.modifiers)):
        remarks.append("The figures are without its modifiers.")
    return remarks + (recipe.warnings.splitlines() if of_build else [])


def _reshapes(modifier: Modifier) -> bool:
    group = getattr(modifier, "node_group", None)
    is_smoothing = group is not None and group.name.startswith("Smooth by Angle")
    return modifier.show_viewport and not (is_smoothing or modifier.type in _SHADING_ONLY)
