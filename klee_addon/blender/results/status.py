"""What the panel shows of a result or of the last measurement. Nothing here writes data."""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Context, Mesh, Object, Scene

from ...pipeline.figures import Figures
from ...pipeline.units import format_measure
from ..figures import RESULT, error_of, load_figures
from . import order_faults
from .index import current_result, index
from .modifiers import reshapes
from .recipe import RECIPE, LastMeasurement, Recipe, has_foreign_data, is_linked


class Status(NamedTuple):
    owner: Object | Scene  # whose figures these are
    figures: Figures | None
    is_foreign: bool  # whether a newer Klee stored them; then there are no figures
    leftover_count: int  # the boxes that deleted results have left hidden in the scene
    is_out_of_date: bool = False
    is_edited_by_hand: bool = False
    problem: str = ""  # why the last rebuild failed
    remarks: Sequence[str] = ()  # a short paragraph each, the most urgent first
    warnings: Sequence[str] = ()  # of the last build
    order_fault: str = ""  # why a cutter does not cut, which `Result.fix_order` puts right
    gap: float = 0.0  # the snap distance that would close its hairline gaps


def status_of(context: Context) -> Status:
    """Of the current result, or else of the scene's last measurement."""
    owner = _shown_owner(context)
    is_foreign = has_foreign_data(owner)
    figures = None if is_foreign else load_figures(owner)
    status = Status(owner, figures, is_foreign, index.leftover_count)
    if isinstance(owner, Scene):
        measurement = LastMeasurement.of(owner)
        return status._replace(is_out_of_date=bool(measurement and measurement.out_of_date))
    if (recipe := Recipe.of(owner)) is None:
        return status
    return status._replace(
        is_out_of_date=recipe.out_of_date,
        is_edited_by_hand=recipe.edited,
        problem=recipe.problem,
        remarks=_remarks_on(recipe),
        warnings=recipe.warnings.splitlines(),
        order_fault=order_faults.fault_of(recipe),
        gap=recipe.gap,
    )


def obstacle(context: Context, recipe: Recipe | None) -> str:
    """Why the result, or else the active object, cannot be changed. Empty if it can."""
    result = recipe.owner if recipe else context.view_layer.objects.active
    if result is not None and has_foreign_data(result):
        return "This result is from a newer Klee. Update the add-on to work with it"
    if result is not None and result.get(RECIPE) and is_linked(result):
        return "This result is linked from another file. Open that file to change it"
    if result is None or recipe is None:
        return "Select a result of Unite Boxes first"
    if not isinstance(result.data, Mesh):
        return "This result is no longer a mesh"
    if result.mode != "OBJECT" or result.data.is_editmode:
        return "Return the result to Object Mode first"
    if not recipe.has_sources:
        return "The boxes of this result were deleted"
    return ""


def _shown_owner(context: Context) -> Object | Scene:
    active, measurement = context.view_layer.objects.active, LastMeasurement.of(context.scene)
    recipe = current_result(context)
    if recipe and recipe.editing:
        return recipe.owner
    if active is None or active.get(RESULT) is None:
        return context.scene
    return context.scene if measurement and measurement.measured_with == active.name else active


def _remarks_on(recipe: Recipe) -> list[str]:
    result, remarks = recipe.owner, []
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
    if any(map(reshapes, result.modifiers)):
        remarks.append("The figures are without its modifiers.")
    return remarks
