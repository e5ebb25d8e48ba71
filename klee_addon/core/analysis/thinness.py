"""How much of a solid is thinner than a given width."""

from dataclasses import replace

import numpy as np

from ..base.limits import MAX_VERTICES, memory_as_limit
from ..base.steps import Steps, stage
from ..boundary import Boundary
from ..partition.regions import Body
from ..shaping.offsets import Offsets
from ..surface.corners import IS_CORNER


def thin_volume_steps(
    boundary: Boundary, width: float, max_vertices: int = MAX_VERTICES
) -> Steps[float]:
    """The volume that no axis-aligned cube reaches, if it is just over this wide and lies inside.

    Shrinking by half the width removes what is thin, and growing again restores all the rest.
    """
    # Labels make no difference here, and moving them takes as long as moving the shape.
    corners = replace(boundary._surface.corners, labels=None)
    solid = Body(corners.take(np.flatnonzero(IS_CORNER.take(corners.masks))))
    if len(solid.corners) == 0 or width >= np.ptp(boundary.vertices, axis=0).min():
        return boundary.volume
    if all(np.diff(planes).min() > width for planes in corners.planes):  # as with large voxels
        return 0.0
    with memory_as_limit():
        for distance, start in ((-width / 2, 0.0), (width / 2, 0.5)):
            move = Offsets(
                grow=distance, shell=0.0, snap=0.0, executor=None, max_vertices=max_vertices
            )
            solid = yield from stage(move.steps(solid), start, start + 0.5)
    lost = boundary.volume - (yield from stage(solid.corners.volume_steps(), 1.0, 1.0))
    noise = 16 * boundary.area * float(np.spacing(np.abs(boundary.vertices).max()))
    return lost if lost > noise else 0.0
