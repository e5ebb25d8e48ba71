"""What would go wrong in a 3D print of a solid, at the size that is written."""

import numpy as np

from ..core.analysis.thinness import thin_volume_steps
from ..core.base.steps import Steps
from ..pipeline.solid import Solid
from ..pipeline.units import METRES, conversion
from .target import Target

_JUST_UNDER = 0.999  # so that a wall as thick as the nozzle passes, even after float32


def thin_wall_steps(solid: Solid | None, target: Target, metres: float | None) -> Steps[list[str]]:
    """A warning if walls will be thinner than the target's nozzle, if it has one."""
    if not target.nozzle:
        return []
    if solid is None or (boundary := solid.boundary) is None:
        return ["The walls were not held to the nozzle, as this solid is not made of boxes alone."]
    factor = target.fitted(solid.world_mesh.vertices, metres).factor(metres)
    # To a slicer, numbers with no unit are millimetres.
    width = target.nozzle * conversion(METRES["mm"], METRES[target.file_unit or "mm"]) / factor
    if not (thin := (yield from thin_volume_steps(boundary, width * _JUST_UNDER))):
        return []
    share = np.format_float_positional(100 * thin / boundary.volume, 2, fractional=False, trim="-")
    return [
        f"Walls thinner than the {target.nozzle:g} mm nozzle make up {share}% of the volume, and "
        "may not print. Thicken them, or print it larger."
    ]
