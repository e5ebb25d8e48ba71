"""The mesh that an export writes: a result as it stands, or a union made for the file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from bpy.types import Context, Object

from ...core.base.steps import Steps, stage
from ...formats.target import Target
from ...pipeline.box_union import ONE_MATERIAL_EACH
from ...pipeline.boxset import BoxSet
from ...pipeline.colliders import few_box_steps
from ...pipeline.mesh_object import MeshObject
from ...pipeline.options import Options
from ...pipeline.solid import Solid
from ...pipeline.uniting import solid_steps
from ...pipeline.units import metres_of
from ..material_conversion import from_blender
from ..results.building import plan_update
from ..results.built import is_edited
from ..results.recipe import Recipe, is_linked
from ..scene import NonBoxError, NothingToUniteError, chosen_frame, read_to_unite, rotation_of
from ..scene.spaces import as_matrix, world_matrix
from .result_mesh import changes_shape, has_non_boxes, has_parts, is_sound, lone_result, result_mesh


class ExportMesh(NamedTuple):
    mesh: MeshObject  # along the world's axes
    warnings: list[str]
    solid: Solid | None = None  # if it was united for the file
    result: Object | None = None  # if it is this result as it stands


def export_mesh_steps(
    context: Context, objects: Sequence[Object], options: Options, target: Target
) -> Steps[ExportMesh]:
    """A lone result is united again only if an option or the format asks for that."""
    result = lone_result(context, objects)
    if result is not None and has_parts(result):
        options = replace(options, parts="MATERIAL")
    if result is not None and has_non_boxes(result):
        options = replace(options, non_boxes="JOIN")
    if result is None or changes_shape(options, result):
        solid = yield from _unite(context, objects, options, target, result)
        return ExportMesh(solid.world_mesh, solid.warnings, solid)
    mesh = result_mesh(context, result, options, target)
    if is_sound(mesh, target, metres_of(context.scene.unit_settings)):
        return ExportMesh(mesh, [], result=result)
    if mended := (yield from reunited_steps(context, result, options, target)):
        return ExportMesh(mended.world_mesh, mended.warnings, mended)
    warning = (
        f'"{result.name}" is not a closed, manifold solid in {target.format.name}, and is no '
        "longer made of boxes, so it could not be mended. "
        "Check it, or build it with Contacts set to Bridge."
    )
    return ExportMesh(mesh, [warning], result=result)


def reunited_steps(
    context: Context, result: Object, options: Options, target: Target
) -> Steps[Solid | None]:
    """The solid of a result's own mesh, if that is still made of boxes, or never was."""
    # The result was snapped when it was made, so only the format may ask for more.
    again = replace(options, non_boxes="STOP", snap="DISTANCE", snap_distance=0.0)
    again = replace(again, non_boxes="JOIN") if has_non_boxes(result) else again
    with suppress(NonBoxError, NothingToUniteError):
        return (yield from _unite(context, [result], again, target, result))
    return None


def read_for_export(
    context: Context, objects: Sequence[Object], options: Options, result: Object | None
) -> BoxSet:
    """A result is read along its own axes, however it is turned."""
    frame = rotation_of(result.matrix_world) if result else chosen_frame(context, options)
    return read_to_unite(context, objects, options, frame)


def _unite(
    context: Context,
    objects: Sequence[Object],
    options: Options,
    target: Target,
    result: Object | None,
) -> Steps[Solid]:
    box_set, is_guessed = None, False
    if result is not None and options.parts == "MATERIAL":
        box_set = yield from stage(_inside_steps(context, result), 0.0, 0.0)
        is_guessed = box_set is None and not has_parts(result)
    box_set = box_set or read_for_export(context, objects, options, result)
    box_set = replace(box_set, name=result.name if result else target.path.stem)
    if is_guessed:
        box_set.warnings.append(
            f'"{box_set.name}" no longer follows its boxes, so its parts were worked out from its '
            "surface. Check them, or build it with Parts set to By Material."
        )
    return (yield from solid_steps(box_set, options, target.storage(box_set), with_topology=False))


def _inside_steps(context: Context, result: Object) -> Steps[BoxSet | None]:
    """Boxes that fill a result, with the materials within it, which only its sources know."""
    recipe = Recipe.of(result)
    if recipe is None or is_linked(result) or result.modifiers or is_edited(result):
        return None
    if has_non_boxes(result) or not recipe.sources():
        return None
    plan = plan_update(context, recipe, recipe.options)
    to_world = world_matrix(result) @ plan.to_mesh @ plan.axes
    rotation = np.array(rotation_of(as_matrix(to_world)), float)[:3, :3]
    turned = rotation.T @ to_world[:3]
    scales = np.diag(turned)
    if not np.allclose(turned[:, :3], np.diag(scales), rtol=0, atol=1e-6 * np.abs(scales).max()):
        return None  # sheared
    boxes, _ = yield from few_box_steps(plan.box_set, plan.options)
    # The result's own slots may have been given other materials.
    slots = dict(zip(dict.fromkeys(boxes.materials), result.material_slots, strict=False))
    return replace(
        boxes,
        rows=np.sort(boxes.rows * scales + turned[:, 3], axis=1),
        materials=[from_blender(slots[m].material) if m in slots else m for m in boxes.materials],
        tints=plan.box_set.tints,
        rotation=None if np.array_equal(rotation, np.eye(3)) else rotation,
        warnings=[ONE_MATERIAL_EACH] * (plan.box_set.face_labels is not None),
    )
