"""What would go wrong in a 3D print of a solid at the size that is written, and joints for it."""

from dataclasses import replace

import numpy as np

from ..core.analysis.pieces import filling_steps, piece_count_steps
from ..core.analysis.thinness import thin_volume_steps
from ..core.base.snapping import float32_tolerance
from ..core.base.steps import Steps, stage
from ..pipeline.joints import JUST_UNDER, with_joint_steps
from ..pipeline.model import Model
from ..pipeline.solid import Solid
from ..pipeline.storage import Storage
from ..pipeline.uniting import solid_steps
from ..pipeline.units import METRES, conversion
from .target import Target

_HAIR = 0.01  # mm; no printer makes a connection this narrow


def print_warning_steps(
    solid: Solid | None, target: Target, metres: float | None
) -> Steps[list[str]]:
    """Warnings of walls that are thinner than the target's nozzle, and of separate pieces.

    `solid` is None for a mesh that encloses nothing. `metres` is the length of its unit.
    """
    warnings = yield from stage(_thin_wall_steps(solid, target, metres), 0.0, 0.5)
    if solid and (count := (yield from stage(_piece_count_steps(solid, target, metres), 0.5, 1))):
        warnings += [_piece_warning(count, solid, target)] * (count > 1)
    return warnings


def jointed_steps(model: Model, target: Target) -> Steps[Model]:
    """The model with the joints that the target asks for. Its warnings say if it cannot get any."""
    if not target.joints:
        return model
    if not target.nozzle:
        model.warnings.append("Add Joints has no effect without a Nozzle, which is their width.")
        return model
    box_set = yield from stage(model.box_steps(), 0.0, 0.0)
    if box_set.non_boxes is not None:
        model.warnings.append("Add Joints has no effect, as the solid is not made of boxes alone.")
        return model
    plain = replace(model.options, faces="TRIANGLES", parts="NONE", contacts="WELD")
    solid = yield from stage(solid_steps(box_set, plain, Storage(), with_topology=False), 0.0, 0.3)
    assert solid.boundary is not None
    width = _in_units(target.nozzle, solid, target, model.metres)
    if extended := (yield from stage(with_joint_steps(box_set, solid.boundary, width), 0.3, 1.0)):
        jointed = Model(extended, model.options)
        jointed.name, jointed.warnings = model.name, model.warnings
        return jointed
    return model


def _in_units(millimetres: float, solid: Solid, target: Target, metres: float | None) -> float:
    """A length of the print, in the unit of the solid."""
    factor = target.fitted(solid.world_mesh.vertices, metres).factor(metres)
    # To a slicer, numbers with no unit are millimetres.
    return millimetres * conversion(METRES["mm"], METRES[target.file_unit or "mm"]) / factor


def _thin_wall_steps(solid: Solid | None, target: Target, metres: float | None) -> Steps[list[str]]:
    if not target.nozzle:
        return []
    if solid is None or (boundary := solid.boundary) is None:
        return ["The walls were not held to the nozzle, as this solid is not made of boxes alone."]
    width = _in_units(target.nozzle, solid, target, metres)
    if not (thin := (yield from thin_volume_steps(boundary, width * JUST_UNDER))):
        return []
    share = np.format_float_positional(100 * thin / boundary.volume, 2, fractional=False, trim="-")
    return [
        f"Walls thinner than the {target.nozzle:g} mm nozzle make up {share}% of the volume, and "
        "may not print. Thicken them, or print it larger."
    ]


def _piece_count_steps(solid: Solid, target: Target, metres: float | None) -> Steps[int]:
    """A connection counts if it is as wide as the nozzle, and in any case wider than a hair."""
    mesh = solid.mesh
    if solid.boundary is None:  # only its shells are known, of which the cavities are inside out
        return int(np.count_nonzero(mesh.volumes(mesh.components()) > 0))
    boxes, _ = yield from stage(filling_steps(solid.boundary, labelled=False), 0.0, 0.2)
    # Bridging, perhaps when a result was built, grows a solid by a few steps of float32.
    hair = max(_in_units(_HAIR, solid, target, metres), 4 * float32_tolerance(mesh.vertices))
    count = yield from stage(piece_count_steps(boxes, hair), 0.2, 0.6)
    if target.nozzle:
        width = _in_units(target.nozzle, solid, target, metres) * JUST_UNDER
        count = max(count, (yield from stage(piece_count_steps(boxes, width), 0.6, 1.0)))
    return count


def _piece_warning(count: int, solid: Solid, target: Target) -> str:
    text = f"The print is {count:,} separate pieces."
    if solid.boundary is None or (target.joints and not target.nozzle):
        return text
    if target.joints:
        return f"{text} Joints join only those that touch, and are as thick as the nozzle."
    remedy = "turn on Add Joints" if target.nozzle else "give a Nozzle and turn on Add Joints"
    return f"{text} An edge or a narrow neck does not hold: to join those that touch, {remedy}."
