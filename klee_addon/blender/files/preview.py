"""What the export dialog tells before anything is written: the size, and thin walls."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from bpy.types import Context, Object

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ...core.base.steps import run
from ...formats.exporting import reunited_steps
from ...formats.printability import thin_wall_steps
from ...formats.target import Target
from ...pipeline.options import Options
from ...pipeline.precision import bounds_of
from ...pipeline.solid import Solid
from ...pipeline.storage import Storage
from ...pipeline.uniting import solid_steps
from ...pipeline.units import metres_of
from ..results import Result

MOST_UNITED = 10_000  # boxes, of 12 triangles each; more would keep the dialog waiting
_ANY_FILE = Target(Path("preview.ply"), is_preview=True)


class Preview:
    """The shape is worked out again only when an option changes it."""

    def __init__(self) -> None:
        self._options: Options | None = None
        self._points: Floats | None = None  # whose bounds are those of the mesh
        self._solid: Solid | None = None
        self._is_large = self._is_estimate = False
        self._problem = ""
        self._walls: dict[tuple[str, float], list[str]] = {}  # by size and nozzle

    def lines(
        self, context: Context, objects: Sequence[Object], options: Options, target: Target
    ) -> list[tuple[str, str]]:
        """Each line's text and icon."""
        plain = replace(options, parts="NONE", uvs=False, faces="TRIANGLES", contacts="AUTO")
        if plain != self._options and not self._is_estimate:
            self._is_large = False
            self._options, self._points, self._solid, self._walls = plain, None, None, {}
            try:
                self._measure(context, objects, replace(plain, materials=False))
            except KleeError as error:
                self._problem = str(error)
        if self._points is None:
            return [(self._problem, "ERROR")]
        metres = metres_of(context.scene.unit_settings)
        size = target.size_text(self._points, metres)
        lines = [(f"{'Boxes span' if self._is_estimate else 'Size:'} {size}", "DRIVER_DISTANCE")]
        if any(result.is_out_of_date for result in Result.among(objects)):
            lines.append(("A result is out of date. Its update may change this.", "INFO"))
        if not target.nozzle:
            return lines
        if self._is_large:
            return [*lines, ("The walls are checked as the file is written.", "INFO")]
        if (key := (size, target.nozzle)) not in self._walls:
            self._walls[key] = run(thin_wall_steps(self._solid, target, metres))
        warnings = [(text, "ERROR") for text in self._walls[key]]
        return lines + (warnings or [("No wall is thinner than the nozzle.", "CHECKMARK")])

    def _measure(self, context: Context, objects: Sequence[Object], options: Options) -> None:
        # A dialog may not change the scene, so a result that is out of date stays so.
        model = run(Result.model_steps(context, objects, options, update=False))
        if (mesh := model.finished_mesh(polygons=False)) is not None:
            self._points, self._is_large = mesh.vertices, len(mesh) > 12 * MOST_UNITED
            if not self._is_large:
                self._solid = run(reunited_steps(model, _ANY_FILE))
            return
        box_set = run(model.box_steps())
        if len(box_set.rows) > MOST_UNITED:
            corners = np.array([*itertools.product(*bounds_of(box_set.boxes).T)])
            self._points = corners if box_set.rotation is None else corners @ box_set.rotation.T
            self._is_large = self._is_estimate = True
            return
        self._solid = run(solid_steps(box_set, options, Storage(), with_topology=False))
        self._points = self._solid.world_mesh.vertices
